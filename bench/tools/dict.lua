-- dict.lua KIND KEYS TURNS; library.py has the same in crsn.
local kind, count, turns = arg[1], tonumber(arg[2]), tonumber(arg[3])
local counts, texts, seed, sum = {}, {}, 1, 0
for i = 0, kind == "held" and count - 1 or -1 do texts[i] = "key-" .. i end
for _ = 1, turns do
    seed = seed * 16807 % 2147483647
    local n = seed % count
    local key = kind == "integer" and n * 7919 or kind == "held" and texts[n] or "key-" .. n
    counts[key] = (counts[key] or 0) + 1
end
for _, value in pairs(counts) do sum = sum + value * value end
io.write(("%d"):format(sum))
