// Rectangles, lines, circles and triangles.
#include "screen.h"

typedef unsigned __int128 Product;

static uint64_t draw_background(Pen pen, crsn_call *call) {
    return canvas_fill(pen, 0, 0, pen.canvas->columns, pen.canvas->rows, call->in[0].u);
}

static uint64_t draw_rectangle(Pen pen, crsn_call *call) {
    const crsn_value *in = call->in;
    return canvas_fill(pen, in[0].i, in[1].i, in[2].i, in[3].i, in[4].u);
}

// No cell is drawn twice, as that would show when it is blended.
static uint64_t outline_rectangle(Pen pen, crsn_call *call) {
    Wide x = call->in[0].i, y = call->in[1].i, width = call->in[2].i, height = call->in[3].i;
    uint64_t color = call->in[4].u;
    if (width < 3 || height < 3) return draw_rectangle(pen, call);
    return canvas_fill(pen, x, y, width, 1, color) +
           canvas_fill(pen, x, y + height - 1, width, 1, color) +
           canvas_fill(pen, x, y + 1, 1, height - 2, color) +
           canvas_fill(pen, x + width - 1, y + 1, 1, height - 2, color);
}

// One cell for each step along the longer axis; the other coordinate is rounded to the nearest.
static uint64_t line_between(Pen pen, const crsn_value *one, const crsn_value *other,
                             uint64_t color) {
    int along = magnitude((Wide)other[1].i - one[1].i) > magnitude((Wide)other[0].i - one[0].i),
        across = !along;
    const crsn_value *from = one[along].i > other[along].i ? other : one,
                     *to = from == one ? other : one;
    Wide run = (Wide)to[along].i - from[along].i, rise = (Wide)to[across].i - from[across].i;
    int64_t limit = along ? pen.canvas->rows : pen.canvas->columns;
    int64_t at = clamp(from[along].i, 0, limit), end = clamp((Wide)to[along].i + 1, 0, limit);
    if (run == 0 || at >= end) return canvas_plot(pen, from[0].i, from[1].i, color);

    Product travelled =
        (Product)((Wide)at - from[along].i) * (Product)magnitude(rise) + (Product)run / 2;
    Wide offset = (Wide)(travelled / (Product)run), rest = (Wide)(travelled % (Product)run);
    uint64_t pixels = 0;
    for (; at < end; at++) {
        Wide beside = from[across].i + (rise < 0 ? -offset : offset);
        pixels += canvas_plot(pen, along ? beside : at, along ? at : beside, color);
        if ((rest += magnitude(rise)) >= run) {
            rest -= run;
            offset++;
        }
    }
    return pixels;
}

static uint64_t draw_line(Pen pen, crsn_call *call) {
    return line_between(pen, call->in, call->in + 2, call->in[4].u);
}

static uint64_t outline_triangle(Pen pen, crsn_call *call) {
    const crsn_value *in = call->in;
    return line_between(pen, in, in + 2, in[6].u) + line_between(pen, in + 2, in + 4, in[6].u) +
           line_between(pen, in + 4, in, in[6].u);
}

typedef struct Run {
    Wide first, last;
} Run;

// Widens the run to where the edge crosses the row, rounding inward.
static void cross_edge(Run *run, const crsn_value *one, const crsn_value *other, int64_t row) {
    const crsn_value *from = one[0].i > other[0].i ? other : one, *to = from == one ? other : one;
    if ((row < from[1].i && row < to[1].i) || (row > from[1].i && row > to[1].i)) return;
    Product height = (Product)magnitude((Wide)to[1].i - from[1].i);
    Product travelled =
        (Product)magnitude((Wide)row - from[1].i) * (Product)((Wide)to[0].i - from[0].i);
    Wide last = height ? from[0].i + (Wide)(travelled / height) : to[0].i;
    Wide first = height ? last + (travelled % height != 0) : from[0].i;
    if (first < run->first) run->first = first;
    if (last > run->last) run->last = last;
}

