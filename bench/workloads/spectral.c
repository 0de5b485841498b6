#include <math.h>

#include "workload.h"

static double entry(int64_t i, int64_t j) {
    return 1.0 / ((double)((i + j) * (i + j + 1)) * 0.5 + (double)(i + 1));
}

static void times(int64_t n, const double *from, double *to, int transposed) {
    for (int64_t i = 0; i < n; i++) {
        double sum = 0;
        for (int64_t j = 0; j < n; j++) sum += from[j] * (transposed ? entry(j, i) : entry(i, j));
        to[i] = sum;
    }
}

static double dot(int64_t n, const double *a, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < n; i++) sum += a[i] * b[i];
    return sum;
}

static uint64_t run(uint64_t size) {
    int64_t n = (int64_t)size;
    double *u = calloc(3 * size, sizeof *u), *v = u + n, *w = v + n;
    for (int64_t i = 0; i < n; i++) u[i] = 1;
    for (int round = 0; round < 10; round++) {
        times(n, u, w, 0);
        times(n, w, v, 1);
        times(n, v, w, 0);
        times(n, w, u, 1);
    }
    double norm = sqrt(dot(n, u, v) / dot(n, v, v));
    free(u);
    return (uint64_t)(norm * 1e9);
}
