local GOAL, seed, total, floor = 876543210, 1, 0, math.floor
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local powers = {[0] = 1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000}
local ways = {[0] = {1, 3}, {0, 2, 4}, {1, 5}, {0, 4, 6}, {1, 3, 5, 7}, {2, 4, 8}, {3, 7}, {4, 6, 8}, {5, 7}}
local function slide(board, gap, to) return board + floor(board / powers[to]) % 10 * (powers[gap] - powers[to]) end
local function shuffle()
    local board, gap = GOAL, 0
    for _ = 1, 999 do
        local to = ways[gap][random(#ways[gap]) + 1]
        board, gap = slide(board, gap, to), to
    end
    return {board = board, gap = gap, parent = false}
end
local function solve(now)
    local seen, queue, first, last, steps = {[now.board] = true}, {now}, 1, 1, 0
    while now.board ~= GOAL do
        for _, to in ipairs(ways[now.gap]) do
            local board = slide(now.board, now.gap, to)
            if not seen[board] then
                last = last + 1
                seen[board], queue[last] = true, {board = board, gap = to, parent = now}
            end
        end
        first = first + 1; now = queue[first]
    end
    while now.parent do now, steps = now.parent, steps + 1 end
    return steps
end
for _ = 1, tonumber(arg[1]) do total = total + solve(shuffle()) end
print(string.format("%d", total))