static uint64_t draw_triangle(Pen pen, crsn_call *call) {
    const crsn_value *in = call->in;
    int64_t top = in[1].i, bottom = top;
    for (int i = 3; i < 6; i += 2) {
        top = in[i].i < top ? in[i].i : top;
        bottom = in[i].i > bottom ? in[i].i : bottom;
    }
    Box box = box_within(pen.canvas->clip, 0, top, 0, (Wide)bottom - top + 1);
    uint64_t pixels = 0;
    for (int64_t row = box.top; row < box.bottom; row++) {
        Run run = {INT64_MAX, INT64_MIN};
        for (int i = 0; i < 6; i += 2) cross_edge(&run, in + i, in + (i + 2) % 6, row);
        pixels += canvas_fill(pen, run.first, row, run.last - run.first + 1, 1, in[6].u);
    }
    return pixels;
}

// How far a circle reaches to each side, that far from its middle row; -1 if it has no such row.
static Wide half_width(int64_t radius, Wide distance) {
    if (magnitude(distance) > radius) return -1;
    Wide root = 0, square = (Wide)radius * radius - distance * distance;
    for (Wide bit = (Wide)1 << (63 - __builtin_clzll((uint64_t)radius | 1)); bit; bit >>= 1)
        if ((root + bit) * (root + bit) <= square) root += bit;
    return root;
}

// The outline is the cells that have a neighbour outside.
static uint64_t circle(Pen pen, const crsn_call *call, bool is_filled) {
    Wide x = call->in[0].i, y = call->in[1].i;
    int64_t radius = call->in[2].i;
    Box box = box_within(pen.canvas->clip, 0, y - radius, 0, 2 * (Wide)radius + 1);
    uint64_t pixels = 0, color = call->in[3].u;
    for (int64_t row = box.top; row < box.bottom; row++) {
        Wide half = half_width(radius, row - y),
             hole = is_filled ? -1 : half_width(radius, magnitude(row - y) + 1);
        hole -= hole == half;
        if (hole < 0)
            pixels += canvas_fill(pen, x - half, row, 2 * half + 1, 1, color);
        else
            pixels += canvas_fill(pen, x - half, row, half - hole, 1, color) +
                      canvas_fill(pen, x + hole + 1, row, half - hole, 1, color);
    }
    return pixels;
}

static uint64_t draw_circle(Pen pen, crsn_call *call) { return circle(pen, call, true); }
static uint64_t outline_circle(Pen pen, crsn_call *call) { return circle(pen, call, false); }

#define TWO_POINTS "Rd.int'x0 Rd.int'y0 Rd.int'x1 Rd.int'y1 "

const crsn_instruction shape_instructions[] = {
    SHAPE("sc-erase", "[Rd'color=0]", draw_background, "Fill the screen."),
    SHAPE("sc-rect", AT SIZE "Rd'color", draw_rectangle, "Fill a rectangle."),
    SHAPE("sc-rect-outline", AT SIZE "Rd'color", outline_rectangle,
          "Draw the outline of a rectangle."),
    SHAPE("sc-line", TWO_POINTS "Rd'color", draw_line, "Draw a line, both ends included."),
    SHAPE("sc-circle", AT "Rd.int'radius Rd'color", draw_circle,
          "Fill the pixels that lie within the radius."),
    SHAPE("sc-circle-outline", AT "Rd.int'radius Rd'color", outline_circle,
          "Draw the outline of a circle."),
    SHAPE("sc-triangle", TWO_POINTS "Rd.int'x2 Rd.int'y2 Rd'color", draw_triangle,
          "Fill the pixels that lie inside a triangle, or on its edges."),
    SHAPE("sc-triangle-outline", TWO_POINTS "Rd.int'x2 Rd.int'y2 Rd'color", outline_triangle,
          "Draw the outline of a triangle."),
    {0},
};
