#include "csv_cut.h"

#include <string.h>

enum { LONGEST_DOUBT = 1 << 16 }; // bytes, within which a quote after spaces must be closed

typedef struct Cutter {
    const Table *table;
    const uint8_t *end;
    Cut cut;
    bool takes_backslashes;
    bool has_seen_backslash; // before a quote, which it has taken as the standard does
    bool has_stray_quote;    // in a cell that is not quoted, after that
} Cutter;

static bool is_escape(const uint8_t *at, bool takes_backslashes) {
    return (at[0] == '"' && at[1] == '"') ||
           (takes_backslashes && at[0] == '\\' && (at[1] == '"' || at[1] == '\\'));
}

// From after the opening quote to the closing one, or to the end.
static const uint8_t *pass_quoted(Cutter *c, const uint8_t *at) {
    for (; at < c->end; at++) {
        c->cut.is_odd |= (int8_t)*at <= 0;
        c->cut.line_ends += *at == '\r' || (*at == '\n' && at[-1] != '\r');
        if (*at != '"' && *at != '\\') continue;
        c->has_seen_backslash |= at[0] == '\\' && at[1] == '"';
        if (is_escape(at, c->takes_backslashes)) {
            c->cut.has_escapes = true;
            at++;
        } else if (*at == '"')
            break;
    }
    return at;
}

static const uint8_t *pass_spaces(const Cutter *c, const uint8_t *at) {
    while (*at == ' ' && c->table->separator != ' ') at++;
    return at;
}

static const uint8_t *pass_plain(Cutter *c, const uint8_t *at) {
    bool is_odd = false;
    for (uint8_t separator = c->table->separator; *at != separator && !is_line_end(*at); at++)
        is_odd |= (int8_t)*at <= 0;
    c->cut.is_odd |= is_odd;
    return at;
}

// A text may merely start with a quotation, as in: "A title" with comments. Returns the end of the
// cell and gives its inside; or returns NULL if its quotes are part of it.
static const uint8_t *cut_quoted(Cutter *c, const uint8_t *start, const uint8_t **from,
                                 const uint8_t **to) {
    const uint8_t *open = pass_spaces(c, start);
    if (*open != '"') return NULL;
    Cutter before = *c;
    const uint8_t *close = pass_quoted(c, open + 1);
    const uint8_t *after = close < c->end ? pass_spaces(c, close + 1) : close,
                  *end = pass_plain(c, after);
    bool is_open = close == c->end, is_plain;
    if (open > start)
        is_plain = end > after || close - open > LONGEST_DOUBT || (is_open && !c->table->has_more);
    else
        is_plain = end > after && end[-1] != '"' && close[-1] != '\\' &&
                   c->cut.line_ends == before.cut.line_ends &&
                   !memchr(open, c->table->separator, (size_t)(close - open)) &&
                   !memchr(after, '"', (size_t)(end - after));
    if (is_plain) {
        *c = before;
        return NULL;
    }
    if (is_open) c->cut.problem = "a quote is never closed";
    if (end > after) c->cut.problem = "a closing quote is not followed by the separator";
    *from = open + 1;
    *to = close;
    return end;
}

static bool cut_cells(crsn_host *host, Cutter *c, size_t start, Values *cells) {
    const uint8_t *text = c->table->text.at, *at = text + start, *end = c->end;
    for (cells->count = 0;; at++) {
        const uint8_t *from = at, *to,
                      *quoted = *at == '"' || *at == ' ' ? cut_quoted(c, at, &from, &to) : NULL;
        at = quoted ?: (to = pass_plain(c, at));
        c->has_stray_quote |=
            c->has_seen_backslash && !quoted && memchr(from, '"', (size_t)(to - from));
        if (!values_reserve(host, cells, 2)) return false;
        cells->at[cells->count++] = (uint64_t)(from - text);
        cells->at[cells->count++] = (uint64_t)(to - text);
        if (*at != c->table->separator) break;
    }
    // A CR may yet be followed by an LF.
    c->cut.is_whole = !c->table->has_more || at + (*at == '\r') < end;
    c->cut.end =
        (size_t)(at - text) + (at < end) + (at + 1 < end && at[0] == '\r' && at[1] == '\n');
    c->cut.line_ends++;
    return true;
}

Cut cut_row(crsn_host *host, const Table *table, size_t start, Values *cells) {
    table->text.at[table->text.count] = '\n'; // where every search stops
    const Cutter fresh = {table, table->text.at + table->text.count,
                          .takes_backslashes = table->has_backslashes};
    Cutter c = fresh, other = fresh;
    if (!cut_cells(host, &c, start, cells)) return (Cut){0};
    if (!c.has_seen_backslash || c.takes_backslashes || !c.cut.is_whole ||
        !(c.cut.problem || c.has_stray_quote))
        return c.cut;
    other.takes_backslashes = other.cut.uses_backslashes = true;
    if (!cut_cells(host, &other, start, cells)) return (Cut){0};
    if (!other.cut.is_whole || !(other.cut.problem || other.has_stray_quote)) return other.cut;
    c = fresh;
    return cut_cells(host, &c, start, cells) ? c.cut : (Cut){0};
}

void unescape_cells(const Table *table, size_t start, Values *cells) {
    uint8_t *text = table->text.at;
    for (uint64_t *cell = cells->at; cell < cells->at + cells->count; cell += 2) {
        if (cell[0] == start || text[cell[0] - 1] != '"') continue;
        size_t kept = cell[0];
        for (size_t at = cell[0]; at < cell[1]; at++) {
            at += is_escape(text + at, table->has_backslashes);
            text[kept++] = text[at];
        }
        cell[1] = kept;
    }
}
