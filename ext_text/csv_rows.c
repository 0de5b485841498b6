#include "csv_rows.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

enum { READ_AT_ONCE = 1 << 16, SAMPLE_ROWS = 32, SAMPLE_BYTES = 1 << 16, MOST_COMPARED = 64 };

// What cutting one row has found.
typedef struct Cut {
    size_t end; // past its line end
    uint64_t cell_count, line_ends;
    const char *problem;
    bool is_whole, has_doubled_quotes;
    bool is_odd; // it has a byte that is not ASCII, or a NUL
} Cut;

static bool is_line_end(uint8_t byte) { return byte == '\n' || byte == '\r'; }

// From after the opening quote to the closing one, or to the end.
static const uint8_t *pass_quoted(const uint8_t *at, const uint8_t *end, Cut *cut) {
    for (; at < end; at++) {
        cut->is_odd |= (int8_t)*at <= 0;
        cut->line_ends += *at == '\r' || (*at == '\n' && at[-1] != '\r');
        if (*at != '"') continue;
        if (at + 1 == end || at[1] != '"') break;
        cut->has_doubled_quotes = true;
        at++;
    }
    return at;
}

// The text always has room for one more byte, where a line end stops the search.
static Cut cut_row(crsn_host *host, const Rows *rows, size_t start, uint8_t separator,
                   Values *cells) {
    const uint8_t *text = rows->text.at, *at = text + start, *end = text + rows->text.count;
    Cut cut = {0};
    rows->text.at[rows->text.count] = '\n';
    for (;; at++) {
        const uint8_t *from = at, *to = NULL;
        if (*at == '"') {
            at = to = pass_quoted(++from, end, &cut);
            if (at == end)
                cut.problem = "a quote is never closed";
            else
                at++;
        }
        const uint8_t *plain = at;
        bool is_odd = false;
        for (; *at != separator && !is_line_end(*at); at++) is_odd |= (int8_t)*at <= 0;
        cut.is_odd |= is_odd;
        if (to && at > plain) cut.problem = "a closing quote is not followed by the separator";
        cut.cell_count++;
        if (cells && !values_reserve(host, cells, 2)) return (Cut){0};
        if (cells)
            cells->at[cells->count++] = (uint64_t)(from - text),
            cells->at[cells->count++] = (uint64_t)((to ?: at) - text);
        if (*at != separator) break;
    }
    // A CR may yet be followed by an LF.
    cut.is_whole = !rows->source || at + (*at == '\r') < end;
    cut.end = (size_t)(at - text) + (at < end) + (at + 1 < end && at[0] == '\r' && at[1] == '\n');
    cut.line_ends++;
    return cut;
}

// It reads as much again as it holds, so that cutting a long row anew takes linear time in all.
static bool read_more(crsn_host *host, Rows *rows) {
    Bytes *text = &rows->text;
    if (rows->next) memmove(text->at, text->at + rows->next, text->count -= rows->next);
    rows->next = 0;
    crsn_object *source = host->find(host, rows->source);
    if (!source) return host->fault(host, "the stream of this CSV was deleted"), false;
    size_t wanted = text->count < READ_AT_ONCE ? text->count + 1 : 2 * text->count, got = 1;
    while (got && text->count < wanted && bytes_reserve(host, text, READ_AT_ONCE))
        text->count += got =
            host->read_bulk(host, source, text->at + text->count, READ_AT_ONCE, true);
    if (host->stopping(host)) return false;
    if (!got) rows->source = 0;
    return true;
}

typedef struct Evidence {
    uint64_t score, rows;
} Evidence;

// The right separator gives the most rows one and the same number of cells. A title, or a decimal
// comma, does that for few.
static Evidence weigh(crsn_host *host, const Rows *rows, uint8_t separator) {
    uint32_t rows_by_count[MOST_COMPARED] = {0};
    Evidence evidence = {0};
    Cut cut;
    for (size_t at = rows->next; at < rows->text.count && evidence.rows < SAMPLE_ROWS &&
                                 (cut = cut_row(host, rows, at, separator, NULL)).is_whole;
         at = cut.end) {
        if (is_line_end(rows->text.at[at])) continue;
        evidence.rows++;
        uint64_t count = cut.cell_count < MOST_COMPARED ? cut.cell_count : MOST_COMPARED - 1;
        uint64_t score = count > 1 && !cut.problem
                             ? (uint64_t)++rows_by_count[count] * MOST_COMPARED + count
                             : 0;
        if (score > evidence.score) evidence.score = score;
    }
    return evidence;
}

