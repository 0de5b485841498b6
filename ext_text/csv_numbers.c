// 1,234.50 and 1.234,50 speak for themselves. 1,200 and 1.200 do not, and go by the other cells of
// their column.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "csv_rows.h"
#include "text.h"

enum { POINT, COMMA, LONGEST = 64 };

// Lines of a column, or 0.
typedef struct Evidence {
    uint64_t shows[2]; // that its decimal mark is a point, or a comma
    uint64_t assumed;  // to have a decimal point, for want of those
} Evidence;

static bool is_digit(uint8_t byte) { return byte >= '0' && byte <= '9'; }

// The length of the mark that parts groups of digits there, or 0.
static size_t group_mark_at(const uint8_t *at, const uint8_t *end, int decimal) {
    static const char *const marks[] = {" ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"};
    if (*at == (decimal ? '.' : ',')) return 1;
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if ((size_t)(end - at) > strlen(marks[i]) && memcmp(at, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    return 0;
}

// Spells it as text-float wants it, if it is a number with that decimal mark. The last group has
// three digits; in India, the others have two.
static bool respell(const uint8_t *at, const uint8_t *end, int decimal,
                    uint8_t plain[LONGEST + 1]) {
    while (at < end && (*at == ' ' || *at == '\t')) at++;
    while (at < end && (end[-1] == ' ' || end[-1] == '\t')) end--;
    if (at == end || end - at > LONGEST) return false;
    uint8_t *to = plain;
    if (end - at > 3 && memcmp(at, "\u2212", 3) == 0) {
        *to++ = '-';
        at += 3;
    } else if (*at == '-' || *at == '+')
        *to++ = *at++;
    const uint8_t *first = to;
    size_t run = 0, groups = 0, size = 0;
    for (size_t mark; at < end; at += mark ?: 1) {
        if (is_digit(*at)) {
            *to++ = *at;
            run++;
            mark = 0;
            continue;
        }
        if (!(mark = group_mark_at(at, end, decimal))) break;
        if (groups ? run != (size = size ?: run) || run < 2 || run > 3
                   : !run || run > 3 || *first == '0')
            return false;
        groups++;
        run = 0;
    }
    if (groups && run != 3) return false;
    if (at < end && *at == (decimal ? ',' : '.'))
        for (*to++ = '.', at++; at < end && is_digit(*at); run++) *to++ = *at++;
    bool has_exponent = at < end && (*at | ' ') == 'e';
    while (has_exponent && at < end && (is_digit(*at) || (*at && strchr("eE+-", *at))))
        *to++ = *at++;
    *to = 0;
    return run && at == end;
}

typedef struct Readings {
    bool fits[2];
    uint8_t plain[2][LONGEST + 1];
} Readings;

static Readings readings_of(const Rows *rows, size_t index) {
    const uint8_t *text = rows->table.text.at;
    Cell cell = cell_at(rows, index);
    Readings r;
    for (int decimal = POINT; decimal <= COMMA; decimal++)
        r.fits[decimal] = respell(text + cell.from, text + cell.to, decimal, r.plain[decimal]);
    return r;
}

// NULL after a fault.
static Evidence *evidence_for(crsn_host *host, Columns *columns, size_t index) {
    enum { SIZE = sizeof(Evidence) / sizeof(uint64_t) };
    while (columns->lines.count <= index * SIZE)
        if (!values_add(host, &columns->lines, (uint64_t[SIZE]){0}, SIZE)) return NULL;
    return (Evidence *)columns->lines.at + index;
}

static void note(Evidence *evidence, const Readings *r, uint64_t line) {
    if (r->fits[POINT] != r->fits[COMMA] && !evidence->shows[r->fits[COMMA]])
        evidence->shows[r->fits[COMMA]] = line;
}

typedef struct Survey {
    crsn_host *host;
    Columns *columns;
} Survey;

static bool survey_row(void *survey, const Rows *row) {
    Survey *s = survey;
    for (size_t i = 0; i < cell_count(row); i++) {
        Readings r = readings_of(row, i);
        if (r.fits[POINT] == r.fits[COMMA]) continue;
        Evidence *evidence = evidence_for(s->host, s->columns, i);
        if (!evidence) return false;
        note(evidence, &r, row->line);
    }
    return true;
}

void columns_survey(crsn_host *host, Columns *columns, const Rows *rows) {
    Survey survey = {host, columns};
    if (rows->dropped + rows->next <= columns->surveyed && columns->surveyed) return;
    survey_row(&survey, rows);
    columns->surveyed = rows_peek(host, rows, survey_row, &survey);
}

// Most cells are digits, perhaps with a point that can only be a decimal one.
static bool is_plain(const uint8_t *at, const uint8_t *end, bool *has_point) {
    const uint8_t *point = NULL;
    for (at += at < end && *at == '-'; at < end; at++)
        if (*at == '.' && !point)
            point = at;
        else if (!is_digit(*at))
            return false;
    *has_point = point;
    return !point || end - point != 4;
}

static const char *choose(const Readings *r, Evidence *evidence, uint64_t line, int *decimal,
                          char room[160]) {
    const uint64_t *shows = evidence->shows;
    *decimal = r->fits[POINT] == r->fits[COMMA] ? shows[COMMA] != 0 : r->fits[COMMA];
    if (*decimal == COMMA && evidence->assumed) {
        snprintf(room, 160,
                 "has a decimal comma, but the point on line %" PRIu64
                 " has been read as a decimal point",
                 evidence->assumed);
        return room;
    }
    if (r->fits[POINT] != r->fits[COMMA] || !shows[POINT] != !shows[COMMA]) return NULL;
    if (shows[POINT]) {
        snprintf(room, 160,
                 "is ambiguous: line %" PRIu64 " has a decimal point, and line %" PRIu64
                 " a decimal comma",
                 shows[POINT], shows[COMMA]);
        return room;
    }
    if (!strchr((const char *)r->plain[POINT], '.'))
        return "is ambiguous: no other cell shows whether that is a decimal comma; write one with "
               "other than three decimals";
    evidence->assumed = evidence->assumed ?: line;
    return NULL;
}

const char *give_cell_number(crsn_call *call, Columns *columns, const Rows *rows, size_t index,
                             bool is_float, char room[160]) {
    Cell cell = cell_at(rows, index);
    const uint8_t *bytes = rows->table.text.at + cell.from;
    size_t count = cell.to - cell.from;
    Evidence *evidence = evidence_for(call->host, columns, index);
    bool has_point;
    if (!evidence) return NULL;
    if (is_plain(bytes, bytes + count, &has_point)) {
        if (has_point && !evidence->shows[POINT]) evidence->shows[POINT] = rows->line;
        return give_number(call, bytes, count, is_float);
    }
    Readings r = readings_of(rows, index);
    if (!r.fits[POINT] && !r.fits[COMMA]) return give_number(call, bytes, count, is_float);
    int decimal = POINT;
    note(evidence, &r, rows->line);
    if (!r.fits[POINT] || !r.fits[COMMA] ||
        strcmp((char *)r.plain[POINT], (char *)r.plain[COMMA]) != 0) {
        if (!evidence->shows[POINT] && !evidence->shows[COMMA])
            columns_survey(call->host, columns, rows);
        const char *problem =
            choose(&r, (Evidence *)columns->lines.at + index, rows->line, &decimal, room);
        if (problem) return problem;
    }
    return give_number(call, r.plain[decimal], strlen((char *)r.plain[decimal]), is_float);
}
