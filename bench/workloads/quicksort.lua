local n, items, seed, hash = tonumber(arg[1]), {}, 1, 0
local floor = math.floor
local function sort(low, high)
  if low >= high then return end
  local pivot, i, j = items[floor((low + high) / 2)], low, high
  while true do
    while items[i] < pivot do i = i + 1 end
    while items[j] > pivot do j = j - 1 end
    if i >= j then break end
    items[i], items[j] = items[j], items[i]
    i, j = i + 1, j - 1
  end
  sort(low, j)
  sort(j + 1, high)
end
for i = 1, n do
  seed = seed * 16807 % 2147483647
  items[i] = seed
end
sort(1, n)
for i = 1, n do hash = (hash * 31 + items[i]) % 1000000007 end
print(string.format("%d", hash))
