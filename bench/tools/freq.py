import re
import sys
from collections import Counter

counts: Counter[str] = Counter()
letters = re.compile(r"[^\W\d_]+")
while lines := sys.stdin.readlines(1 << 20):
    counts.update(letters.findall("".join(lines).lower()))
for word, count in sorted(counts.items(), key=lambda row: (-row[1], row[0]))[:int(sys.argv[1])]:
    print(count, word)
