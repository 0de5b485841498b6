#include "workload.h"

enum { SIDE = 400, CELLS = SIDE * SIDE };
static uint64_t walls[CELLS], steps[CELLS], queue[CELLS], back;

static void reach(uint64_t cell, uint64_t distance) {
    if (cell >= CELLS || steps[cell]) return;
    steps[cell] = distance;
    queue[back++] = cell;
}

static uint64_t run(uint64_t rounds) {
    uint64_t seed = 1, total = 0;
    for (uint64_t i = 0; i < CELLS; i++) walls[i] = (seed = next_random(seed)) % 5 == 0;
    for (uint64_t round = 0; round < rounds; round++) {
        for (uint64_t i = 0; i < CELLS; i++) steps[i] = walls[i];
        back = 0;
        reach(round, 1);
        for (uint64_t front = 0; front < back; front++) {
            uint64_t cell = queue[front], next = steps[cell] + 1;
            total += steps[cell];
            reach(cell + 1, next);
            reach(cell - 1, next);
            reach(cell + SIDE, next);
            reach(cell - SIDE, next);
        }
    }
    return total;
}
