#include "csv_dialect.h"

#include <string.h>
#include <strings.h>

#define CANDIDATES "\t;,|"
enum { TAB, SEMICOLON, COMMA, CANDIDATE_COUNT = sizeof CANDIDATES - 1, MOST_COMPARED = 64 };

static bool is_digit(uint8_t byte) { return byte >= '0' && byte <= '9'; }
static bool is_candidate(uint8_t byte) { return byte && strchr(CANDIDATES, byte); }

uint8_t named_separator(const Table *table, size_t *start) {
    const uint8_t *at = table->text.at + *start, *end = table->text.at + table->text.count;
    size_t quotes = at < end && *at == '"', length = strlen("sep=;") + 2 * quotes;
    if ((size_t)(end - at) <= length || strncasecmp((const char *)at + quotes, "sep=", 4) != 0)
        return 0;
    uint8_t named = at[quotes + 4];
    if (!is_line_end(at[length]) || (quotes && at[length - 1] != '"') || !named || named > 0x7f ||
        named == '"' || is_line_end(named))
        return 0;
    *start += length;
    return named;
}

// The closing quote, if the one at `at` starts a cell for any of the separators; or NULL.
static const uint8_t *closing_quote(const uint8_t *at, const uint8_t *end) {
    for (at++; at < end; at++) {
        if (*at != '"') continue;
        const uint8_t *after = at + 1;
        while (after < end && *after == ' ') after++;
        if (at + 1 < end && at[1] == '"')
            at++;
        else if (after == end || is_line_end(*after) || is_candidate(*after))
            return at;
        else if (at[-1] != '\\')
            return NULL;
    }
    return end;
}

typedef struct Tally {
    uint32_t rows_by_count[MOST_COMPARED];
    uint32_t rows, count; // the most rows that have one and the same count, and that
    bool parts_cells;     // somewhere it is not just padding, or part of a number
} Tally;

// What is quoted is no evidence. Returns the row's end, or NULL if that has not come yet.
static const uint8_t *tally_row(const Table *table, const uint8_t *start, Tally *tallies) {
    const uint8_t *at = start, *end = table->text.at + table->text.count;
    uint32_t counts[CANDIDATE_COUNT] = {0};
    for (bool starts_cell = true; at < end && !is_line_end(*at); at++) {
        const uint8_t *close = starts_cell && *at == '"' ? closing_quote(at, end) : NULL;
        if (close && (close < end || table->has_more)) at = close - (close == end);
        starts_cell = is_candidate(*at) || (starts_cell && *at == ' ');
        if (close == end || !is_candidate(*at)) continue;
        size_t which = (size_t)(strchr(CANDIDATES, *at) - CANDIDATES);
        bool is_inside = at > start && at + 1 < end && !is_line_end(at[1]);
        counts[which]++;
        tallies[which].parts_cells |= which == TAB
                                          ? is_inside && !is_candidate(at[-1])
                                          : !(is_inside && is_digit(at[-1]) && is_digit(at[1]));
    }
    if (at == end && table->has_more) return NULL;
    for (Tally *t = tallies; t < tallies + CANDIDATE_COUNT; t++) {
        uint32_t count =
            counts[t - tallies] < MOST_COMPARED ? counts[t - tallies] : MOST_COMPARED - 1;
        uint32_t rows = count ? ++t->rows_by_count[count] : 0;
        if (rows > t->rows || (rows == t->rows && count > t->count)) {
            t->rows = rows;
            t->count = count;
        }
    }
    return at;
}

// The right separator gives the most rows one and the same number of cells. A title, or a decimal
// comma, does that for few. If two do equally well, a tab is rarely part of a cell, and a comma
// between digits often.
uint8_t likely_separator(const Table *table, size_t start, uint32_t *row_count) {
    Tally tallies[CANDIDATE_COUNT] = {0};
    const uint8_t *at = table->text.at + start, *end = table->text.at + table->text.count;
    for (*row_count = 0; at && at < end && *row_count < SAMPLE_ROWS;)
        if (is_line_end(*at))
            at++;
        else if ((at = tally_row(table, at, tallies)))
            ++*row_count;
    uint64_t best = 0;
    size_t chosen = COMMA;
    for (size_t i = 0; i < CANDIDATE_COUNT; i++) {
        const Tally *t = &tallies[i];
        uint64_t rank = i == TAB && t->parts_cells ? 2 : i != COMMA || t->parts_cells;
        if (i == TAB && !t->parts_cells) rank = tallies[COMMA].parts_cells;
        uint64_t score = t->rows ? (3 * (uint64_t)t->rows + rank) * MOST_COMPARED + t->count : 0;
        if (score > best) {
            best = score;
            chosen = i;
        }
    }
    return (uint8_t)CANDIDATES[chosen];
}

// Texts of several lines often have commas, so those count only if some column has a number on
// every line.
bool looks_like_rows(const Table *table, size_t start, size_t end, size_t cell_count) {
    const uint8_t *text = table->text.at;
    uint64_t numeric = UINT64_MAX;
    for (size_t at = start; at < end; at++) {
        if (is_line_end(text[at])) continue;
        size_t column = 0;
        for (;; at++, column++) {
            size_t from = at;
            while (is_digit(text[at]) || text[at] == '.' || text[at] == '-') at++;
            size_t digits_end = at;
            while (text[at] != table->separator && !is_line_end(text[at])) at++;
            if (column < 64 && (at == from || at > digits_end)) numeric &= ~(UINT64_C(1) << column);
            if (text[at] != table->separator) break;
        }
        if (column + 1 != cell_count) return false;
    }
    return cell_count > 1 &&
           (table->separator == '\t' || (cell_count < 64 ? numeric << (64 - cell_count) : numeric));
}
