local lines, words, bytes = 0, 0, 0
while true do
    local block, rest = io.read(65536, "L")
    if not block then break end
    block = block .. (rest or "")
    bytes = bytes + #block
    lines = lines + select(2, block:gsub("\n", ""))
    words = words + select(2, block:gsub("%S+", ""))
end
print(string.format("%7d %7d %7d", lines, words, bytes))
