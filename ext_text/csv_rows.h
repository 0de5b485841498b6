// A table's rows, one at a time. Only a cell that is asked for is decoded.
#pragma once

#include "csv_cut.h"

typedef struct Rows {
    uint64_t source; // the handle of the stream
    Table table;
    uint64_t dropped;   // how many bytes have left the front of its text
    size_t next;        // the offset of what has not been taken
    uint64_t next_line; // and its line
    bool has_begun;
    bool has_guessed; // the separator
    bool is_foreign;  // it is neither UTF-8 nor, to all appearances, Windows-1252
    Values cells;     // of the current row, as Cells
    uint64_t line;    // on which that starts
} Rows;

static inline size_t cell_count(const Rows *rows) { return rows->cells.count / 2; }
static inline Cell cell_at(const Rows *rows, size_t index) {
    return (Cell){rows->cells.at[2 * index], rows->cells.at[2 * index + 1]};
}

// Takes the next row that is not a blank line. Returns 0; CRSN_EOF; or CRSN_INVAL, having explained
// why, and the next call goes on after that row.
uint32_t rows_next(crsn_host *host, Rows *rows);

// Shows the rows after the current one, each as the current row of a copy, until `visit` returns
// false. It looks only at a sample of what has been read already. Returns how far it came.
uint64_t rows_peek(crsn_host *host, const Rows *rows, bool (*visit)(void *user, const Rows *ahead),
                   void *user);

// csv_numbers.c: numbers as a column writes them, perhaps with a decimal comma or in groups.
typedef struct Columns {
    Values lines;      // for each, the Evidence
    uint64_t surveyed; // up to there
} Columns;
// Takes note of what the rows ahead show.
void columns_survey(crsn_host *host, Columns *columns, const Rows *rows);
// Gives the current row's number, or returns what is wrong with it, which may lie in `room`.
const char *give_cell_number(crsn_call *call, Columns *columns, const Rows *rows, size_t index,
                             bool is_float, char room[160]);
