#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
enum { W = 200, H = 150, STEPS = 420 };
static uint64_t seed = 1;
static uint8_t **grid, **spare;
static uint64_t rnd(uint64_t n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
static uint8_t **make_grid(void) {
    uint8_t **rows = malloc(H * sizeof *rows);
    for (int y = 0; y < H; y++) {
        rows[y] = malloc(W);
        for (int x = 0; x < W; x++) rows[y][x] = rnd(2);
    }
    return rows;
}
static int cell(int x, int y) { return grid[(y + H) % H][(x + W) % W]; }
static int neighbours(int x, int y) {
    int count = 0;
    for (int dy = -1; dy <= 1; dy++)
        for (int dx = -1; dx <= 1; dx++)
            if (dx || dy) count += cell(x + dx, y + dy);
    return count;
}
static long step(void) {
    long alive = 0;
    for (int y = 0; y < H; y++) {
        uint8_t *old = grid[y], *new = spare[y];
        for (int x = 0; x < W; x++) {
            int n = neighbours(x, y);
            alive += new[x] = n == 3 ? 1 : n == 2 ? old[x] : 0;
        }
    }
    uint8_t **t = grid;
    grid = spare;
    spare = t;
    return alive;
}
int main(void) {
    grid = make_grid();
    spare = make_grid();
    long last = 0, sum = 0;
    for (int i = 0; i < STEPS; i++) sum += last = step();
    printf("%ld %ld\n", last, sum);
}
