local BALLS, SIZE, seed, balls, hits = 200, 100, 1, {}, 0
local function random(most) seed = seed * 16807 % 2147483647; return seed / 2147483647 * most end
local function collide(a, b)
    local dx, dy, reach = a.x - b.x, a.y - b.y, a.radius + b.radius
    local square = dx * dx + dy * dy
    if square >= reach * reach then return end
    hits = hits + 1
    local push = (reach - math.sqrt(square)) / math.sqrt(square)
    a.vx, a.vy, b.vx, b.vy = a.vx + dx * push, a.vy + dy * push, b.vx - dx * push, b.vy - dy * push
end
local function move(place, speed)
    place = place + speed * 0.01
    return place, place < 0 and math.abs(speed) or place > SIZE and -math.abs(speed) or speed
end
for i = 1, BALLS do
    balls[i] = {x = random(SIZE), y = random(SIZE), vx = random(20), vy = random(20), radius = random(2)}
end
for _ = 1, tonumber(arg[1]) do
    for i, a in ipairs(balls) do
        for j = 1, i - 1 do collide(a, balls[j]) end
        a.x, a.vx = move(a.x, a.vx)
        a.y, a.vy = move(a.y, a.vy)
    end
end
print(hits)
