// Finding the cells of one row of CSV.
#pragma once

#include "common/results.h"

// Offsets into the text. Those of a quoted cell lie inside its quotes.
typedef struct Cell {
    uint64_t from, to;
} Cell;

typedef struct Table {
    Bytes text;    // as UTF-8; there is always room for one more byte
    bool has_more; // than that, to come
    uint8_t separator;
    bool has_backslashes; // which make a quote or a backslash inside quotes part of the text
} Table;

typedef struct Cut {
    size_t end; // past its line end
    uint64_t line_ends;
    const char *problem;
    bool is_whole;
    bool has_escapes;
    bool uses_backslashes; // as it makes sense only so
    bool is_odd;           // it has a byte that is not ASCII, or a NUL
} Cut;

static inline bool is_line_end(uint8_t byte) { return byte == '\n' || byte == '\r'; }

// `cells` gets two offsets for each. After a fault, the row is not whole.
Cut cut_row(crsn_host *host, const Table *table, size_t start, Values *cells);
// Makes each escape in the row's quoted cells the character that it stands for.
void unescape_cells(const Table *table, size_t start, Values *cells);
