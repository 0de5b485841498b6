#include "workload.h"

static uint64_t n, found, columns[64], rising[64], falling[64];

static void place(uint64_t row) {
    if (row == n) {
        found++;
        return;
    }
    for (uint64_t column = 0; column < n; column++) {
        uint64_t up = row + column, down = row + n - column;
        if (columns[column] || rising[up] || falling[down]) continue;
        columns[column] = rising[up] = falling[down] = 1;
        place(row + 1);
        columns[column] = rising[up] = falling[down] = 0;
    }
}

static uint64_t run(uint64_t size) {
    n = size;
    place(0);
    return found;
}
