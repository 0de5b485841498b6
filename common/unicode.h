// Which of Unicode's encodings a text is in, and that text as UTF-8 with LF line ends.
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

// How many of the characters are ASCII; or 0 if that is no likely text, or lacks a line end that
// is asked for. The last character may be cut off.
static inline size_t ascii_count(Encoding encoding, const uint8_t *bytes, size_t size,
                                 bool needs_line_end) {
    size_t count = 0;
    uint32_t code;
    for (size_t at = 0, length; (length = decode_wide(encoding, bytes + at, size - at, &code));
         at += length) {
        if (code == CRSN_NOT_UTF8 || (code < ' ' && code != '\t' && code != '\n' && code != '\r'))
            return 0;
        needs_line_end &= code != '\n' && code != '\r';
        count += code < 0x80;
    }
    return needs_line_end ? 0 : count;
}

// Without a mark, UTF-16 and UTF-32 show by the NULs of their ASCII characters. Where NULs may also
// be data, only a line end in that encoding counts as proof.
static inline ByteOrderMark encoding_of(const void *bytes, size_t size, bool needs_line_end) {
    enum { SAMPLE = 4096 };
    ByteOrderMark found = *byte_order_mark_of(bytes, size);
    if (size > SAMPLE) size = SAMPLE;
    if (found.length || !size || !memchr(bytes, 0, size)) return found;
    size_t most = 1;
    for (const ByteOrderMark *mark = byte_order_marks + 1; mark->length; mark++) {
        size_t count = ascii_count(mark->encoding, bytes, size, needs_line_end);
        if (count > most && size % mark->encoding.unit == 0) {
            most = count;
            found.encoding = mark->encoding;
        }
    }
    return found;
}

// `out` may be `in`. A NUL follows.
static inline size_t unify_line_ends(const char *in, size_t size, char *out) {
    // Most texts have no CR, so all that comes before the first one is copied at once.
    const char *first_return = size ? memchr(in, '\r', size) : NULL;
    size_t length = first_return ? (size_t)(first_return - in) : size;
    if (length) memmove(out, in, length);
    for (size_t at = length; at < size; at++) {
        bool is_return = in[at] == '\r';
        out[length++] = (char)(is_return ? '\n' : in[at]);
        if (is_return && at + 1 < size && in[at + 1] == '\n') at++;
    }
    out[length] = 0;
    return length;
}

// How many bytes the two functions below may need for that many.
static inline size_t room_to_decode(size_t size) { return size / 2 * 3 + 2; }

// Half a character becomes a byte that is not UTF-8, which the text's reader then reports in its
// place.
static inline size_t wide_to_utf8(const uint8_t *bytes, size_t size, Encoding encoding,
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

// A whole file's text, without its mark. A NUL follows.
static inline size_t decode_text(const char *bytes, size_t size, char *out) {
    ByteOrderMark mark = encoding_of(bytes, size, false);
    bytes += mark.length;
    size -= mark.length;
    if (mark.encoding.unit == 1) return unify_line_ends(bytes, size, out);
    return unify_line_ends(
        out, wide_to_utf8((const uint8_t *)bytes, size, mark.encoding, (uint8_t *)out), out);
}
