// The instructions that read CSV: a reader has a current row, and perhaps a header.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "csv_rows.h"
#include "text.h"

typedef struct Reader {
    Rows rows;
    Values names; // the header's, trimmed: for each, its length and then its characters
    size_t column_count;
    Columns columns;
} Reader;

static void destroy(crsn_host *host, crsn_object *object) {
    Reader *reader = object->data;
    if (!reader) return;
    host->release(host, reader->rows.table.text.at);
    host->release(host, reader->rows.cells.at);
    host->release(host, reader->names.at);
    host->release(host, reader->columns.lines.at);
    host->release(host, reader);
}

static void report(crsn_host *host, const crsn_object *object) {
    const Reader *reader = object->data;
    if (reader) host->report(host, &reader->rows.source, 1);
}

const crsn_type csv_type = {sizeof(crsn_type), "csv", .destroy = destroy, .report = report};

static void run_open(crsn_call *call) {
    crsn_host *host = call->host;
    const crsn_object *source = call->in[0].object;
    uint64_t separator = call->in[1].u;
    if (separator && !is_csv_separator(call, separator)) return;
    crsn_object *object = host->create(host, &csv_type);
    Reader *reader = object ? object->data = host->allocate(host, 1, sizeof *reader) : NULL;
    if (!reader) return;
    reader->rows =
        (Rows){.source = source->handle,
               .table = {.has_more = !source->list.items, .separator = (uint8_t)separator},
               .next_line = 1};
    if (source->list.items)
        bytes_add_text(host, &reader->rows.table.text, source->list.items, source->list.count);
    call->out[0].u = object->handle;
}

static bool is_blank(const Rows *rows, size_t first) {
    for (size_t i = first; i < cell_count(rows); i++)
        for (Cell cell = cell_at(rows, i); cell.from < cell.to; cell.from++)
            if (rows->table.text.at[cell.from] != ' ') return false;
    return true;
}

// A cell too many is most often part of a number or a text that should have been in quotes.
static void run_next(crsn_call *call) {
    Reader *reader = call->in[0].object->data;
    Rows *rows = &reader->rows;
    do call->flags = rows_next(call->host, rows);
    while (!call->flags && reader->column_count && is_blank(rows, 0));
    if (!call->flags && !reader->columns.surveyed)
        columns_survey(call->host, &reader->columns, rows);
    if (call->flags || !reader->column_count || is_blank(rows, reader->column_count)) return;
    size_t start = cell_at(rows, 0).from, end = cell_at(rows, cell_count(rows) - 1).to;
    REFUSE(call, "line %" PRIu64 ": %s has %zu cells, but the header has %zu", rows->line,
           excerpt_of_utf8(rows->table.text.at + start, end - start).text, cell_count(rows),
           reader->column_count);
    rows->cells.count = 0;
}

static size_t find_exactly(const Reader *reader, const crsn_list *name, size_t *index) {
    size_t found = 0;
    const uint64_t *at = reader->names.at;
    for (size_t i = 0; i < reader->column_count; i++, at += 1 + *at)
        if (*at == name->count && memcmp(at + 1, name->items, *at * sizeof *at) == 0) {
            found++;
            *index = i;
        }
    return found;
}

// Returns how many columns have that name, and gives the last. If none has it exactly, their case
// and the white space round it do not count.
static size_t find_column(const Reader *reader, const crsn_list *name, size_t *index) {
    size_t found = find_exactly(reader, name, index);
    if (found) return found;
    crsn_list bare = trimmed(name);
    const uint64_t *at = reader->names.at;
    for (size_t i = 0; i < reader->column_count; i++, at += 1 + *at) {
        size_t same = 0;
        while (*at == bare.count && same < *at && folded(at[1 + same]) == folded(bare.items[same]))
            same++;
        if (*at == bare.count && same == *at) {
            found++;
            *index = i;
        }
    }
    return found;
}

