// Pixels in memory.
#pragma once

#include <crsn/ext.h>

enum { LONGEST_SIDE = 8192, COLOR_BITS = 0xffffff, OPAQUE = 255 };

// Above 0xRRGGBB is how transparent the pixel is, so a plain color is opaque. The screen ignores
// that.
constexpr uint32_t CLEAR = 0xff000000U;

typedef struct Image {
    uint32_t *pixels;
    int64_t width, height;
} Image;

static inline size_t image_bytes(const Image *image) {
    return (size_t)(image->width * image->height) * sizeof *image->pixels;
}

static inline bool image_size_is_allowed(int64_t width, int64_t height) {
    return width >= 1 && width <= LONGEST_SIDE && height >= 1 && height <= LONGEST_SIDE;
}
