#include "workload.h"

static uint64_t run(uint64_t) {
    uint64_t count = 0;
    int inside = 0;
    for (int byte; (byte = getchar_unlocked()) != EOF;) {
        count += byte > ' ' && !inside;
        inside = byte > ' ';
    }
    return count;
}
