local ROWS, COLUMNS, MODULUS, seed, sum, cells = 40, 200, 1000003, 1, 0, {}
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function cell_at(row, column) return cells[row * 1000 + column] end
local function spoil(cell)
    if not cell.fresh then return end
    cell.fresh = false
    for _, user in ipairs(cell.users) do spoil(user) end
end
local function value_of(cell)
    if not cell.fresh then cell.value, cell.fresh = cell.formula(cell.inputs), true end
    return cell.value
end
local function total(inputs)
    local all = 0
    for _, cell in ipairs(inputs) do all = all + value_of(cell) end
    return all % MODULUS
end
local function largest(inputs)
    local most = 0
    for _, cell in ipairs(inputs) do most = math.max(most, value_of(cell)) end
    return most
end
local function product(inputs)
    local all = 1
    for _, cell in ipairs(inputs) do all = all * (value_of(cell) + 1) % MODULUS end
    return all
end
local function first(inputs) return value_of(inputs[1]) end
local function spread(inputs) return largest(inputs) - first(inputs) end
local function average(inputs) return math.floor(total(inputs) / #inputs) end
local formulas = {[0] = total, largest, product, spread, average, first}
for row = 0, ROWS - 1 do
    for column = 0, COLUMNS - 1 do
        local cell = {formula = formulas[random(6)], value = column, fresh = row == 0, inputs = {}, users = {}}
        cells[row * 1000 + column] = cell
        for i = 1, row > 0 and random(3) + 1 or 0 do
            local input = cell_at(row - 1, (column + random(3)) % COLUMNS)
            cell.inputs[i], input.users[#input.users + 1] = input, cell
        end
    end
end
for _ = 1, tonumber(arg[1]) do
    local cell = cell_at(0, random(COLUMNS))
    cell.value = random(1000)
    for _, user in ipairs(cell.users) do spoil(user) end
    sum = sum + value_of(cell_at(random(ROWS), random(COLUMNS)))
end
print(string.format("%d", sum))
