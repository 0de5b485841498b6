# Only for columns 2 and 4 of a file without quotes.
BEGIN { FS = "," }
NR > 1 { totals[$2] += $4 }
END { for (key in totals) printf "%s,%.2f\n", key, totals[key] | "LC_ALL=C sort -t, -k1,1" }
