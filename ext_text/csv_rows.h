// Cutting CSV into rows and cells. The text is held as UTF-8, and only a cell that is asked for is
// decoded.
#pragma once

#include "common/results.h"

// Offsets into `text`. Doubled quotes have been made single by the time a row is given.
typedef struct Cell {
    uint64_t from, to;
} Cell;

typedef struct Rows {
    uint64_t source; // the handle of the stream; 0 once it has no more
    Bytes text;
    size_t next;        // the offset of what has not been taken
    uint64_t next_line; // and its line
    uint8_t separator;  // 0 until it is detected
    bool has_begun;
    Values cells;  // of the current row, as Cells
    uint64_t line; // on which that starts
} Rows;

static inline size_t cell_count(const Rows *rows) { return rows->cells.count / 2; }
static inline Cell cell_at(const Rows *rows, size_t index) {
    return (Cell){rows->cells.at[2 * index], rows->cells.at[2 * index + 1]};
}

// Takes the next row that is not a blank line. Returns 0; CRSN_EOF; or CRSN_INVAL, having explained
// why, and the next call goes on after that row.
uint32_t rows_next(crsn_host *host, Rows *rows);
