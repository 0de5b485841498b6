// What is drawn on: the screen, or an image. Programs draw cells, each a square of `upscale`
// pixels. Shapes are clipped in 128 bits before any loop starts, so the result is exact and the
// time depends on the canvas alone, whatever the coordinates.
#pragma once

#include "image.h"

typedef __int128 Wide;

// The right and the bottom are just outside.
typedef struct Box {
    int64_t left, top, right, bottom;
} Box;

typedef struct Canvas {
    Image image;
    bool has_alpha;
    int64_t upscale, columns, rows;
    uint32_t *cells;      // one value for each, row by row, or NULL; see cells.c
    uint64_t cells_drawn; // since the scale was set
    Box clip;
} Canvas;

// What an instruction draws with.
typedef struct Pen {
    const Canvas *canvas;
    uint32_t opacity;
} Pen;

static inline int64_t clamp(Wide value, int64_t least, int64_t most) {
    return value < least ? least : value > most ? most : (int64_t)value;
}
static inline Wide magnitude(Wide value) { return value < 0 ? -value : value; }

static inline Box box_within(Box limits, Wide x, Wide y, Wide width, Wide height) {
    return (Box){clamp(x, limits.left, limits.right), clamp(y, limits.top, limits.bottom),
                 clamp(x + width, limits.left, limits.right),
                 clamp(y + height, limits.top, limits.bottom)};
}
static inline bool box_is_empty(Box box) { return box.left >= box.right || box.top >= box.bottom; }
static inline Box all_of(const Canvas *canvas) {
    return (Box){0, 0, canvas->columns, canvas->rows};
}

// cells.c
void cells_set_scale(Canvas *canvas, int64_t upscale);
bool cells_expect(
    Canvas *canvas,
    uint64_t count); // before drawing that many one by one; whether it has made an array
const Image *cells_as_image(Canvas *canvas);
uint32_t cell_at(const Canvas *canvas, int64_t x, int64_t y);
void cells_free(Canvas *canvas);

// canvas.c. Those that draw return how many pixels that took. Blending needs `cells`.
uint64_t pixels_in(const Canvas *canvas, Box box);
uint64_t canvas_fill(Pen pen, Wide x, Wide y, Wide width, Wide height, uint64_t color);
uint64_t canvas_plot(Pen pen, Wide x, Wide y, uint64_t color);
// The box is within the clip, and `source` is for its top left corner.
uint64_t canvas_blend(Pen pen, Box box, const uint32_t *source, int64_t stride);

// An instruction's row has one of these as its data.
typedef struct Shape {
    uint64_t (*draw)(Pen pen, crsn_call *call);
    bool blends; // even when the pen is opaque
} Shape;
void run_shape(crsn_call *call);

#define AT "Rd.int'x Rd.int'y "
#define SIZE "Rd.int'width Rd.int'height "
#define SHAPE(name, signature, draw, doc)                                 \
    {                                                                     \
        name, signature, run_shape, 0, doc, NULL, &(const Shape) { draw } \
    }
#define BLENDED(name, signature, draw, doc)                                     \
    {                                                                           \
        name, signature, run_shape, 0, doc, NULL, &(const Shape) { draw, true } \
    }

// blend.c: rows of `source` over those of `to`, which are opaque or have alpha.
typedef struct Blend {
    uint32_t *to;
    const uint32_t *source;
    int64_t to_stride, source_stride, width, height;
    uint32_t opacity;
} Blend;
void blend_over_opaque(const Blend *blend);
void blend_over_alpha(const Blend *blend);
