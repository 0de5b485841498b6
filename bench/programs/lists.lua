local CELLS, seed = 30000, 1
local function random(n) seed = seed * 16807 % 2147483647; return seed % n end
local function is_before(a, b)
    if a.group ~= b.group then return a.group < b.group end
    return a.score <= b.score
end
local function merge(a, b)
    local head, last
    while a do
        if not is_before(a, b) then a, b = b, a end
        if last then last.next = a else head = a end
        last, a = a, a.next
    end
    last.next = b
    return head
end
local function sort(list, count)
    if count == 1 then local rest = list.next; list.next = false; return list, rest end
    local half = math.floor(count / 2)
    local first, middle = sort(list, half)
    local second, rest = sort(middle, count - half)
    return merge(first, second), rest
end
local function consume(list)
    local sum = 0
    while list do sum = (sum * 31 + list.score) % 1000003; list = list.next end
    return sum
end
local total = 0
for _ = 1, tonumber(arg[1]) do
    local list = false
    for _ = 1, CELLS do list = {next = list, group = random(100), score = random(100000)} end
    total = total + consume((sort(list, CELLS)))
end
print(string.format("%d", total))
