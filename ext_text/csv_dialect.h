// What a table's text shows of how it was written.
#pragma once

#include "csv_cut.h"

enum { SAMPLE_ROWS = 32, SAMPLE_BYTES = 1 << 16 };

// A spreadsheet may name the separator on a line of its own, as in "sep=;". Returns that, or 0; and
// moves `start` to the line's end.
uint8_t named_separator(const Table *table, size_t *start);
// From the first rows; `row_count` is how many whole ones there were, up to SAMPLE_ROWS.
uint8_t likely_separator(const Table *table, size_t start, uint32_t *row_count);
// Whether the lines of a row that has that many cells look like rows of their own. Two stray quotes
// would then have made one row of them.
bool looks_like_rows(const Table *table, size_t start, size_t end, size_t cell_count);
