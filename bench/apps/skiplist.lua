local KEYS, LEVELS, seed, sum = 60000, 16, 1, 0
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local head, path = {}, {}
for level = 1, LEVELS do head[level] = false end
local function find(key)
    local node, following = head, false
    for level = LEVELS, 1, -1 do
        following = node[level]
        while following and following.key < key do node = following; following = node[level] end
        path[level] = node
    end
    return following and following.key == key and following
end
local function insert(key)
    local node = {key = key, value = 0}
    for level = 1, LEVELS do
        node[level], path[level][level] = path[level][level], node
        if random(2) == 0 then break end
    end
end
for _ = 1, tonumber(arg[1]) do
    local key = random(KEYS)
    local node, action = find(key), random(4)
    if action == 0 then
        if not node then insert(key) end
    elseif action == 1 then
        if node then for level = 1, #node do path[level][level] = node[level] end end
    elseif node then
        node.value = node.value + 1; sum = sum + node.value
    end
end
print(string.format("%d", sum))
