#include "workload.h"

static uint64_t run(uint64_t n) {
    uint64_t *a = calloc(3 * n, sizeof *a), *b = a + n, *row = b + n, seed = 1, left = 0;
    for (uint64_t i = 0; i < n; i++) {
        a[i] = (seed = next_random(seed)) % 4;
        b[i] = (seed = next_random(seed)) % 4;
        row[i] = i + 1;
    }
    for (uint64_t i = 0; i < n; i++) {
        uint64_t letter = a[i], diagonal = i;
        left = i + 1;
        for (uint64_t j = 0; j < n; j++) {
            uint64_t above = row[j];
            if (b[j] != letter) diagonal++;
            if (above < left) left = above;
            left++;
            if (diagonal < left) left = diagonal;
            row[j] = left;
            diagonal = above;
        }
    }
    free(a);
    return left;
}
