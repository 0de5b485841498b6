// Checks a text before json-c builds it. json-c takes much that is no JSON, and silently changes
// what it cannot keep: large integers, -0, a NUL in a key, half a surrogate pair. It also cannot
// say how much memory a text will take.
#pragma once

#include "values.h"

typedef struct Survey {
    crsn_host *host;
    const uint8_t *start, *at, *end; // a NUL follows the end
    const char *problem;             // at `at`
    int64_t cost;
    Values odd_integers; // the offsets of the ends of those that json-c would change
} Survey;

// False if there is a problem, or it has faulted.
bool survey_text(Survey *s);
