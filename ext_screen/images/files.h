// Images from files, and to them. What returns a string returns NULL, or what went wrong.
#pragma once

#include "common/arrays.h"
#include "image.h"

// formats.c: what a file says of itself, before anything is decoded.
typedef struct Survey {
    const char *format; // as SDL2_image names it
    int64_t width, height;
    int64_t left, top; // of a GIF's first picture
    bool has_key;      // a PNG's one transparent color, which SDL2_image misreads
    uint32_t key;
    uint8_t orientation;   // as EXIF numbers it, or 0
    struct Fields {        // of a BMP whose header says where in a pixel each color lies
        uint32_t masks[4]; // blue, green, red and alpha
        uint8_t size;      // of a pixel, or 0 for any other file
        const uint8_t *top_row;
        int64_t row_step;
    } fields;
} Survey;
typedef uint32_t Checksum(uint32_t earlier, const void *bytes, size_t count); // CRC-32
// It also drops from a PNG what is not needed for its pixels.
const char *survey_image(Bytes *file, Checksum *checksum, Survey *survey);

// decode.c. The pixels are the caller's to release. Without any, the call is refused or has
// faulted.
Image decode_image(crsn_call *call, Bytes *file);

// png.c
bool names_another_format(const char *path);
const char *save_png(crsn_host *host, const char *path, const Image *image, bool has_alpha);
