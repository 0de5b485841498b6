// Growing arrays of bytes and of values, and UTF-8 between them. A function that returns false has
// faulted.
#pragma once

#include <crsn/ext.h>

#include "common/vector.h"

typedef LARGE_VECTOR(uint8_t) Bytes;
typedef LARGE_VECTOR(uint64_t) Values;

// Text holds a byte that is not UTF-8 as this plus the byte.
enum { ESCAPED_BYTE = 0xdc00 };

bool bytes_grow(crsn_host *host, Bytes *bytes, size_t more);
bool values_grow(crsn_host *host, Values *values, size_t more);

// Both leave room for one more than is asked for.
static inline bool bytes_reserve(crsn_host *host, Bytes *bytes, size_t more) {
    return more < bytes->capacity - bytes->count || bytes_grow(host, bytes, more);
}
static inline bool values_reserve(crsn_host *host, Values *values, size_t more) {
    return more < values->capacity - values->count || values_grow(host, values, more);
}

bool bytes_add(crsn_host *host, Bytes *bytes, const void *from, size_t count);
bool values_add(crsn_host *host, Values *values, const uint64_t *from, size_t count);

// Escaped bytes are restored, and what is no character becomes 0xff, which UTF-8 never has. A NUL
// follows, but is not counted.
bool bytes_add_text(crsn_host *host, Bytes *bytes, const uint64_t *text, size_t count);
// The reverse. `text` has room for `count`; returns how many it took.
size_t decode_utf8(const uint8_t *bytes, size_t count, uint64_t *text);
// How many of the bytes come before the first that is not UTF-8.
size_t valid_utf8(const uint8_t *bytes, size_t count);
