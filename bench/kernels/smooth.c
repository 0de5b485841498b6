#include "kernel.h"

static uint64_t source[WIDTH * HEIGHT];

static int64_t clamp(int64_t value, int64_t most) {
    return value < 0 ? 0 : value > most ? most : value;
}

static uint64_t pixel(int64_t column, int64_t row) {
    uint64_t sum = 0;
    for (int64_t dy = -2; dy < 3; dy++)
        for (int64_t dx = -2; dx < 3; dx++)
            sum += source[clamp(row + dy, HEIGHT - 1) * WIDTH + clamp(column + dx, WIDTH - 1)];
    return sum / 25 + (uint64_t)frame;
}

int main(void) {
    for (uint64_t i = 0; i < sizeof source / sizeof *source; i++) source[i] = i * i >> 7 & 255;
    return draw_frames(48);
}
