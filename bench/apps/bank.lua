local TELLERS, SLOTS, DELAY, QUEUE, LEAVE = 4, 1024, 0, 1, 2
local seed, now, pending, idle, waited = 1, 0, 0, TELLERS, 0
local wrap, yield = coroutine.wrap, coroutine.yield
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function queue() return {first = 1, last = 0} end
local function put(q, item) q.last = q.last + 1; q[q.last] = item end
local function take(q)
    if q.first > q.last then q.first, q.last = 1, 0; return nil end
    local item = q[q.first]
    q[q.first], q.first = false, q.first + 1
    return item
end
local agenda, line = {}, queue()
for i = 0, SLOTS - 1 do agenda[i] = queue() end
local function schedule(customer, delay) put(agenda[(now + delay) % SLOTS], customer); pending = pending + 1 end
local function visit()
    yield(DELAY, random(20))
    local since = now
    yield(QUEUE)
    waited = waited + now - since
    yield(DELAY, random(30) + 3)
    yield(LEAVE)
end
local function serve(customer)
    local action, amount = customer()
    if action == DELAY then schedule(customer, amount)
    elseif action == QUEUE then
        if idle == 0 then put(line, customer) else idle = idle - 1; schedule(customer, 0) end
    elseif action == LEAVE then
        local other = take(line)
        if other then schedule(other, 0) else idle = idle + 1 end
        schedule(customer, 0)
    end
end
schedule(wrap(function()
    for _ = 1, tonumber(arg[1]) do schedule(wrap(visit), 0); yield(DELAY, random(9) + 1) end
end), 0)
while pending > 0 do
    for customer in take, agenda[now % SLOTS] do pending = pending - 1; serve(customer) end
    now = now + 1
end
print(string.format("%d %d", now, waited))
