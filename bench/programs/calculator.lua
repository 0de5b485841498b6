local PRIME, seed, byte = 1000003, 1, string.byte
local pieces, text, at, sum
local function random(n) seed = seed * 16807 % 2147483647; return seed % n end
local function put(piece) pieces[#pieces + 1] = piece end
local function write_formula(depth)
    local kind = random(8)
    if depth == 0 or kind == 0 then put(random(1000))
    elseif kind < 3 then put("("); write_formula(depth - 1); put(")")
    else
        write_formula(depth - 1)
        put(kind < 5 and " + " or kind == 5 and " - " or "*")
        write_formula(depth - 1)
    end
end
local function peek()
    while byte(text, at) == 32 do at = at + 1 end
    return byte(text, at)
end
local function factor()
    local value = 0
    if peek() == 40 then at = at + 1; value = sum(); at = at + 1; return value end
    while true do
        local c = byte(text, at)
        if c < 48 or c > 57 then return value end
        value = value * 10 + c - 48; at = at + 1
    end
end
local function product()
    local value = factor()
    while peek() == 42 do at = at + 1; value = value * factor() % PRIME end
    return value
end
function sum()
    local value = product()
    while true do
        local sign = peek()
        if sign ~= 43 and sign ~= 45 then return value end
        at = at + 1
        local term = product()
        value = (sign == 43 and value + term or value + PRIME - term) % PRIME
    end
end
local total = 0
for _ = 1, tonumber(arg[1]) do
    pieces = {}; write_formula(7); put(" ;"); text = table.concat(pieces)
    for _ = 1, 10 do at = 1; total = total + sum() end
end
print(string.format("%d", total))
