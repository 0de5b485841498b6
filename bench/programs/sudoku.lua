local clues, board, found, tries, wanted = "0030206009003050010018064000081029007", {}, 0, 0, tonumber(arg[1])
local function digit_at(row, column) return board[row * 9 + column] end
local function fits(row, column, digit)
    for i = 0, 8 do
        if digit_at(row, i) == digit or digit_at(i, column) == digit then return false end
    end
    for i = 0, 2 do for j = 0, 2 do
        if digit_at(row - row % 3 + i, column - column % 3 + j) == digit then return false end
    end end
    return true
end
local function solve(cell)
    if cell == 81 then found = found + 1; return end
    if board[cell] ~= 0 then return solve(cell + 1) end
    local row, column = math.floor(cell / 9), cell % 9
    for digit = 1, 9 do
        if found == wanted then return end
        if fits(row, column, digit) then
            tries = tries + 1; board[cell] = digit; solve(cell + 1); board[cell] = 0
        end
    end
end
for i = 0, 80 do board[i] = (clues:byte(i + 1) or 48) - 48 end
solve(0)
print(tries + found)
