#include "kernel.h"

#ifndef LANES
static uint64_t pixel(int64_t column, int64_t row) {
    uint64_t steps = 0;
    for (uint64_t n = (uint64_t)(row * WIDTH + column + frame + 1); n != 1; steps++)
        n = n & 1 ? 3 * n + 1 : n >> 1;
    return steps;
}
#else
static Numbers pixels(Ints column, int64_t row) {
    Numbers n = __builtin_convertvector(column, Numbers) + (uint64_t)(row * WIDTH + frame + 1);
    Masks steps = {0};
    for (Masks live = n != 1; ANY(live); live &= n != 1) {
        Numbers is_odd = -(n & 1);
        n = (is_odd & (n + n + n + 1)) | (~is_odd & n >> 1);
        steps -= live;
    }
    return (Numbers)steps;
}
#endif

int main(void) { return draw_frames(6); }
