local TILLS, ROOM, seed, queues, now, waited, takings = 8, 1024, 1, {}, 0, 0, 0
local function random(n) seed = seed * 16807 % 2147483647; return seed % n end
local function shortest()
    local best = queues[1]
    for i = 2, TILLS do if queues[i].count < best.count then best = queues[i] end end
    return best
end
local function arrive()
    local customer, queue = {arrived = now, goods = random(20) + 1, spent = 0}, shortest()
    queue[(queue.first + queue.count) % ROOM + 1] = customer
    queue.count = queue.count + 1
end
local function serve(queue)
    if queue.count == 0 then return end
    local customer = queue[queue.first % ROOM + 1]
    customer.spent = customer.spent + customer.goods
    customer.goods = customer.goods - 1
    if customer.goods > 0 then return end
    waited, takings = waited + now - customer.arrived, takings + customer.spent
    queue.first, queue.count = queue.first + 1, queue.count - 1
end
for i = 1, TILLS do queues[i] = {first = 0, count = 0} end
for _ = 1, tonumber(arg[1]) do
    if random(100) < 70 then arrive() end
    for i = 1, TILLS do serve(queues[i]) end
    now = now + 1
end
print(string.format("%d", waited + takings))
