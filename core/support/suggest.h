// Finds the known name that is nearest to a misspelt one.
#pragma once

typedef struct Suggestion {
    const char *wanted;
    const char *best; // NULL while nothing is near enough
    unsigned distance;
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *candidate);
