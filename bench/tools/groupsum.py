import csv
import sys
from collections import defaultdict

rows = csv.reader(sys.stdin)
key, value = map(next(rows).index, sys.argv[1:])
totals: defaultdict[str, float] = defaultdict(float)
for row in rows:
    totals[row[key]] += float(row[value])
for name, total in sorted(totals.items()):
    print(f"{name},{total:.2f}")
