#include "kernel.h"

static uint32_t hash(uint32_t x, uint32_t y) {
    x = x * 374761393 + y * 668265263;
    return (x ^ x >> 13) * 1274126177 >> 24;
}

static uint32_t between(uint32_t x, uint32_t y, uint32_t share) {
    return hash(x, y) * (128 - share) + hash(x + 1, y) * share;
}

static uint64_t pixel(int64_t column, int64_t row) {
    uint64_t sum = 0;
    for (int octave = 0; octave < 5; octave++) {
        uint32_t x = (uint32_t)(column + frame) << octave, y = (uint32_t)row << octave;
        sum += (between(x >> 7, y >> 7, x & 127) * (128 - (y & 127)) +
                between(x >> 7, (y >> 7) + 1, x & 127) * (y & 127)) >>
               octave;
    }
    return sum >> 14;
}

int main(void) { return draw_frames(48); }
