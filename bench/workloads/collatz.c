#include "workload.h"

static uint64_t run(uint64_t last) {
    uint64_t steps = 0;
    for (uint64_t start = 1; start <= last; start++)
        for (uint64_t n = start; n != 1; steps++) n = n & 1 ? n * 3 + 1 : n >> 1;
    return steps;
}
