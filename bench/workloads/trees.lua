local function build(depth)
    if depth == 0 then return {false, false} end
    return {build(depth - 1), build(depth - 1)}
end

local function consume(tree)
    if not tree[1] then return 1 end
    return 1 + consume(tree[1]) + consume(tree[2])
end

local total = 0
for _ = 1, tonumber(arg[1]) do total = total + consume(build(14)) end
print(total)
