// Byte-order marks, and the encodings that they announce.
#pragma once

#include <string.h>

#include <crsn/ext.h>

typedef struct Encoding {
    uint8_t unit; // in bytes: 1 for UTF-8, 2 for UTF-16, 4 for UTF-32
    bool is_big_endian;
} Encoding;

typedef struct ByteOrderMark {
    char bytes[5];
    uint8_t length;
    Encoding encoding;
} ByteOrderMark;

// In the order in which to try them. The last is empty, and so always fits.
static const ByteOrderMark byte_order_marks[] = {
    {"\xef\xbb\xbf", 3, {1}}, {"\xff\xfe\0\0", 4, {4}},   {"\0\0\xfe\xff", 4, {4, true}},
    {"\xff\xfe", 2, {2}},     {"\xfe\xff", 2, {2, true}}, {"", 0, {1}},
};

static inline const ByteOrderMark *byte_order_mark_of(const void *bytes, size_t size) {
    const ByteOrderMark *mark = byte_order_marks;
    while (mark->length && (size < mark->length || memcmp(bytes, mark->bytes, mark->length) != 0))
        mark++;
    return mark;
}

static inline uint32_t unit_at(Encoding encoding, const uint8_t *bytes) {
    uint32_t value = 0;
    for (int i = 0; i < encoding.unit; i++)
        value = value << 8 | bytes[encoding.is_big_endian ? i : encoding.unit - 1 - i];
    return value;
}

// As crsn_utf8_decode, for UTF-16 and UTF-32.
static inline size_t decode_wide(Encoding encoding, const uint8_t *bytes, size_t available,
                                 uint32_t *code) {
    *code = CRSN_NOT_UTF8;
    if (available < encoding.unit) return 0;
    uint32_t first = unit_at(encoding, bytes);
    if (crsn_utf8_encode(first, (uint8_t[4]){0})) *code = first;
    if (encoding.unit == 4 || first >> 10 != 0xd800 >> 10) return encoding.unit;
    if (available < 4) return 0;
    uint32_t second = unit_at(encoding, bytes + 2);
    if (second >> 10 != 0xdc00 >> 10) return 2;
    *code = 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
    return 4;
}

// `out` has room for size / 2 * 3 + 1 bytes. Half a character becomes a byte that is not UTF-8,
// which the text's reader then reports in its place.
static inline size_t utf16_to_utf8(const uint8_t *bytes, size_t size, Encoding encoding,
                                   uint8_t *out) {
    size_t length = 0;
    for (size_t at = 0; at < size;) {
        uint32_t code;
        at += decode_wide(encoding, bytes + at, size - at, &code) ?: size - at;
        if (code == CRSN_NOT_UTF8)
            out[length++] = 0xff;
        else
            length += crsn_utf8_encode(code, out + length);
    }
    return length;
}
