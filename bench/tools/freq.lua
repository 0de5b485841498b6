-- For ASCII only.
local counts, words = {}, {}
for line in io.lines() do
    for word in line:lower():gmatch("%a+") do counts[word] = (counts[word] or 0) + 1 end
end
for word in pairs(counts) do words[#words + 1] = word end
table.sort(words, function(a, b) return counts[a] > counts[b] or counts[a] == counts[b] and a < b end)
for i = 1, math.min(tonumber(arg[1]), #words) do io.write(counts[words[i]], " ", words[i], "\n") end
