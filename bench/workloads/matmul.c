#include "workload.h"

static uint64_t run(uint64_t n) {
    double *a = calloc(n * n, sizeof *a), total = 0;
    for (uint64_t i = 0; i < n * n; i++) a[i] = (double)(i % 7);
    for (uint64_t i = 0; i < n * n; i += n)
        for (uint64_t col = 0; col < n; col++) {
            double sum = 0;
            for (uint64_t p = i, q = col; p < i + n; p++, q += n) sum += a[p] * a[q];
            total += sum;
        }
    free(a);
    return (uint64_t)total;
}
