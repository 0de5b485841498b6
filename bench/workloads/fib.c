#include "workload.h"

static uint64_t run(uint64_t n) { return n < 2 ? n : run(n - 1) + run(n - 2); }
