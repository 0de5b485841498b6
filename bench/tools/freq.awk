# For ASCII only, and the 20 commonest.
{ n = split(tolower($0), words, /[^a-z]+/); for (i = 1; i <= n; i++) counts[words[i]]++ }
END { for (word in counts) if (word != "") print counts[word], word | "LC_ALL=C sort -k1,1nr -k2 | head -20" }
