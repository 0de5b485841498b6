local sin, log, sum = math.sin, math.log, 0.0
for i = 1, tonumber(arg[1]) do
    local x = i * 0.000001
    sum = sum + sin(x) * log(x)
end
print(string.format("%d", math.floor(sum)))
