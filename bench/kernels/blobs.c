#include "kernel.h"

static double centers[12][2];

static uint64_t pixel(int64_t column, int64_t row) {
    double sum = 0;
    for (int i = 0; i < 12; i++) {
        double dx = centers[i][0] - (double)(column + frame), dy = centers[i][1] - (double)row;
        sum += 900000 / (dx * dx + dy * dy + 1);
    }
    return (uint64_t)(int64_t)(sum < 255 ? sum : 255) * 0x010101;
}

int main(void) {
    for (int i = 0; i < 24; i++) centers[i / 2][i % 2] = i * 7919 % 720;
    return draw_frames(48);
}
