// The source format: from text to cells, from a cell back to its place, and from cells to text.
#include <stdio.h>
#include <string.h>

#include "cube.h"

enum { ROW_END = 256, PLANE_START, END, BAD_ESCAPE, OPEN_COMMENT, LOOKALIKE };

static int hex_digit(uint8_t c) {
    if (c >= '0' && c <= '9') return c - '0';
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10 : -1;
}

// What an editor may have put in place of ', " or a space: in Unicode, or in a Windows code page.
static bool is_lookalike(uint32_t code) {
    return code == 0xa0 || (code >= 0x91 && code <= 0x94) || (code >= 0x2018 && code <= 0x201e);
}

// The next byte for a cell, or one of the kinds above. `start` is where it was written.
static int next_token(const crsn_guest *guest, size_t *at, size_t *start) {
    const uint8_t *text = guest->source;
    while ((*start = *at) < guest->size) {
        uint32_t c = text[(*at)++];
        if (c == '~') {
            const uint8_t *close = memchr(text + *at, '~', guest->size - *at);
            *at = close ? (size_t)(close - text) + 1 : guest->size;
            if (!close) return OPEN_COMMENT;
        } else if (c == '\\') {
            if (hex_digit(text[*at]) < 0 || hex_digit(text[*at + 1]) < 0) return BAD_ESCAPE;
            *at += 2;
            return hex_digit(text[*at - 2]) * 16 + hex_digit(text[*at - 1]);
        } else if (c >= ' ' && c < 0x7f) {
            return c == ';' ? ROW_END : c == '{' ? PLANE_START : (int)c;
        } else if (c >= 0x80) {
            size_t length = crsn_utf8_decode(text + *start, guest->size - *start, &c);
            if (c != CRSN_NOT_UTF8) *at = *start + length;
            if (is_lookalike(c == CRSN_NOT_UTF8 ? text[*start] : c)) return LOOKALIKE;
        }
    }
    return END;
}

static bool place(Machine *m, Cell at, uint8_t byte, size_t offset) {
    uint64_t row = at / SIDE;
    if (!bytes_reach(m->guest->host, &m->rows, (row + 1) * sizeof(uint32_t))) return false;
    if (at % SIDE == 0) ((uint32_t *)m->rows.at)[row] = (uint32_t)offset + 1;
    return cube_write(m, at, byte);
}

void source_load(crsn_guest *guest) {
    Machine *m = guest->data;
    m->guest = guest;
    const char *text = (const char *)guest->source;
    size_t at = strncmp(text, "#!/", 3) == 0 ? strcspn(text, "\n") : 0, start;
    Cell cell = 0;
    for (int token; (token = next_token(guest, &at, &start)) != END;) {
        if (token == PLANE_START) cell = (cell + PLANE - 1) / PLANE * PLANE;
        if (token == BAD_ESCAPE)
            guest->error(guest, start, "bad escape: a \\ needs two hex digits, as in \\0A");
        else if (token == OPEN_COMMENT)
            guest->error(guest, start, "this comment is never closed by another ~");
        else if (token == LOOKALIKE)
            guest->warning(guest, start, "a curly quote or no-break space takes no cell");
        else if (cell >= CELLS)
            return guest->error(guest, start, "this starts a 257th plane; the cube has 256");
        else if (token == ROW_END)
            cell += SIDE - cell % SIDE;
        else if (token != PLANE_START && !place(m, cell++, (uint8_t)token, start))
            return;
    }
    // Its pointer would circle for ever. An object can still be given its cells.
    if (!m->rows.size && !guest->is_object) guest->error(guest, at, "the program has no cells");
}

size_t source_offset_of(const Machine *m, Cell at) {
    uint64_t row = at / SIDE;
    if ((row + 1) * sizeof(uint32_t) > m->rows.size) return CRSN_NOWHERE;
    size_t next = ((const uint32_t *)m->rows.at)[row], start;
    if (next-- == 0) return CRSN_NOWHERE;
    for (Cell x = 0;;) {
        int token = next_token(m->guest, &next, &start);
        if (token == LOOKALIKE) continue;
        if (token >= ROW_END) return CRSN_NOWHERE;
        if (x++ == at % SIDE) return start;
    }
}

static void list_row(crsn_guest *guest, const Bytes *cube, Cell first, Cell length) {
    char text[3 * SIDE + 2], *end = text;
    for (Cell x = 0; x < length; x++) {
        uint8_t byte = byte_at(cube, first + x);
        if (byte < ' ' || byte >= 0x7f || strchr(";{~\\", byte))
            end += snprintf(end, 4, "\\%02X", byte);
        else
            *end++ = (char)byte;
    }
    guest->print(guest, "~y=%03u z=%03u~%.*s%s", first / SIDE % SIDE, first / PLANE,
                 (int)(end - text), text, length < SIDE ? ";" : "");
}

static Cell used_length(const Bytes *cube, Cell first, Cell length) {
    while (length && !byte_at(cube, first + length - 1)) length--;
    return length;
}

// The listing is itself a source for the same cube.
void source_list(crsn_guest *guest) {
    const Bytes *cube = &((const Machine *)guest->data)->cube;
    Cell end = used_length(cube, 0, cube->size < CELLS ? (Cell)cube->size : CELLS);
    for (Cell plane = 0; plane < end; plane += PLANE) {
        if (plane) guest->print(guest, "{");
        Cell used = used_length(cube, plane, PLANE);
        for (Cell row = 0; row == 0 || row < used; row += SIDE)
            list_row(guest, cube, plane + row, used_length(cube, plane + row, SIDE));
    }
}
