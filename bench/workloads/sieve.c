#include "workload.h"

static uint64_t run(uint64_t rounds) {
    enum { SIZE = 100000 };
    static uint64_t marks[SIZE];
    uint64_t count = 0;
    while (rounds--) {
        for (uint64_t i = 0; i < SIZE; i++) marks[i] = 0;
        for (uint64_t i = 2; i < SIZE; i++) {
            if (marks[i]) continue;
            count++;
            for (uint64_t k = i + i; k < SIZE; k += i) marks[k] = 1;
        }
    }
    return count;
}
