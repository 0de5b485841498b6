// Drawing. Shapes are clipped in 128 bits before any loop starts, so the result is exact and the
// time depends on the screen alone, whatever the coordinates.
#include <inttypes.h>
#include <wchar.h>

#include "screen.h"

typedef __int128 Wide;
typedef unsigned __int128 Product;

enum { TRANSPARENT = 1 << 24 };

static int64_t clamp(Wide value, int64_t limit) {
    return value < 0 ? 0 : value > limit ? limit : (int64_t)value;
}

static Wide magnitude(Wide value) { return value < 0 ? -value : value; }

static void fill_array(uint32_t *array, int64_t width, const int64_t box[4], uint64_t color) {
    _Static_assert(sizeof(wchar_t) == sizeof *array, "wmemset fills pixels");
    for (int64_t row = box[1]; row < box[3]; row++)
        wmemset((wchar_t *)array + row * width + box[0], (wchar_t)(color & COLOR_BITS),
                (size_t)(box[2] - box[0]));
}

// How many pixels a run of cells takes along a side that has `most`.
static int64_t extent(const Screen *screen, int64_t first, int64_t end, int64_t most) {
    return (end * screen->upscale < most ? end * screen->upscale : most) - first * screen->upscale;
}

// Fills cells, and returns how many pixels that took.
static uint64_t fill(const Screen *screen, Wide x, Wide y, Wide width, Wide height,
                     uint64_t color) {
    const Image *image = &screen->image;
    int64_t left = clamp(x, screen->columns), right = clamp(x + width, screen->columns);
    int64_t top = clamp(y, screen->rows), bottom = clamp(y + height, screen->rows),
            scale = screen->upscale;
    if (left >= right || top >= bottom) return 0;
    int64_t across = extent(screen, left, right, image->width),
            down = extent(screen, top, bottom, image->height);
    if (screen->cells)
        fill_array(screen->cells, screen->columns, (int64_t[]){left, top, right, bottom}, color);
    else
        fill_array(
            image->pixels, image->width,
            (int64_t[]){left * scale, top * scale, left * scale + across, top * scale + down},
            color);
    return (uint64_t)(across * down);
}

static bool is_on_screen(const Screen *screen, Wide x, Wide y) {
    return x >= 0 && x < screen->columns && y >= 0 && y < screen->rows;
}

static uint64_t plot(const Screen *screen, Wide x, Wide y, uint64_t color) {
    if (!is_on_screen(screen, x, y)) return 0;
    if (x >= screen->whole_columns || y >= screen->whole_rows)
        return fill(screen, x, y, 1, 1, color);
    screen->cells[y * screen->columns + x] = color & COLOR_BITS;
    return (uint64_t)(screen->upscale * screen->upscale);
}

static void run_write(crsn_call *call) {
    Screen *screen = open_screen(call);
    if (!screen) return;
    cells_expect(screen, 1);
    uint64_t pixels = plot(screen, call->in[0].i, call->in[1].i, call->in[2].u);
    call->flags = pixels ? 0 : CRSN_OV;
    frames_after_drawing(call->host, pixels);
}

static void run_read(crsn_call *call) {
    Screen *screen = open_screen(call);
    int64_t x = call->in[0].i, y = call->in[1].i;
    if (!screen || !is_on_screen(screen, x, y)) {
        call->flags = CRSN_OV;
        return;
    }
    cells_expect(screen, 1);
    call->out[0].u =
        COLOR_BITS &
        (screen->cells ? screen->cells[y * screen->columns + x]
                       : screen->image.pixels[(y * screen->image.width + x) * screen->upscale]);
}

static crsn_ref field(crsn_lowering *l, size_t offset) {
    return l->load_field(l, l->constant(l, (uintptr_t)l->state), offset);
}

static crsn_ref lower_index(crsn_lowering *l) {
    l->guard(l, l->binary(l, CRSN_IS_LTU, l->in[0], field(l, offsetof(Screen, whole_columns))));
    l->guard(l, l->binary(l, CRSN_IS_LTU, l->in[1], field(l, offsetof(Screen, whole_rows))));
    return l->binary(l, CRSN_ADD,
                     l->binary(l, CRSN_MUL, l->in[1], field(l, offsetof(Screen, columns))),
                     l->in[0]);
}

static crsn_ref lower_color(crsn_lowering *l, crsn_ref value) {
    return l->binary(l, CRSN_AND, value, l->constant(l, COLOR_BITS));
}

