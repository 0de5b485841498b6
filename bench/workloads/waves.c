#include <math.h>

#include "workload.h"

static uint64_t run(uint64_t count) {
    double sum = 0;
    for (uint64_t i = 1; i <= count; i++)
        sum += sin((double)i * 0.000001) * log((double)i * 0.000001);
    return (uint64_t)floor(sum);
}
