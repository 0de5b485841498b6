// At a scale of 1 the cells are the pixels. At any other, once a program has drawn many cells one
// by one, they get an array of their own, which is spread over the pixels only when those are
// needed.
#include <stdlib.h>

#include "screen.h"

enum { WORTH_AN_ARRAY = 8 }; // after one cell in so many

// Marks a cell that has not been drawn, whose pixels may differ. It has the color of the first.
static const uint32_t UNDRAWN = 0xff000000;

static void use_array(Screen *screen, uint32_t *cells) {
    screen->cells = cells;
    screen->whole_columns = cells ? (uint64_t)(screen->image.width / screen->upscale) : 0;
    screen->whole_rows = cells ? (uint64_t)(screen->image.height / screen->upscale) : 0;
}

static void spread_row(const Screen *screen, const uint32_t *cell, uint32_t *pixels) {
    int64_t width = screen->image.width, upscale = screen->upscale;
    for (int64_t x = 0; x < width; x += upscale, cell++) {
        uint32_t color = *cell;
        for (int64_t at = x, end = x + upscale < width ? x + upscale : width;
             color < UNDRAWN && at < end; at++)
            pixels[at] = color;
    }
}

const Image *cells_as_image(Screen *screen) {
    const Image *image = &screen->image;
    for (int64_t y = 0; screen->cells && screen->cells != image->pixels && y < image->height; y++)
        spread_row(screen, screen->cells + y / screen->upscale * screen->columns,
                   image->pixels + y * image->width);
    return image;
}

void cells_free(Screen *screen) {
    if (screen->cells != screen->image.pixels) free(screen->cells);
    use_array(screen, NULL);
}

void cells_set_scale(Screen *screen, int64_t upscale) {
    if (screen->cells && upscale == screen->upscale) return;
    cells_as_image(screen);
    cells_free(screen);
    screen->upscale = upscale;
    screen->columns = (screen->image.width + upscale - 1) / upscale;
    screen->rows = (screen->image.height + upscale - 1) / upscale;
    screen->cells_drawn = 0;
    if (upscale == 1) use_array(screen, screen->image.pixels);
}

// The array is only for speed, so it must not count toward the limit, and may be refused.
void cells_expect(Screen *screen, uint64_t count) {
    uint64_t all = (uint64_t)(screen->columns * screen->rows);
    if (screen->cells || (screen->cells_drawn += count) <= all / WORTH_AN_ARRAY) return;
    uint32_t *cells = malloc(all * sizeof *cells);
    for (int64_t y = 0; cells && y < screen->rows; y++)
        for (int64_t x = 0; x < screen->columns; x++)
            cells[y * screen->columns + x] =
                screen->image.pixels[(y * screen->image.width + x) * screen->upscale] | UNDRAWN;
    use_array(screen, cells);
}