static bool take_as_header(crsn_call *call, Reader *reader) {
    const Rows *rows = &reader->rows;
    reader->names.count = reader->column_count = 0;
    for (size_t i = 0; i < cell_count(rows); i++) {
        Cell cell = cell_at(rows, i);
        Values *text = empty_scratch(call);
        if (!values_reserve(call->host, text, cell.to - cell.from)) return false;
        crsn_list name = trimmed(&(crsn_list){
            text->at, decode_utf8(rows->table.text.at + cell.from, cell.to - cell.from, text->at)});
        if (!values_add(call->host, &reader->names, &name.count, 1) ||
            !values_add(call->host, &reader->names, name.items, name.count))
            return false;
        reader->column_count++;
    }
    return true;
}

static bool has_exact_names(const crsn_call *call, const Reader *reader) {
    size_t index;
    for (uint32_t i = 1; i < call->count; i++)
        if (!find_exactly(reader, call->in[i].list, &index)) return false;
    return true;
}

typedef struct HeaderSearch {
    crsn_call *call;
    Reader trial;
    bool is_found;
} HeaderSearch;

static bool look_for_header(void *search, const Rows *ahead) {
    HeaderSearch *s = search;
    s->trial.rows = *ahead;
    return take_as_header(s->call, &s->trial) &&
           !(s->is_found = has_exact_names(s->call, &s->trial));
}

// A row that has the names only in another case may be a title above the true header.
static bool is_header(crsn_call *call, const Reader *reader) {
    HeaderSearch search = {call};
    if (!has_exact_names(call, reader))
        rows_peek(call->host, &reader->rows, look_for_header, &search);
    call->host->release(call->host, search.trial.names.at);
    return !search.is_found && !is_blank(&reader->rows, 0);
}

static void run_header(crsn_call *call) {
    Reader *reader = call->in[0].object->data;
    uint32_t most_found = 0, missing = 1, flags;
    while (!(flags = rows_next(call->host, &reader->rows)) && take_as_header(call, reader)) {
        uint32_t found = 0, absent = 0;
        size_t index;
        for (uint32_t i = call->count - 1; i > 0; i--)
            if (find_column(reader, call->in[i].list, &index))
                found++;
            else
                absent = i;
        if (!absent && is_header(call, reader)) return;
        if (absent && found > most_found) {
            most_found = found;
            missing = absent;
        }
    }
    reader->column_count = 0;
    call->flags = CRSN_REFUSED;
    if (flags == CRSN_INVAL) return;
    if (call->count == 1) return REFUSE(call, "there is no header");
    REFUSE(call, "no header has a column %s",
           excerpt_of(call->in[missing].list->items, call->in[missing].list->count).text);
}

static Excerpt column_name(const crsn_value *column, bool is_named) {
    if (is_named) return excerpt_of(column->list->items, column->list->count);
    Excerpt number;
    snprintf(number.text, sizeof number.text, "%" PRId64, column->i);
    return number;
}

// The column of the cell that the operands name; or it refuses, and returns false.
static bool find_cell(crsn_call *call, const crsn_value *in, bool is_named, size_t *column) {
    const Reader *reader = in[0].object->data;
    size_t index = is_named ? 0 : in[1].u,
           found = is_named ? find_column(reader, in[1].list, &index) : 1;
    if (found != 1) {
        REFUSE(call, "the header has %s column %s", found ? "more than one" : "no",
               column_name(in + 1, is_named).text);
        return false;
    }
    if (index >= cell_count(&reader->rows)) {
        REFUSE(call, "line %" PRIu64 " has no cell in column %s", reader->rows.line,
               column_name(in + 1, is_named).text);
        return false;
    }
    *column = index;
    return true;
}

static void give_cell(crsn_call *call, bool is_named) {
    const Rows *rows = &((const Reader *)operands_of(call)->object->data)->rows;
    size_t index;
    if (!find_cell(call, operands_of(call), is_named, &index)) return;
    Cell cell = cell_at(rows, index);
    give_utf8(call, rows->table.text.at + cell.from, cell.to - cell.from);
}

