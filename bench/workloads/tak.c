#include "workload.h"

static int64_t tak(int64_t x, int64_t y, int64_t z) {
    return y >= x ? z : tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y));
}

static uint64_t run(uint64_t n) {
    return (uint64_t)tak(3 * (int64_t)n, 2 * (int64_t)n, (int64_t)n);
}
