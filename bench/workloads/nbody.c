#include <math.h>

#include "workload.h"

enum { FIELDS = 7, END = 5 * FIELDS };

static void attract(double *a, double *b) {
    double gap[] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    double size = gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2] + 0.01;
    size = 0.001 / (size * sqrt(size));
    double on_a = 0.0 - b[6] * size, on_b = a[6] * size;
    a[3] += gap[0] * on_a, a[4] += gap[1] * on_a, a[5] += gap[2] * on_a;
    b[3] += gap[0] * on_b, b[4] += gap[1] * on_b, b[5] += gap[2] * on_b;
}

static uint64_t run(uint64_t steps) {
    static double bodies[END];
    for (int i = 0; i < END; i++) bodies[i] = (i * i % 11 + i) * 0.125;
    while (steps-- > 0)
        for (double *a = bodies; a < bodies + END; a += FIELDS) {
            for (double *b = a + FIELDS; b < bodies + END; b += FIELDS) attract(a, b);
            a[0] += a[3] * 0.001, a[1] += a[4] * 0.001, a[2] += a[5] * 0.001;
        }
    return (uint64_t)floor(bodies[0] * 1000);
}