static void lower_write(crsn_lowering *l) {
    crsn_ref index = lower_index(l);
    frames_lower_guard(l);
    l->store(l, 4, field(l, offsetof(Screen, cells)), index, lower_color(l, l->in[2]));
}

static void lower_read(crsn_lowering *l) {
    crsn_ref index = lower_index(l);
    l->output(l, 0, lower_color(l, l->load(l, 4, field(l, offsetof(Screen, cells)), index)));
}

// Each shape returns how many pixels it took.
typedef struct Shape {
    uint64_t (*draw)(const Screen *screen, const crsn_call *call);
} Shape;

static void run_shape(crsn_call *call) {
    const Screen *screen = open_screen(call);
    if (screen) frames_after_drawing(call->host, ((const Shape *)call->data)->draw(screen, call));
}

static uint64_t draw_background(const Screen *screen, const crsn_call *call) {
    return fill(screen, 0, 0, screen->columns, screen->rows, call->in[0].u);
}

static uint64_t draw_rectangle(const Screen *screen, const crsn_call *call) {
    const crsn_value *in = call->in;
    return fill(screen, in[0].i, in[1].i, in[2].i, in[3].i, in[4].u);
}

// One cell for each step along the longer axis; the other coordinate is rounded to the nearest.
static uint64_t draw_line(const Screen *screen, const crsn_call *call) {
    const crsn_value *from = call->in, *to = call->in + 2;
    int along = magnitude((Wide)to[1].i - from[1].i) > magnitude((Wide)to[0].i - from[0].i);
    int across = !along;
    if (from[along].i > to[along].i) from = to, to = call->in;
    Wide run = (Wide)to[along].i - from[along].i, rise = (Wide)to[across].i - from[across].i;
    int64_t limit = along ? screen->rows : screen->columns;
    int64_t at = clamp(from[along].i, limit), end = clamp((Wide)to[along].i + 1, limit);
    if (run == 0 || at >= end) return plot(screen, from[0].i, from[1].i, call->in[4].u);

    Product travelled =
        (Product)((Wide)at - from[along].i) * (Product)magnitude(rise) + (Product)run / 2;
    Wide offset = (Wide)(travelled / (Product)run), rest = (Wide)(travelled % (Product)run);
    uint64_t pixels = 0;
    for (; at < end; at++) {
        Wide other = from[across].i + (rise < 0 ? -offset : offset);
        pixels += plot(screen, along ? other : at, along ? at : other, call->in[4].u);
        if ((rest += magnitude(rise)) >= run) rest -= run, offset++;
    }
    return pixels;
}

static Wide square_root(Wide square, int64_t at_most) {
    Wide root = 0;
    for (Wide bit = (Wide)1 << (63 - __builtin_clzll((uint64_t)at_most | 1)); bit; bit >>= 1)
        if ((root + bit) * (root + bit) <= square) root += bit;
    return root;
}

static uint64_t draw_circle(const Screen *screen, const crsn_call *call) {
    Wide x = call->in[0].i, y = call->in[1].i, radius = call->in[2].i;
    uint64_t pixels = 0;
    for (int64_t row = clamp(y - radius, screen->rows); row < clamp(y + radius + 1, screen->rows);
         row++) {
        Wide half = square_root(radius * radius - (row - y) * (row - y), call->in[2].i);
        pixels += fill(screen, x - half, row, 2 * half + 1, 1, call->in[3].u);
    }
    return pixels;
}

static uint64_t draw_text(const Screen *screen, const crsn_call *call) {
    const crsn_list *text = call->in[3].list;
    Wide x = call->in[0].i, y = call->in[1].i;
    uint64_t pixels = 0;
    for (uint64_t i = 0; i < text->count; i++, x += CHARACTER_WIDTH) {
        if (text->items[i] == '\n') {
            x = (Wide)call->in[0].i - CHARACTER_WIDTH;
            y += LINE_HEIGHT;
            continue;
        }
        for (int row = 0; row < GLYPH_HEIGHT && x < screen->columns; row++)
            for (int column = 0; column < GLYPH_WIDTH; column++)
                if (font_has_dot(text->items[i], column, row))
                    pixels += plot(screen, x + column, y + row, call->in[2].u);
    }
    return pixels;
}

