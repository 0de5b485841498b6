// Rewrites JSON5 as the JSON that json-c reads, and refuses what json-c would let through changed
// or unseen: a number that it would clip, a NUL in a string, an unclosed
// comment.
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct Json5 {
    char *json;        // ends in a NUL
    uint32_t *origins; // for each byte of that, and its end, the offset that it came from
    size_t length;
    char problem[160]; // after a failure
    size_t problem_at;
} Json5;

// `text` is UTF-8 with LF line ends, and ends in a NUL. Either way, the result must be freed.
typedef void RepeatHandler(void *user, size_t offset, const char *key); // that an object has twice
bool json5_rewrite(Json5 *result, const char *text, size_t length, RepeatHandler *on_repeat,
                   void *user);
void json5_free(Json5 *result);
