local side, walls, steps, queue, back, seed, total = 400, {}, {}, {}, 0, 1, 0
local function reach(cell, distance)
  if steps[cell] == 0 then
    back = back + 1
    steps[cell], queue[back] = distance, cell
  end
end
for i = 1, side * side do
  seed = seed * 16807 % 2147483647
  walls[i] = seed % 5 == 0 and 1 or 0
end
for round = 1, tonumber(arg[1]) do
  for i = 1, side * side do steps[i] = walls[i] end
  local front = 0
  back = 0
  reach(round, 1)
  while front < back do
    front = front + 1
    local cell = queue[front]
    local next = steps[cell] + 1
    total = total + next - 1
    reach(cell + 1, next) reach(cell - 1, next) reach(cell + side, next) reach(cell - side, next)
  end
end
print(string.format("%d", total))
