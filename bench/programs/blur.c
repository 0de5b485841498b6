#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
enum { W = 640, H = 480, PASSES = 370 };
static uint64_t seed = 1;
static uint64_t rnd(uint64_t n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
static unsigned three(const uint8_t *image, int at) {
    return image[at] + image[at - 1] + image[at + 1];
}
static void blur(const uint8_t *from, uint8_t *to, int width, int height) {
    for (int y = 1; y < height - 1; y++)
        for (int x = 1; x < width - 1; x++) {
            int at = y * width + x;
            to[at] = (three(from, at - width) + three(from, at) + three(from, at + width) + 4) / 9;
        }
}
int main(void) {
    uint8_t *from = malloc((size_t)W * H), *to = malloc((size_t)W * H), *t;
    for (int i = 0; i < W * H; i++) from[i] = to[i] = rnd(256);
    for (int i = 0; i < PASSES; i++) blur(from, to, W, H), t = from, from = to, to = t;
    uint64_t sum = 0;
    for (int i = 0; i < W * H; i++) sum = (sum * 31 + from[i]) % 1000000007;
    printf("%lu\n", sum);
}
