local LENGTH, SLOTS, CODES, seed, keys, codes = 300000, 8191, 4096, 1, {}, {}
local function random(n) seed = seed * 16807 % 2147483647; return seed % n end
local function checksum(items)
    local sum, total = 0, 0
    for i = 1, #items do
        sum = sum + items[i]; total = total + sum
        if sum >= 65521 then sum = sum - 65521 end
    end
    return total
end
local function slot(key)
    local at = key * 31 % SLOTS
    while keys[at] ~= 0 and keys[at] ~= key do at = at + 1 == SLOTS and 0 or at + 1 end
    return at
end
local function pack(text)
    local out, count, phrase, next = {}, 0, text[1], 256
    for i = 0, SLOTS - 1 do keys[i] = 0; codes[i] = 0 end
    for i = 2, #text do
        local key = phrase * 256 + text[i]
        local at = slot(key)
        if keys[at] ~= 0 then phrase = codes[at]
        else
            count = count + 1; out[count] = phrase; phrase = text[i]
            if next < CODES then keys[at] = key; codes[at] = next; next = next + 1 end
        end
    end
    out[count + 1] = phrase
    return out
end
local function unpack(packed)
    local out, count, starts, lengths, next = {}, 0, {}, {}, 256
    for i = 1, #packed do
        local code, start, length = packed[i], count, 1
        if code < 256 then out[count + 1] = code
        else
            length = lengths[code - 255]
            for j = 1, length do out[count + j] = out[starts[code - 255] + j] end
        end
        count = count + length
        if next < CODES then starts[next - 255] = start; lengths[next - 255] = length + 1; next = next + 1 end
    end
    return out
end
local text, total = {}, 0
for i = 1, LENGTH do text[i] = 97 + random(random(26) + 1) end
for _ = 1, tonumber(arg[1]) do
    local packed = pack(text)
    total = total + checksum(packed) + checksum(unpack(packed))
end
print(string.format("%d", total))
