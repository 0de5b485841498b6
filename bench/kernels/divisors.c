#include "kernel.h"

static uint64_t pixel(int64_t column, int64_t row) {
    uint64_t a = (uint64_t)(column + frame), b = (uint64_t)row + 1;
    for (uint64_t rest; (rest = a % b); b = rest) a = b;
    return b;
}

int main(void) { return draw_frames(30); }
