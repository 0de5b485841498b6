#include "workload.h"

static void sort(uint64_t *items, int64_t low, int64_t high) {
    if (low >= high) return;
    uint64_t pivot = items[(low + high) / 2];
    int64_t i = low, j = high;
    for (;; i++, j--) {
        while (items[i] < pivot) i++;
        while (items[j] > pivot) j--;
        if (i >= j) break;
        uint64_t left = items[i];
        items[i] = items[j];
        items[j] = left;
    }
    sort(items, low, j);
    sort(items, j + 1, high);
}

static uint64_t run(uint64_t n) {
    uint64_t *items = calloc(n, sizeof *items), seed = 1, hash = 0;
    for (uint64_t i = 0; i < n; i++) items[i] = seed = next_random(seed);
    sort(items, 0, (int64_t)n - 1);
    for (uint64_t i = 0; i < n; i++) hash = (hash * 31 + items[i]) % 1000000007;
    free(items);
    return hash;
}
