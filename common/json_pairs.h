// json-c 0.16 takes an escaped pair whose character has the low bits of a surrogate for half of
// one. So it is given each pair as UTF-8.
#pragma once

#include <stdlib.h>
#include <string.h>

#include <crsn/ext.h>

enum { JSON_PAIR_LENGTH = 12 };

// The unit of a \uXXXX; or -1. The text ends in a NUL.
static inline long json_unit_at(const char *at) {
    char digits[5] = "";
    if (at[0] != '\\' || at[1] != 'u') return -1;
    for (int i = 0; i < 4; i++)
        if (!(digits[i] = at[2 + i]) || !strchr("0123456789abcdefABCDEF", digits[i])) return -1;
    return strtol(digits, NULL, 16);
}

// Whether a pair starts there. If so, it stores the character's four bytes.
static inline bool json_pair_at(const char *at, uint8_t *bytes) {
    long high = json_unit_at(at), low = high >> 10 == 0xd800 >> 10 ? json_unit_at(at + 6) : -1;
    return low >> 10 == 0xdc00 >> 10 &&
           crsn_utf8_encode((uint64_t)(0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff))), bytes);
}

// In place. Returns the new length; a NUL follows, before and after.
static inline size_t json_join_pairs(char *text, size_t length) {
    char *to = memchr(text, '\\', length), *end = text + length;
    if (!to) return length;
    for (const char *at = to; at < end;) {
        uint8_t bytes[4];
        if (json_pair_at(at, bytes)) {
            to = (char *)memcpy(to, bytes, sizeof bytes) + sizeof bytes;
            at += JSON_PAIR_LENGTH;
        } else if ((*to++ = *at++) == '\\' && at < end)
            *to++ = *at++;
    }
    *to = 0;
    return (size_t)(to - text);
}
