#include "kernel.h"

#ifndef LANES
static double length(double a, double b) { return sqrt(a * a + b * b); }

static double distance(double x, double y, double z) {
    double torus = length(length(x, y) - 1, z) - 0.3;
    return y + 1.5 < torus ? y + 1.5 : torus;
}

static uint64_t pixel(int64_t column, int64_t row) {
    double u = (double)(column + frame) * 0.0025 - 1.6, v = (double)row * 0.0025 - 0.9, far = 0,
           w = 1 / sqrt(u * u + v * v + 1);
    u *= w, v *= w;
    uint64_t steps = 0;
    for (; steps < 64; steps++) {
        double d = distance(u * far, v * far, w * far - 3);
        if (d < 0.001 || (far += d) > 20) break;
    }
    return steps;
}
#else
static Floats length(Floats a, Floats b) { return ROOT(a * a + b * b); }

static Numbers pixels(Ints column, int64_t row) {
    Floats far = {0}, u = __builtin_convertvector(column + (int)frame, Floats) * 0.0025 - 1.6,
           v = far + ((double)row * 0.0025 - 0.9);
    Floats w = 1 / ROOT(u * u + v * v + 1);
    u *= w, v *= w;
    Masks steps = {0}, live = ~steps;
    for (int turn = 0; turn < 64 && ANY(live); turn++) {
        Floats d = SMALLER(v * far + 1.5, length(length(u * far, v * far) - 1, w * far - 3) - 0.3);
        far += d;
        steps -= live &= (d >= 0.001) & (far <= 20);
    }
    return (Numbers)steps;
}
#endif

int main(void) { return draw_frames(18); }
