// A routine over a range, as the plain loop that it means.
#pragma once

#include "runtime/runtime.h"

static inline uint64_t range_size(const crsn_range *range) {
    return range->columns * (range->rows ?: 1);
}

// Where the result of a call goes, by its place in the order.
static inline void *range_item(const crsn_range *range, uint64_t index) {
    uint64_t row = range->rows ? range->top + index / range->columns : 0;
    return (char *)range->results +
           (row * range->stride + range->left + index % range->columns) * range->item_size;
}

// Makes the calls from `first` up to `end`, one by one. False if the run must stop.
bool range_call_each(Runtime *runtime, crsn_range *range, uint64_t first, uint64_t end);
// The host's `run_range`.
bool run_range(Runtime *runtime, crsn_range *range);
