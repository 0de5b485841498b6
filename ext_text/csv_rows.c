#include "csv_rows.h"

#include <inttypes.h>
#include <string.h>

#include "common/unicode.h"
#include "csv_dialect.h"
#include "text.h"

enum { READ_AT_ONCE = 1 << 16 };

static bool is_text(const uint8_t *bytes, size_t count) {
    return !count || (!memchr(bytes, 0, count) && valid_utf8(bytes, count) == count);
}

// It reads as much again as it holds, so that cutting a long row anew takes linear time in all.
static bool read_more(crsn_host *host, Rows *rows) {
    Bytes *text = &rows->table.text;
    if (rows->next) memmove(text->at, text->at + rows->next, text->count -= rows->next);
    rows->dropped += rows->next;
    rows->next = 0;
    crsn_object *source = host->find(host, rows->source);
    if (!source) {
        host->fault(host, "the stream of this CSV was deleted");
        return false;
    }
    size_t wanted = text->count < READ_AT_ONCE ? text->count + 1 : 2 * text->count, got = 1;
    while (got && text->count < wanted && bytes_reserve(host, text, READ_AT_ONCE))
        text->count += got =
            host->read_bulk(host, source, text->at + text->count, READ_AT_ONCE, true);
    if (host->stopping(host)) return false;
    rows->table.has_more = got;
    return true;
}

static bool has_first_line(const Table *table) {
    for (size_t at = 0; at < table->text.count; at++)
        if (is_line_end(table->text.at[at])) return true;
    return !table->has_more;
}

static bool begin(crsn_host *host, Rows *rows) {
    Table *table = &rows->table;
    if (!bytes_reserve(host, &table->text, 0)) return false;
    while (!has_first_line(table))
        if (!read_more(host, rows)) return false;
    const ByteOrderMark *mark = byte_order_mark_of(table->text.at, table->text.count);
    if (mark->encoding.unit == 1) rows->next = mark->length;
    uint8_t named = named_separator(table, &rows->next), likely;
    table->separator = table->separator ?: named;
    for (uint32_t count; !table->separator; rows->has_guessed = true) {
        likely = likely_separator(table, rows->next, &count);
        if (!table->has_more || table->text.count >= SAMPLE_BYTES || count == SAMPLE_ROWS)
            table->separator = likely;
        else if (!read_more(host, rows))
            return false;
    }
    return rows->has_begun = true;
}

// All the whole lines from there on are judged together, as one row may happen to look Western.
static bool convert_if_western(crsn_host *host, Rows *rows, size_t start) {
    Bytes *text = &rows->table.text;
    size_t end = text->count;
    while (rows->table.has_more && end > start && !is_line_end(text->at[end - 1])) end--;
    rows->is_foreign = rows->is_foreign || !looks_western(text->at + start, end - start);
    return !rows->is_foreign && convert_from_western(host, text, start, end);
}

static uint32_t refuse_encoding(crsn_host *host, const Rows *rows) {
    const uint8_t *bytes = NULL;
    size_t length = 0;
    for (size_t i = 0; i < cell_count(rows) && is_text(bytes, length); i++) {
        bytes = rows->table.text.at + cell_at(rows, i).from;
        length = cell_at(rows, i).to - cell_at(rows, i).from;
    }
    bool has_nul = length && memchr(bytes, 0, length);
    host->explain(host,
                  "line %" PRIu64 ": %s %s; save the file as UTF-8, or name the encoding, as in "
                  "(open file path FILE_READ \"%s\")",
                  rows->line, excerpt_of_utf8(bytes, length).text,
                  has_nul ? "holds a NUL, which no text does"
                          : "is not UTF-8, and its encoding cannot be told",
                  has_nul ? "utf-16le" : "windows-1250");
    return CRSN_INVAL;
}

static uint32_t check_row(crsn_host *host, const Rows *rows, size_t start, const Cut *cut) {
    if (cut->problem) {
        host->explain(host, "line %" PRIu64 ": %s", rows->line, cut->problem);
        return CRSN_INVAL;
    }
    if (cut->line_ends == 1 || !rows->has_guessed ||
        !looks_like_rows(&rows->table, start, cut->end, cell_count(rows)))
        return 0;
    host->explain(host,
                  "line %" PRIu64 ": a quote is not closed until line %" PRIu64
                  ", but those lines look like rows of their own; remove the stray quotes, or if "
                  "it is one cell, name the separator to csv-open or on a first line such as sep=,",
                  rows->line, rows->next_line - 1);
    return CRSN_INVAL;
}

uint32_t rows_next(crsn_host *host, Rows *rows) {
    Table *table = &rows->table;
    rows->cells.count = 0;
    if (!rows->has_begun && !begin(host, rows)) return CRSN_EOF;
    for (;; rows->cells.count = 0) {
        size_t start = rows->next;
        if (start == table->text.count && !table->has_more) return CRSN_EOF;
        Cut cut = cut_row(host, table, start, &rows->cells);
        if (!cut.is_whole) {
            rows->cells.count = 0;
            if (host->stopping(host) || !read_more(host, rows)) return CRSN_EOF;
            continue;
        }
        bool is_unread = cut.is_odd && !is_text(table->text.at + start, cut.end - start);
        if (is_unread && convert_if_western(host, rows, start)) continue;
        rows->line = rows->next_line;
        rows->next_line += cut.line_ends;
        rows->next = cut.end;
        if (is_line_end(table->text.at[start])) continue;
        uint32_t flags =
            is_unread ? refuse_encoding(host, rows) : check_row(host, rows, start, &cut);
        if (flags) {
            rows->cells.count = 0;
            return flags;
        }
        table->has_backslashes |= cut.uses_backslashes;
        if (cut.has_escapes) unescape_cells(table, start, &rows->cells);
        return 0;
    }
}

uint64_t rows_peek(crsn_host *host, const Rows *rows, bool (*visit)(void *user, const Rows *ahead),
                   void *user) {
    Rows ahead = *rows;
    ahead.cells = (Values){0};
    for (Cut cut; ahead.next < rows->table.text.count && ahead.next - rows->next < SAMPLE_BYTES &&
                  (cut = cut_row(host, &rows->table, ahead.next, &ahead.cells)).is_whole;) {
        ahead.line = ahead.next_line;
        ahead.next_line += cut.line_ends;
        ahead.next = cut.end;
        if (!cut.problem && !visit(user, &ahead)) break;
    }
    host->release(host, ahead.cells.at);
    return rows->dropped + ahead.next;
}
