local n, u, v, w = tonumber(arg[1]), {}, {}, {}
local function entry(i, j) return 1.0 / ((i + j) * (i + j + 1) * 0.5 + (i + 1)) end
local function times(from, to, transposed)
  for i = 0, n - 1 do
    local sum = 0.0
    for j = 0, n - 1 do sum = sum + from[j + 1] * (transposed and entry(j, i) or entry(i, j)) end
    to[i + 1] = sum
  end
end
local function dot(a, b)
  local sum = 0.0
  for i = 1, n do sum = sum + a[i] * b[i] end
  return sum
end
for i = 1, n do u[i] = 1.0 end
for _ = 1, 10 do
  times(u, w, false) times(w, v, true)
  times(v, w, false) times(w, u, true)
end
print(string.format("%d", math.floor(math.sqrt(dot(u, v) / dot(v, v)) * 1e9)))
