local ANTS, SIDE, HOME, seed, stored, food, ants, yield = 500, 64, 32, 1, 0, {}, {}, coroutine.yield
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function sign(n) return n > 0 and 1 or n < 0 and -1 or 0 end
local function step(ant, dx, dy) ant.x, ant.y = (ant.x + dx) % SIDE, (ant.y + dy) % SIDE; yield() end
local function wander(ant)
    while true do
        local place = ant.y * SIDE + ant.x
        if food[place] > 0 then food[place] = food[place] - 1; return end
        step(ant, random(3) - 1, random(3) - 1)
    end
end
local function go_home(ant)
    while ant.x ~= HOME or ant.y ~= HOME do step(ant, sign(HOME - ant.x), sign(HOME - ant.y)) end
end
local function live()
    local ant = {x = HOME, y = HOME}
    while true do
        wander(ant); go_home(ant); stored = stored + 1
        for _ = 1, 3 do yield() end
    end
end
for i = 0, SIDE * SIDE - 1 do food[i] = 0 end
for i = 1, ANTS do ants[i] = coroutine.wrap(live) end
for _ = 1, tonumber(arg[1]) do
    for _ = 1, 4 do local place = random(SIDE * SIDE); food[place] = food[place] + 1 end
    for i = 1, ANTS do ants[i]() end
end
print(string.format("%d", stored))
