#include "common/arrays.h"

#include <string.h>

// It doubles, but near the limit takes only half of what is left.
static void *grow(crsn_host *host, void *block, size_t count, size_t more, size_t size,
                  size_t *room) {
    enum { LEAST = 32 };
    uint64_t spare = host->memory_left(host) / size / 2;
    uint64_t wanted =
        more > SIZE_MAX / 4 ? SIZE_MAX : count + more + LEAST + (count < spare ? count : spare);
    if ((block = host->resize(host, block, wanted, size))) *room = wanted;
    return block;
}

bool bytes_grow(crsn_host *host, Bytes *bytes, size_t more) {
    uint8_t *at = grow(host, bytes->at, bytes->count, more, 1, &bytes->capacity);
    if (at) bytes->at = at;
    return at;
}

bool values_grow(crsn_host *host, Values *values, size_t more) {
    uint64_t *at = grow(host, values->at, values->count, more, sizeof *at, &values->capacity);
    if (at) values->at = at;
    return at;
}

bool bytes_add(crsn_host *host, Bytes *bytes, const void *from, size_t count) {
    if (!bytes_reserve(host, bytes, count)) return false;
    if (count) memcpy(bytes->at + bytes->count, from, count);
    bytes->count += count;
    return true;
}

bool values_add(crsn_host *host, Values *values, const uint64_t *from, size_t count) {
    if (!values_reserve(host, values, count)) return false;
    if (count) memcpy(values->at + values->count, from, count * sizeof *from);
    values->count += count;
    return true;
}

bool bytes_add_text(crsn_host *host, Bytes *bytes, const uint64_t *text, size_t count) {
    if (!bytes_reserve(host, bytes, 4 * count)) return false;
    uint8_t *end = bytes->at + bytes->count;
    for (size_t i = 0; i < count; i++) {
        size_t length = crsn_utf8_encode(text[i], end);
        if (!length)
            *end = text[i] >= ESCAPED_BYTE + 0x80 && text[i] <= ESCAPED_BYTE + 0xff
                       ? (uint8_t)text[i]
                       : UINT8_MAX;
        end += length ?: 1;
    }
    *end = 0;
    bytes->count = (size_t)(end - bytes->at);
    return true;
}

size_t decode_utf8(const uint8_t *bytes, size_t count, uint64_t *text) {
    size_t length = 0;
    for (size_t at = 0; at < count; at++) {
        uint32_t code = bytes[at];
        if (code >= 0x80) {
            size_t size = crsn_utf8_decode(bytes + at, count - at, &code);
            if (code == CRSN_NOT_UTF8)
                code = ESCAPED_BYTE + bytes[at];
            else
                at += size - 1;
        }
        text[length++] = code;
    }
    return length;
}

size_t valid_utf8(const uint8_t *bytes, size_t count) {
    for (size_t at = 0, length; at < count; at += length) {
        uint32_t code;
        length = crsn_utf8_decode(bytes + at, count - at, &code);
        if (code == CRSN_NOT_UTF8) return at;
    }
    return count;
}
