local PRICES, LIFE, seed, turnover = 1000, 20000, 1, 0
local books, open, best_bid, best_ask = {[0] = {}, {}}, {}, 0, PRICES
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function trade(side, price, amount)
    local queue = books[side][price]
    while queue and amount > 0 and queue.next <= queue.count do
        local one = queue[queue.next]
        local part = math.min(amount, one.left)
        amount, turnover, one.left = amount - part, turnover + part * price, one.left - part
        if one.left > 0 then break end
        open[one.number], queue[queue.next], queue.next = nil, false, queue.next + 1
        if queue.next > queue.count then queue.next, queue.count = 1, 0 end
    end
    return amount
end
local function submit(number, side, price, amount)
    if side == 0 then
        while best_ask <= price do
            amount = trade(1, best_ask, amount)
            if amount == 0 then return end
            best_ask = best_ask + 1
        end
        best_bid = math.max(best_bid, price)
    else
        while best_bid >= price do
            amount = trade(0, best_bid, amount)
            if amount == 0 then return end
            best_bid = best_bid - 1
        end
        best_ask = math.min(best_ask, price)
    end
    local queue = books[side][price]
    if not queue then queue = {next = 1, count = 0}; books[side][price] = queue end
    local one = {number = number, side = side, left = amount}
    queue.count = queue.count + 1
    queue[queue.count], open[number] = one, one
end
for number = LIFE, LIFE + tonumber(arg[1]) - 1 do
    local side = random(2)
    local price = math.floor(number / 3000) % 400 + 300 + random(40) - (side == 1 and 8 or 32)
    submit(number, side, price, random(90) + 10)
    local old = open[number - LIFE]
    if old then old.left, open[old.number] = 0, nil end
end
print(string.format("%d", turnover))
