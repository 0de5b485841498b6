local SIZE, SLOTS, LONGEST, seed, sum, floor = 1000000, 16384, 130, 1, 0, math.floor
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function invent()
    local text, size = {}, 0
    while size < SIZE do
        local word = random(random(400) + 1)
        for letter = 0, word % 7 + 1 do size = size + 1; text[size] = word * (letter + 3) % 26 + 97 end
        size = size + 1; text[size] = 32
    end
    return text
end
local function pack(text)
    local out, count, latest, size, at = {}, 0, {}, #text, 1
    for slot = 0, SLOTS - 1 do latest[slot] = 1 end
    while at + 3 <= size do
        local slot = (text[at] + 256 * (text[at + 1] + 256 * (text[at + 2] + 256 * text[at + 3]))) % 1000003 % SLOTS
        local from, length, most = latest[slot], 0, math.min(LONGEST, size - at + 1)
        latest[slot] = at
        if at - from >= 1 and at - from <= 65535 then
            while length < most and text[from + length] == text[at + length] do length = length + 1 end
        end
        if length < 4 then
            out[count + 1], count, at = text[at], count + 1, at + 1
        else
            out[count + 1] = length + 124; out[count + 2] = (at - from) % 256; out[count + 3] = floor((at - from) / 256)
            count, at = count + 3, at + length
        end
    end
    for i = at, size do count = count + 1; out[count] = text[i] end
    return out
end
local function unpack(packed)
    local out, count, at, size = {}, 0, 1, #packed
    while at <= size do
        local code = packed[at]
        if code < 128 then
            out[count + 1], count, at = code, count + 1, at + 1
        else
            local from = count - packed[at + 1] - 256 * packed[at + 2]
            for i = 1, code - 124 do out[count + i] = out[from + i] end
            count, at = count + code - 124, at + 3
        end
    end
    return out
end
local input = invent()
for _ = 1, tonumber(arg[1]) do
    local packed = pack(input)
    sum = sum + #packed
    for _, byte in ipairs(unpack(packed)) do sum = (sum * 31 + byte) % 0x1000000 end
end
print(string.format("%d", sum))
