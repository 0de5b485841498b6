// Each C workload defines run(), which gets the size and returns the number to print.
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t run(uint64_t size);

// The generator that the crsn and Lua versions use too; its products fit in a double.
static inline uint64_t next_random(uint64_t seed) { return seed * 16807 % 2147483647; }

static inline void *checked(void *memory) {
    if (!memory) exit(1);
    return memory;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    printf("%llu\n", (unsigned long long)run(strtoull(argv[1], NULL, 10)));
}
