#include "kernel.h"

#ifndef LANES
static uint64_t pixel(int64_t column, int64_t row) {
    double cx = (double)(column + frame) * 0.0025 - 2.2, cy = (double)row * 0.0025 - 0.9, x = 0,
           y = 0;
    uint64_t steps = 0;
    for (; steps < 200; steps++) {
        double xx = x * x, yy = y * y;
        if (xx + yy > 4) break;
        y = y * x * 2 + cy;
        x = xx - yy + cx;
    }
    return steps;
}
#else
static Numbers pixels(Ints column, int64_t row) {
    Floats cx = __builtin_convertvector(column + (int)frame, Floats) * 0.0025 - 2.2, x = {0},
           y = {0};
    double cy = (double)row * 0.0025 - 0.9;
    Masks steps = {0}, live = ~steps;
    for (int turn = 0; turn < 200; turn++) {
        Floats xx = x * x, yy = y * y;
        if (!ANY(live &= xx + yy <= 4)) break;
        y = y * x * 2 + cy;
        x = xx - yy + cx;
        steps -= live;
    }
    return (Numbers)steps;
}
#endif

int main(void) { return draw_frames(24); }
