local TREES, SIZE, END, seed, sum, trees, yield = 8, 15000, 1000000000, 1, 0, {}, coroutine.yield
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function insert(tree, key)
    if not tree then return {key = key, left = false, right = false} end
    if key < tree.key then tree.left = insert(tree.left, key) else tree.right = insert(tree.right, key) end
    return tree
end
local function walk(tree)
    if tree then walk(tree.left); yield(tree.key); walk(tree.right) end
end
for i = 1, TREES do for _ = 1, SIZE do trees[i] = insert(trees[i], random(1000000)) end end
for _ = 1, tonumber(arg[1]) do
    local sources, heads = {}, {}
    for i = 1, TREES do sources[i] = coroutine.wrap(function() walk(trees[i]); return END end); heads[i] = sources[i]() end
    while true do
        local least = 1
        for i = 2, TREES do if heads[i] < heads[least] then least = i end end
        if heads[least] == END then break end
        sum = (sum * 31 + heads[least]) % 1000000007
        heads[least] = sources[least]()
    end
end
print(string.format("%d", sum))
