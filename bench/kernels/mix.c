#include "kernel.h"

#ifndef LANES
static uint64_t pixel(int64_t column, int64_t row) {
    uint64_t n = (uint64_t)((row << 32) + column + frame);
    for (int round = 0; round < 8; round++)
        n = (n ^ n >> 30) * 0xbf58476d1ce4e5b9, n = (n ^ n >> 27) * 0x94d049bb133111eb;
    return n;
}
#else
static Numbers pixels(Ints column, int64_t row) {
    Numbers n = __builtin_convertvector(column, Numbers) + (uint64_t)((row << 32) + frame);
    for (int round = 0; round < 8; round++)
        n = (n ^ n >> 30) * 0xbf58476d1ce4e5b9, n = (n ^ n >> 27) * 0x94d049bb133111eb;
    return n;
}
#endif

int main(void) { return draw_frames(90); }
