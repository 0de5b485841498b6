// The structure of PNG, JPEG, GIF and BMP files. The decoders fill in what a damaged file lacks, or
// fail without a reason, and find out the size only as they allocate it.
#include <string.h>

#include "common/whole_file.h"
#include "files.h"

#define CUT_SHORT "the file is cut short"

static uint32_t big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    while (count-- > 0) value = value << 8 | *bytes++;
    return value;
}

// EXIF data is a small TIFF file. A camera notes in its first list how it was held.
static uint8_t orientation_in(const uint8_t *tiff, size_t size) {
    enum { HEADER = 8, ENTRY = 12, ORIENTATION = 0x112, SHORT = 3 };
    if (size < HEADER) return 0;
    uint32_t (*number)(const uint8_t *, int) = *tiff == 'M' ? big_endian : little_endian;
    size_t list = number(tiff + 4, 4), count = list + 2 <= size ? number(tiff + list, 2) : 0;
    for (size_t at = list + 2; count-- > 0 && at + ENTRY <= size; at += ENTRY) {
        uint32_t value = number(tiff + at + 8, number(tiff + at + 2, 2) == SHORT ? 2 : 4);
        if (number(tiff + at, 2) == ORIENTATION) return value <= 8 ? (uint8_t)value : 0;
    }
    return 0;
}

// Of 16 bits, the decoder keeps the upper 8.
static bool take_key(const uint8_t *header, const uint8_t *key, size_t size, Survey *survey) {
    enum { GRAY = 0, COLOR = 2 };
    uint8_t depth = header[8], kind = header[9];
    if (!depth || !(kind == GRAY ? size == 2 : kind == COLOR && size == 6)) return false;
    for (size_t i = 0; i < 3; i++) {
        uint32_t value = big_endian(key + (kind == COLOR ? 2 * i : 0), 2);
        survey->key = survey->key << 8 |
                      (uint8_t)(depth > 8 ? value >> 8 : value * 255 / ((1U << depth) - 1));
    }
    return survey->has_key = true;
}

// libpng would print warnings about color profiles and the like.
static const char *survey_png(Bytes *file, Checksum *checksum, Survey *survey) {
    enum { SIGNATURE = 8, FRAME = 12, HEADER = 13, IS_OPTIONAL = 0x20 };
    for (size_t at = SIGNATURE, kept = at;;) {
        uint8_t *chunk = file->at + at, *name = chunk + 4;
        size_t size = file->count - at < FRAME ? SIZE_MAX - FRAME : big_endian(chunk, 4);
        if (size + FRAME > file->count - at) return CUT_SHORT;
        if (at == SIGNATURE) {
            if (memcmp(name, "IHDR", 4) != 0 || size != HEADER)
                return "the file is damaged: it has no header";
            *survey = (Survey){.format = "PNG",
                               .width = big_endian(name + 4, 4),
                               .height = big_endian(name + 8, 4)};
        }
        at += size + FRAME;
        if (memcmp(name, "eXIf", 4) == 0) survey->orientation = orientation_in(name + 4, size);
        if (*name & IS_OPTIONAL && memcmp(name, "tRNS", 4) != 0) continue;
        if (checksum(0, name, size + 4) != big_endian(name + 4 + size, 4))
            return "the file is damaged: a checksum is wrong";
        if (*name & IS_OPTIONAL && take_key(file->at + SIGNATURE + 8, name + 4, size, survey))
            continue;
        bool is_last = memcmp(name, "IEND", 4) == 0;
        memmove(file->at + kept, chunk, size + FRAME);
        kept += size + FRAME;
        if (is_last) {
            file->count = kept;
            return NULL;
        }
    }
}

static const char *survey_jpeg(const Bytes *file, Survey *survey) {
    enum {
        FIRST_FRAME = 0xc0,
        HUFFMAN = 0xc4,
        RESERVED = 0xc8,
        ARITHMETIC = 0xcc,
        RESTART = 0xd0,
        END = 0xd9,
        EXIF = 0xe1,
        CMYK = 4
    };
    survey->format = "JPG";
    for (size_t at = 2; at + 2 <= file->count; at++) {
        const uint8_t *segment = file->at + at, marker = segment[1];
        if (*segment != 0xff || marker < FIRST_FRAME || marker == 0xff ||
            (marker >= RESTART && marker < END))
            continue;
        if (marker == END) return NULL;
        if (at + 4 > file->count || (at += 1 + big_endian(segment + 2, 2)) >= file->count) break;
        size_t size = big_endian(segment + 2, 2);
        if (marker == EXIF && size > 8 && memcmp(segment + 4, "Exif", 5) == 0 &&
            !survey->orientation)
            survey->orientation = orientation_in(segment + 10, size - 8);
        if (marker >= RESTART || marker == HUFFMAN || marker == RESERVED || marker == ARITHMETIC)
            continue;
        if (size < 8 || survey->width) return "the file is damaged";
        if (segment[9] == CMYK) return "it is a JPEG in CMYK, and not in RGB or gray";
        survey->height = big_endian(segment + 5, 2);
        survey->width = big_endian(segment + 7, 2);
    }
    return CUT_SHORT;
}

