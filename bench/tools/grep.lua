local wanted, find, write = arg[1], string.find, io.write
for line in io.lines() do
    if find(line, wanted, 1, true) then write(line, "\n") end
end