// Returns how many were not transparent. Four at a time, and without branches, which an image's
// outline would make hard to predict.
static uint64_t copy_cells(uint32_t *cells, const uint64_t *colors, int64_t count) {
    typedef uint32_t Four __attribute__((vector_size(16), aligned(4), may_alias));
    Four hidden = {0};
    int64_t at = 0;
    for (; at + 4 <= count; at += 4) {
        Four color = {(uint32_t)colors[at], (uint32_t)colors[at + 1], (uint32_t)colors[at + 2],
                      (uint32_t)colors[at + 3]};
        Four is_hidden = (Four)((color & TRANSPARENT) != 0), *to = (Four *)(cells + at);
        *to = (*to & is_hidden) | (color & COLOR_BITS & ~is_hidden);
        hidden -= is_hidden;
    }
    uint64_t shown = (uint64_t)at - hidden[0] - hidden[1] - hidden[2] - hidden[3];
    for (; at < count; at++)
        if (!(colors[at] & TRANSPARENT)) cells[at] = colors[at] & COLOR_BITS, shown++;
    return shown;
}

static uint64_t draw_row(const Screen *screen, int64_t row, int64_t left, int64_t right,
                         const uint64_t *colors) {
    int64_t whole = row < (int64_t)screen->whole_rows
                        ? clamp((Wide)screen->whole_columns - left, right - left)
                        : 0;
    uint64_t pixels =
        whole ? copy_cells(screen->cells + row * screen->columns + left, colors, whole) : 0;
    pixels *= (uint64_t)(screen->upscale * screen->upscale);
    for (int64_t at = whole; at < right - left; at++)
        if (!(colors[at] & TRANSPARENT)) pixels += plot(screen, left + at, row, colors[at]);
    return pixels;
}

static uint64_t draw_image(const Screen *screen, const crsn_call *call) {
    Wide x = call->in[0].i, y = call->in[1].i, width = call->in[2].i, height = call->in[3].i;
    const crsn_list *list = &call->in[4].object->list;
    if (width <= 0 || height <= 0) return 0;
    if (width * height > (Wide)list->count) {
        call->host->fault(call->host,
                          "an image of %" PRId64 " by %" PRId64
                          " pixels needs more than the buffer's %" PRIu64 " items",
                          call->in[2].i, call->in[3].i, list->count);
        return 0;
    }
    int64_t left = clamp(x, screen->columns), right = clamp(x + width, screen->columns);
    int64_t top = clamp(y, screen->rows), bottom = clamp(y + height, screen->rows);
    uint64_t pixels = 0;
    cells_expect(call->state, (uint64_t)((right - left) * (bottom - top)));
    for (int64_t row = top; row < bottom && left < right; row++)
        pixels += draw_row(screen, row, left, right, &list->items[(row - y) * width + left - x]);
    return pixels;
}

#define AT "Rd.int'x Rd.int'y "
#define SIZE "Rd.int'width Rd.int'height "
#define SHAPE(name, signature, draw, doc)                                 \
    {                                                                     \
        name, signature, run_shape, 0, doc, NULL, &(const Shape) { draw } \
    }

const crsn_instruction draw_instructions[] = {
    {"sc-wr", AT "Rd'color", run_write, 0, "Set a pixel to 0xRRGGBB; ov outside the screen.",
     lower_write},
    {"sc-px", AT "Rd'color", run_write, 0, "An older name for sc-wr.", lower_write},
    {"sc-rd", "Wr'color " AT, run_read, CRSN_NO_SHORT_FORM,
     "A pixel's color; 0 and ov outside the screen.", lower_read},
    SHAPE("sc-erase", "[Rd'color=0]", draw_background, "Fill the screen."),
    SHAPE("sc-rect", AT SIZE "Rd'color", draw_rectangle, "Fill a rectangle."),
    SHAPE("sc-line", "Rd.int'x0 Rd.int'y0 Rd.int'x1 Rd.int'y1 Rd'color", draw_line,
          "Draw a line, both ends included."),
    SHAPE("sc-circle", AT "Rd.int'radius Rd'color", draw_circle,
          "Fill the pixels that lie within the radius."),
    SHAPE("sc-text", AT "Rd'color Text", draw_text,
          "Write ASCII text from its top left corner, in cells of 6 by 9 pixels."),
    SHAPE("sc-image", AT SIZE "@Items", draw_image,
          "Copy pixels, row by row, but those with bit 24 set. Too few is a fault."),
    {0},
};
