local MODULUS, NUMBER, VARIABLE, SUM, PRODUCT, seed, total = 65521, 0, 1, 2, 3, 1, 0
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function number(value) return {NUMBER, value, 0} end
local function invent(depth)
    if depth == 0 then return random(2) == 0 and number(random(5)) or {VARIABLE, 0, 0} end
    return {SUM + random(2), invent(depth - 1), invent(depth - 1)}
end
local function derive(f)
    if f[1] < SUM then return number(f[1] == VARIABLE and 1 or 0) end
    if f[1] == SUM then return {SUM, derive(f[2]), derive(f[3])} end
    return {SUM, {PRODUCT, derive(f[2]), f[3]}, {PRODUCT, f[2], derive(f[3])}}
end
local function combine(kind, a, b) return (kind == SUM and a + b or a * b) % MODULUS end
local function simplify(f)
    local kind = f[1]
    if kind < SUM then return f end
    local a, b = simplify(f[2]), simplify(f[3])
    if a[1] == NUMBER then
        if b[1] == NUMBER then return number(combine(kind, a[2], b[2])) end
        if a[2] == 0 then return kind == SUM and b or a end
    end
    return {kind, a, b}
end
local function value_of(f, x)
    if f[1] < SUM then return f[1] == NUMBER and f[2] or x end
    return combine(f[1], value_of(f[2], x), value_of(f[3], x))
end
for _ = 1, tonumber(arg[1]) do total = total + value_of(simplify(derive(derive(invent(4)))), 3) end
print(string.format("%d", total))
