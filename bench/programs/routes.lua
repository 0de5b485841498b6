local TOWNS, FAR, floor = 20000, 1000000000, math.floor
local seed, towns, heap, size, best = 1, {}, {}, 0, {}
local function random(n) seed = seed * 16807 % 2147483647; return seed % n end
local function connect(from, to, length) table.insert(towns[from], {to, length}) end
local function heap_add(key)
    size = size + 1
    local at = size
    while at > 1 and heap[floor(at / 2)] > key do
        local parent = floor(at / 2)
        heap[at] = heap[parent]; at = parent
    end
    heap[at] = key
end
local function heap_take()
    local top, key, at = heap[1], heap[size], 1
    size = size - 1
    while 2 * at <= size do
        local child = 2 * at
        if child < size and heap[child + 1] < heap[child] then child = child + 1 end
        if key <= heap[child] then break end
        heap[at] = heap[child]; at = child
    end
    heap[at] = key
    return top
end
local function reach(town, distance)
    if distance >= best[town] then return end
    best[town] = distance
    heap_add(distance * TOWNS + town)
end
local function search(start)
    local sum = 0
    for i = 0, TOWNS - 1 do best[i] = FAR end
    reach(start, 0)
    while size > 0 do
        local key = heap_take()
        local distance, town = floor(key / TOWNS), key % TOWNS
        if distance <= best[town] then
            sum = sum + distance
            for _, road in ipairs(towns[town]) do reach(road[1], distance + road[2]) end
        end
    end
    return sum
end
for i = 0, TOWNS - 1 do towns[i] = {} end
for i = 0, 3 * TOWNS - 1 do
    local to = random(TOWNS)
    local length = random(100) + 1
    connect(i % TOWNS, to, length); connect(to, i % TOWNS, length)
end
local total = 0
for i = 0, tonumber(arg[1]) - 1 do total = total + search(i) end
print(string.format("%d", total))