static size_t gif_palette_size(uint8_t flags) {
    return flags & 0x80 ? (size_t)6 << (flags & 7) : 0;
}

static const char *survey_gif(const Bytes *file, Survey *survey) {
    enum { HEADER = 13, EXTENSION = 0x21, PICTURE = 0x2c, PICTURE_HEADER = 10 };
    if (file->count < HEADER) return CUT_SHORT;
    *survey = (Survey){.format = "GIF",
                       .width = little_endian(file->at + 6, 2),
                       .height = little_endian(file->at + 8, 2)};
    for (size_t at = HEADER + gif_palette_size(file->at[10]); at + PICTURE_HEADER < file->count;
         at++) {
        const uint8_t *block = file->at + at;
        if (*block != EXTENSION && *block != PICTURE) return "the file is damaged";
        at += *block == EXTENSION ? 2 : PICTURE_HEADER + gif_palette_size(block[9]) + 1;
        while (at < file->count && file->at[at]) at += 1 + file->at[at];
        if (*block == EXTENSION || at >= file->count) continue;
        survey->left = little_endian(block + 1, 2);
        survey->top = little_endian(block + 3, 2);
        int64_t right = survey->left + little_endian(block + 5, 2),
                bottom = survey->top + little_endian(block + 7, 2);
        if (right > survey->width) survey->width = right;
        if (bottom > survey->height) survey->height = bottom;
        return NULL;
    }
    return CUT_SHORT;
}

// The masks of red, green, blue and perhaps alpha follow the usual header.
static void find_fields(const Bytes *file, int64_t row_size, bool is_top_down, Survey *survey) {
    enum { FIELDS = 3, ALPHA_FIELDS = 6, MASKS = 54, HEADER_WITH_ALPHA = 56 };
    const uint8_t *at = file->at;
    uint32_t packing = little_endian(at + 30, 4), bits = little_endian(at + 28, 2);
    size_t count =
        packing == ALPHA_FIELDS || little_endian(at + 14, 4) >= HEADER_WITH_ALPHA ? 4 : 3;
    if ((packing != FIELDS && packing != ALPHA_FIELDS) || (bits != 16 && bits != 32) ||
        MASKS + 4 * count > file->count)
        return;
    struct Fields *fields = &survey->fields;
    for (size_t i = 0; i < count; i++)
        fields->masks[i < 3 ? 2 - i : i] = little_endian(at + MASKS + 4 * i, 4);
    fields->size = (uint8_t)(bits / 8);
    fields->top_row =
        at + little_endian(at + 10, 4) + (is_top_down ? 0 : (survey->height - 1) * row_size);
    fields->row_step = is_top_down ? row_size : -row_size;
}

static const char *survey_bmp(const Bytes *file, Survey *survey) {
    enum { OLD_HEADER = 12, RUN_LENGTH_8 = 1, RUN_LENGTH_4 = 2, SHORTEST = 26, USUAL = 54 };
    const uint8_t *at = file->at;
    bool is_old = file->count >= SHORTEST && little_endian(at + 14, 4) == OLD_HEADER;
    if (!is_old && file->count < USUAL) return CUT_SHORT;
    int64_t height =
        is_old ? (int64_t)little_endian(at + 20, 2) : (int32_t)little_endian(at + 22, 4);
    *survey = (Survey){.format = "BMP",
                       .width = little_endian(at + 18, is_old ? 2 : 4),
                       .height = height < 0 ? -height : height};
    if (!image_size_is_allowed(survey->width, survey->height)) return NULL;
    uint32_t packing = is_old ? 0 : little_endian(at + 30, 4);
    int64_t row = (survey->width * little_endian(at + (is_old ? 24 : 28), 2) + 31) / 32 * 4;
    int64_t size = packing == RUN_LENGTH_8 || packing == RUN_LENGTH_4 ? little_endian(at + 34, 4)
                                                                      : row * survey->height;
    if (little_endian(at + 10, 4) + (size_t)size > file->count) return CUT_SHORT;
    if (!is_old) find_fields(file, row, height < 0, survey);
    return NULL;
}

static bool starts_with(const Bytes *file, const char *text) {
    return file->count >= strlen(text) && memcmp(file->at, text, strlen(text)) == 0;
}

const char *survey_image(Bytes *file, Checksum *checksum, Survey *survey) {
    *survey = (Survey){0};
    if (starts_with(file, "\x89PNG\r\n\x1a\n")) return survey_png(file, checksum, survey);
    if (starts_with(file, "\xff\xd8\xff")) return survey_jpeg(file, survey);
    if (starts_with(file, "GIF87a") || starts_with(file, "GIF89a")) return survey_gif(file, survey);
    if (starts_with(file, "BM")) return survey_bmp(file, survey);
    return file->count ? "it is no PNG, JPEG, GIF or BMP file" : "the file is empty";
}
