local n, a, b, row, seed = tonumber(arg[1]), {}, {}, {}, 1
for i = 1, n do
  seed = seed * 16807 % 2147483647
  a[i] = seed % 4
  seed = seed * 16807 % 2147483647
  b[i], row[i] = seed % 4, i
end
for i = 1, n do
  local letter, diagonal, left = a[i], i - 1, i
  for j = 1, n do
    local above = row[j]
    if b[j] ~= letter then diagonal = diagonal + 1 end
    if above < left then left = above end
    left = left + 1
    if diagonal < left then left = diagonal end
    row[j], diagonal = left, above
  end
end
print(string.format("%d", row[n]))
