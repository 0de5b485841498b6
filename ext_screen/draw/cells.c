// At a scale of 1 the cells are the pixels. At any other, once a program has drawn many cells one
// by one, or blends, they get an array of their own, which is spread over the pixels only when
// those are needed. There, CLEAR marks a cell that has not been drawn, whose pixels may differ; it
// has the color of the first.
#include <stdlib.h>

#include "canvas.h"

enum { WORTH_AN_ARRAY = 8 }; // after one cell in so many

static void spread_row(const Canvas *canvas, const uint32_t *cell, uint32_t *pixels) {
    int64_t width = canvas->image.width, upscale = canvas->upscale;
    for (int64_t x = 0; x < width; x += upscale, cell++) {
        uint32_t color = *cell;
        for (int64_t at = x, end = x + upscale < width ? x + upscale : width;
             color < CLEAR && at < end; at++)
            pixels[at] = color;
    }
}

const Image *cells_as_image(Canvas *canvas) {
    const Image *image = &canvas->image;
    for (int64_t y = 0; canvas->cells && canvas->cells != image->pixels && y < image->height; y++)
        spread_row(canvas, canvas->cells + y / canvas->upscale * canvas->columns,
                   image->pixels + y * image->width);
    return image;
}

uint32_t cell_at(const Canvas *canvas, int64_t x, int64_t y) {
    uint32_t cell = canvas->cells
                        ? canvas->cells[y * canvas->columns + x]
                        : canvas->image.pixels[(y * canvas->image.width + x) * canvas->upscale];
    return canvas->has_alpha ? cell : cell & COLOR_BITS;
}

void cells_free(Canvas *canvas) {
    if (canvas->cells != canvas->image.pixels) free(canvas->cells);
    canvas->cells = NULL;
}

void cells_set_scale(Canvas *canvas, int64_t upscale) {
    if (canvas->columns && upscale == canvas->upscale) return;
    cells_as_image(canvas);
    cells_free(canvas);
    canvas->upscale = upscale;
    canvas->columns = (canvas->image.width + upscale - 1) / upscale;
    canvas->rows = (canvas->image.height + upscale - 1) / upscale;
    canvas->cells_drawn = 0;
    canvas->clip = all_of(canvas);
    if (upscale == 1) canvas->cells = canvas->image.pixels;
}

// The array is mostly for speed, so it must not count toward the limit, and may be refused.
bool cells_expect(Canvas *canvas, uint64_t count) {
    uint64_t all = (uint64_t)(canvas->columns * canvas->rows);
    if (canvas->cells || (canvas->cells_drawn += count) <= all / WORTH_AN_ARRAY) return false;
    uint32_t *cells = malloc(all * sizeof *cells);
    for (int64_t y = 0; cells && y < canvas->rows; y++)
        for (int64_t x = 0; x < canvas->columns; x++)
            cells[y * canvas->columns + x] = cell_at(canvas, x, y) | CLEAR;
    return (canvas->cells = cells);
}