static void run_get(crsn_call *call) { give_cell(call, false); }
static void run_get_named(crsn_call *call) { give_cell(call, true); }

static void give_as_number(crsn_call *call, bool is_named) {
    Reader *reader = call->in[0].object->data;
    const Rows *rows = &reader->rows;
    size_t index;
    char room[160];
    if (!find_cell(call, call->in, is_named, &index)) return;
    const char *problem = give_cell_number(call, &reader->columns, rows, index, call->data, room);
    Cell cell = cell_at(rows, index);
    if (problem)
        REFUSE(call, "line %" PRIu64 ": %s in column %s %s", rows->line,
               excerpt_of_utf8(rows->table.text.at + cell.from, cell.to - cell.from).text,
               column_name(call->in + 1, is_named).text, problem);
}

static void run_number(crsn_call *call) { give_as_number(call, false); }
static void run_number_named(crsn_call *call) { give_as_number(call, true); }

static const Rows *rows_of(const crsn_call *call) {
    return &((const Reader *)call->in[0].object->data)->rows;
}
static void run_size(crsn_call *call) { give_integer(call, cell_count(rows_of(call))); }
static void run_line(crsn_call *call) { give_integer(call, rows_of(call)->line); }

static void run_row(crsn_call *call) {
    const Rows *rows = rows_of(call);
    crsn_object *list = give_list(call);
    for (size_t i = 0; list && i < cell_count(rows); i++) {
        Cell cell = cell_at(rows, i);
        if (!list_add(call->host, list,
                      new_utf8(call->host, rows->table.text.at + cell.from, cell.to - cell.from)))
            return;
    }
}

const crsn_instruction csv_instructions[] = {
    {"csv-open", "Wr.new:csv @Obj'source [Rd'separator=0]", run_open, 0,
     "A reader of a stream or a text. Without a separator, it finds out from the first 32 rows "
     "whether that is a comma, a semicolon, a tab or a bar."},
    {"csv-next", "@csv", run_next, 0,
     "Go to the next row that is not a blank line, or set eof. A malformed row is refused."},
    {"csv-header", "@csv Text...", run_header, 0,
     "Go to the first row that has all those names, and name the columns by it. From then on empty "
     "rows are passed over, and a row with more cells is refused."},
    GIVES_TEXT("csv-get", "@csv Text'column", run_get_named, 0,
               "The row's cell in that column; refused if it has none. The name may differ in "
               "case, if no column has it exactly."),
    GIVES_TEXT("csv-get", "@csv Rd.int'index", run_get, 0, "Likewise by its index, from 0."),
    {"csv-int", "Wr.int @csv Text'column", run_number_named, CRSN_KEEPS_OBJECTS,
     "The cell as a whole number, perhaps with its digits in groups."},
    {"csv-int", "Wr.int @csv Rd.int'index", run_number, CRSN_KEEPS_OBJECTS,
     "Likewise by its index."},
    {"csv-float", "Wr.float @csv Text'column", run_number_named, CRSN_KEEPS_OBJECTS,
     "The cell as a float, such as 2.5, 2,5 or 1,234.5. For 1,200 and 1.200, the column's other "
     "cells decide.",
     NULL, ""},
    {"csv-float", "Wr.float @csv Rd.int'index", run_number, CRSN_KEEPS_OBJECTS,
     "Likewise by its index.", NULL, ""},
    {"csv-row", "Wr.new:buffer @csv", run_row, 0, "A new list of the row's cells, as new buffers."},
    {"csv-size", "Wr.int @csv", run_size, CRSN_KEEPS_OBJECTS, "How many cells the row has."},
    {"csv-line", "Wr.int @csv", run_line, CRSN_KEEPS_OBJECTS,
     "The line on which the row starts, from 1."},
    {0},
};