static bool detect_separator(crsn_host *host, Rows *rows) {
    while (rows->source && rows->text.count < SAMPLE_BYTES &&
           weigh(host, rows, ',').rows < SAMPLE_ROWS)
        if (!read_more(host, rows)) return false;
    uint64_t best = 0;
    rows->separator = ',';
    for (const char *candidate = "\t;,|"; *candidate; candidate++) {
        uint64_t score = weigh(host, rows, (uint8_t)*candidate).score;
        if (score > best) best = score, rows->separator = (uint8_t)*candidate;
    }
    return true;
}

static bool starts_with(const Rows *rows, const char *start, size_t more) {
    return rows->text.count - rows->next >= strlen(start) + more &&
           strncasecmp((const char *)rows->text.at + rows->next, start, strlen(start)) == 0;
}

// A spreadsheet may name the separator on a line of its own, as in "sep=;".
static bool begin(crsn_host *host, Rows *rows) {
    if (!bytes_reserve(host, &rows->text, 0)) return false;
    while (rows->source && !cut_row(host, rows, 0, ',', NULL).is_whole)
        if (!read_more(host, rows)) return false;
    if (starts_with(rows, "\xef\xbb\xbf", 0)) rows->next += 3;
    const uint8_t *named =
        starts_with(rows, "sep=", 2) ? rows->text.at + rows->next + strlen("sep=") : NULL;
    if (named && is_line_end(named[1]) && *named && strchr("\t;,| :", *named)) {
        rows->separator = rows->separator ?: *named;
        rows->next += strlen("sep=;");
    }
    return rows->has_begun = rows->separator || detect_separator(host, rows);
}

static void make_quotes_single(Rows *rows, size_t start) {
    uint8_t *text = rows->text.at;
    for (size_t i = 0; i < cell_count(rows); i++) {
        Cell cell = cell_at(rows, i);
        if (cell.from == start || text[cell.from - 1] != '"') continue;
        size_t kept = cell.from;
        for (size_t at = cell.from; at < cell.to; at += text[at] == '"' ? 2 : 1)
            text[kept++] = text[at];
        rows->cells.at[2 * i + 1] = kept;
    }
}

static bool check_encoding(crsn_host *host, const Rows *rows) {
    for (size_t i = 0; i < cell_count(rows); i++) {
        Cell cell = cell_at(rows, i);
        const uint8_t *bytes = rows->text.at + cell.from;
        size_t length = cell.to - cell.from;
        bool has_nul = memchr(bytes, 0, length);
        if (!has_nul && valid_utf8(bytes, length) == length) continue;
        host->explain(host, "line %" PRIu64 ": %s %s; save the file as UTF-8", rows->line,
                      excerpt_of_utf8(bytes, length).text,
                      has_nul ? "holds a NUL, as UTF-16 without a byte-order mark does"
                              : "is not UTF-8, but perhaps in a legacy code page");
        return false;
    }
    return true;
}

uint32_t rows_next(crsn_host *host, Rows *rows) {
    rows->cells.count = 0;
    if (!rows->has_begun && !begin(host, rows)) return CRSN_EOF;
    for (;; rows->cells.count = 0) {
        size_t start = rows->next;
        if (start == rows->text.count && !rows->source) return CRSN_EOF;
        Cut cut = cut_row(host, rows, start, rows->separator, &rows->cells);
        if (!cut.is_whole) {
            rows->cells.count = 0;
            if (host->stopping(host) || !read_more(host, rows)) return CRSN_EOF;
            continue;
        }
        rows->line = rows->next_line;
        rows->next_line += cut.line_ends;
        rows->next = cut.end;
        if (is_line_end(rows->text.at[start])) continue;
        if (cut.is_odd && !check_encoding(host, rows)) return rows->cells.count = 0, CRSN_INVAL;
        if (cut.problem)
            return host->explain(host, "line %" PRIu64 ": %s", rows->line, cut.problem),
                   rows->cells.count = 0, CRSN_INVAL;
        if (cut.has_doubled_quotes) make_quotes_single(rows, start);
        return 0;
    }
}
