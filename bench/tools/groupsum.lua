-- Only for columns 2 and 4 of a file without quotes.
local totals, keys = {}, {}
io.read()
for line in io.lines() do
    local key, value = line:match("^[^,]*,([^,]*),[^,]*,([^,]*)")
    totals[key] = (totals[key] or 0) + tonumber(value)
end
for key in pairs(totals) do keys[#keys + 1] = key end
table.sort(keys)
for _, key in ipairs(keys) do io.write(("%s,%.2f\n"):format(key, totals[key])) end
