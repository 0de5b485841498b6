#include "support/suggest.h"

#include <string.h>

// Another case is the nearest miss, and a wrong letter is less likely than a lost or extra one.
enum { LONGEST = 48, CASE_COST = 1, SWAP_COST = 14, GAP_COST = 15, LETTER_COST = 16 };

static int lower(char c) { return c >= 'A' && c <= 'Z' ? c + 32 : c; }
static unsigned least(unsigned a, unsigned b) { return a < b ? a : b; }

static unsigned edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    unsigned cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (unsigned)(i + j) * GAP_COST;
                continue;
            }
            char x = a[i - 1], y = b[j - 1];
            unsigned change = x == y ? 0 : lower(x) == lower(y) ? CASE_COST : LETTER_COST;
            unsigned gap = least(cost[i - 1][j], cost[i][j - 1]) + GAP_COST;
            cost[i][j] = least(cost[i - 1][j - 1] + change, gap);
            if (i > 1 && j > 1 && x == b[j - 2] && a[i - 2] == y)
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + SWAP_COST);
        }
    }
    return cost[a_length][b_length];
}

void suggestion_offer(Suggestion *suggestion, const char *candidate) {
    size_t wanted = strlen(suggestion->wanted), length = strlen(candidate);
    if (wanted > LONGEST || length > LONGEST || wanted > length + 3 || length > wanted + 3) return;
    unsigned distance = edit_distance(suggestion->wanted, wanted, candidate, length);
    unsigned allowed = wanted < 2 ? CASE_COST : (unsigned)(wanted + 3) / 4 * LETTER_COST + 4;
    if (distance > allowed || (suggestion->best && distance >= suggestion->distance)) return;
    suggestion->best = candidate;
    suggestion->distance = distance;
}
