local WORDS, DOCUMENTS, seed, sum, words, index = 5000, 20000, 1, 0, {}, {}
local function random(n) seed = seed * 48271 % 2147483647; return seed % n end
for i = 0, WORDS - 1 do
    local letters = {}
    for at = 1, random(14) + 3 do letters[at] = string.char(97 + random(26)) end
    words[i] = table.concat(letters)
end
for document = 0, DOCUMENTS - 1 do
    for _ = 1, 60 do
        local word = words[random(random(WORDS) + 1)]
        local postings = index[word]
        if not postings then postings = {}; index[word] = postings end
        postings[#postings + 1] = document
    end
end
local function better(a, b)
    if a.score ~= b.score then return a.score > b.score end
    return a.document < b.document
end
local function query()
    local scores, hits = {}, {}
    for weight = 1, 2 do
        for _, document in ipairs(index[words[random(2000) + 3000]] or {}) do
            local hit = scores[document]
            if not hit then hit = {document = document, score = 0}; scores[document], hits[#hits + 1] = hit, hit end
            hit.score = hit.score + weight + document % 7
        end
    end
    table.sort(hits, better)
    return hits[1] and hits[1].document or 0
end
for _ = 1, tonumber(arg[1]) do sum = (sum * 31 + query()) % 1000000007 end
print(string.format("%d", sum))
