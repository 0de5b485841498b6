local seed, traffic, failures, sum, hosts = 1, {}, {}, 0, 0
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
local function split(text, separator)
    local pieces, from = {}, 1
    while true do
        local at = text:find(separator, from, true)
        pieces[#pieces + 1] = text:sub(from, at and at - 1 or -1)
        if not at then return pieces end
        from = at + 1
    end
end
local sections = split("Home Docs Blog Shop Downloads Support-Forum About Account-Settings", " ")
for _ = 1, tonumber(arg[1]) do
    local fields = split(("10.0.%d.%d GET /%s/page%d.html %d %d"):format(random(40), random(250),
        sections[random(8) + 1], random(1000), math.floor(random(12) / 10) * 204 + 200, random(90000)), " ")
    local name = split(fields[3], "/")[2]:lower()
    traffic[name] = (traffic[name] or 0) + tonumber(fields[5])
    if fields[4]:sub(1, 1) ~= "2" then failures[fields[1]] = (failures[fields[1]] or 0) + 1 end
end
for name, count in pairs(traffic) do sum = sum + count * #name end
for _ in pairs(failures) do hosts = hosts + 1 end
print(string.format("%d %d", sum, hosts))
