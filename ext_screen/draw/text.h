// Fonts: the built-in one, and those from files.
#pragma once

#include "canvas.h"

// font.c. A glyph is five bits for each row, the leftmost dot in the lowest.
enum { GLYPH_WIDTH = 5, GLYPH_HEIGHT = 8, CHARACTER_WIDTH = 6, LINE_HEIGHT = 9 };
uint64_t font_glyph(uint64_t character);

// runs.c: the parts of a line that each have one direction and one script.
typedef struct Run {
    crsn_list text;
    bool is_backward;   // it goes from right to left
    const char *script; // its ISO 15924 tag, if its letters change shape with their neighbours
} Run;
// Visits them from left to right. It may fault.
void visit_runs(crsn_host *host, crsn_list line, void (*visit)(void *user, Run run), void *user);

static inline uint64_t shown_as(uint64_t character) {
    return character == '\t' || character == '\r' ? ' ' : character;
}

// truetype.c. A line has no line break. The last two may fault.
void run_font(crsn_call *call);
int64_t truetype_line_height(const crsn_object *font);
int64_t truetype_width(crsn_host *host, const crsn_object *font, crsn_list line);
uint64_t truetype_draw(crsn_host *host, const crsn_object *font, crsn_list line, Pen pen, Wide x,
                       Wide y, uint32_t color);
