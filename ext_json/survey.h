// Checks a text before json-c builds it. json-c takes much that is no JSON, and silently changes
// what it cannot keep: large integers, a NUL in a key, half a surrogate pair, a repeated key.
#pragma once

#include "values.h"

typedef struct Survey {
    crsn_host *host;
    const uint8_t *start, *at, *end; // a NUL follows the end
    const char *problem;             // at `at`
    int64_t cost;
    Values objects; // for each, in the order of the text: its offset, and how many members it has
} Survey;

// False if there is a problem, or it has faulted.
bool survey_text(Survey *s);
// Finds the first object that has fewer members in the tree than in the text.
bool survey_tree(Survey *s, json_object *root);
