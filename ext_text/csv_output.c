// Writing CSV, with quotes only where they are needed.
#include "text.h"

bool is_csv_separator(crsn_call *call, uint64_t separator) {
    bool is_usable =
        separator && separator < 0x80 && separator != '"' && separator != '\n' && separator != '\r';
    if (!is_usable)
        REFUSE(call, "a separator must be an ASCII character other than a quote or a line end");
    return is_usable;
}

// A row of one empty cell would otherwise be a blank line.
static bool add_cell(crsn_host *host, Values *row, const crsn_list *cell, uint64_t separator,
                     bool is_alone) {
    bool is_quoted = is_alone && !cell->count;
    for (uint64_t i = 0; i < cell->count; i++)
        is_quoted |= cell->items[i] == separator || cell->items[i] == '"' ||
                     cell->items[i] == '\n' || cell->items[i] == '\r';
    if (!values_reserve(host, row, 2 * cell->count + 3)) return false;
    if (is_quoted) row->at[row->count++] = '"';
    for (uint64_t i = 0; i < cell->count; i++)
        if ((row->at[row->count++] = cell->items[i]) == '"') row->at[row->count++] = '"';
    if (is_quoted) row->at[row->count++] = '"';
    row->at[row->count++] = separator;
    return true;
}

static void write_row(crsn_call *call, Values *row) {
    Bytes *bytes = empty_bytes(call);
    if (bytes_add_text(call->host, bytes, row->at, row->count ? row->count - 1 : 0) &&
        bytes_add(call->host, bytes, "\n", 1))
        call->flags =
            call->host->write_bulk(call->host, call->in[0].object, bytes->at, bytes->count, true);
}

static void run_write(crsn_call *call) {
    Values *row = empty_scratch(call);
    for (uint32_t i = 1; i < call->count; i++)
        if (!add_cell(call->host, row, call->in[i].list, ',', call->count == 2)) return;
    write_row(call, row);
}

static void run_write_list(crsn_call *call) {
    const crsn_list *cells = &call->in[1].object->list;
    Values *row = empty_scratch(call);
    if (!is_csv_separator(call, call->in[2].u)) return;
    for (uint64_t i = 0; i < cells->count; i++) {
        const crsn_list *cell = text_in_list(call->host, "csv-write-list", cells, i);
        if (!cell || !add_cell(call->host, row, cell, call->in[2].u, cells->count == 1)) return;
    }
    write_row(call, row);
}

const crsn_instruction csv_output_instructions[] = {
    {"csv-write", "@Obj Text...", run_write, 0, "Write one row, with commas."},
    {"csv-write-list", "@Obj @Items'list [Rd'separator=44]", run_write_list, 0,
     "The same from a list of buffers, and with any separator."},
    {0},
};
