local bodies = {}
for i = 0, 34 do bodies[i] = (i * i % 11 + i) * 0.125 end
local sqrt = math.sqrt

local function attract(a, b)
    local dx, dy, dz = bodies[a] - bodies[b], bodies[a + 1] - bodies[b + 1], bodies[a + 2] - bodies[b + 2]
    local size = dx * dx + dy * dy + dz * dz + 0.01
    size = 0.001 / (size * sqrt(size))
    local pull = 0.0 - bodies[b + 6] * size
    bodies[a + 3], bodies[a + 4], bodies[a + 5] =
        bodies[a + 3] + dx * pull, bodies[a + 4] + dy * pull, bodies[a + 5] + dz * pull
    pull = bodies[a + 6] * size
    bodies[b + 3], bodies[b + 4], bodies[b + 5] =
        bodies[b + 3] + dx * pull, bodies[b + 4] + dy * pull, bodies[b + 5] + dz * pull
end

for _ = 1, tonumber(arg[1]) do
    for a = 0, 28, 7 do
        for b = a + 7, 28, 7 do attract(a, b) end
        bodies[a], bodies[a + 1], bodies[a + 2] = bodies[a] + bodies[a + 3] * 0.001,
            bodies[a + 1] + bodies[a + 4] * 0.001, bodies[a + 2] + bodies[a + 5] * 0.001
    end
end
print(string.format("%d", math.floor(bodies[0] * 1000)))
