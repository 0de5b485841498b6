#include "workload.h"

static uint64_t run(uint64_t size) {
    int64_t n = (int64_t)size;
    uint64_t total = 0;
    double step = 3.0 / (double)n;
    for (int64_t y = 0; y < n; y++)
        for (int64_t x = 0; x < n; x++) {
            double cr = (double)x * step - 2.0, ci = (double)y * step - 1.5, zr = 0, zi = 0;
            int k = 0;
            for (; k < 200; k++) {
                double rr = zr * zr, ii = zi * zi;
                if (rr + ii > 4.0) break;
                zi *= zr;
                zi = zi + zi + ci;
                zr = rr - ii + cr;
            }
            total += k;
        }
    return total;
}
