#include "runtime/ranges.h"

#include "runtime/callbacks.h"
#include "runtime/collector/collector.h"

// Asks the extension where the results lie now, because a call may have moved them. Returns false
// if the run must stop.
static bool locate(Runtime *runtime, crsn_range *range) {
    if (!runtime_stopping(runtime))
        range->locate(&runtime->program->ops.at[runtime->callbacks.caller - 1].form->module->host,
                      range);
    return !runtime_stopping(runtime);
}

bool range_call_each(Runtime *runtime, crsn_range *range, uint64_t first, uint64_t end) {
    uint64_t place[] = {range->left + first % range->columns,
                        range->rows ? range->top + first / range->columns : 0},
             result;
    for (uint64_t index = first; index < end; index++) {
        if (!call_back(runtime, range->routine, place, range->rows ? 2 : 1, &result, 1) ||
            !locate(runtime, range))
            return false;
        if (op_hoards_handles(runtime->program,
                              &runtime->program->ops.at[runtime->callbacks.caller - 1]))
            hold(runtime, result, HELD_BY_PLUGIN);
        uint64_t at = place[1] * range->stride + place[0];
        if (range->item_size == sizeof(uint64_t))
            ((uint64_t *)range->results)[at] = result & range->mask;
        else
            ((uint32_t *)range->results)[at] = (uint32_t)(result & range->mask);
        if (++place[0] == range->left + range->columns) {
            place[0] = range->left;
            place[1]++;
        }
    }
    return !runtime_stopping(runtime);
}

bool run_range(Runtime *runtime, crsn_range *range) {
    const Callbacks *callbacks = &runtime->callbacks;
    if (range->size < sizeof *range || (range->item_size != 4 && range->item_size != 8) ||
        !range->locate) {
        runtime_fault(
            runtime, "an extension runs a range that lacks its size, its items' size, or `locate`");
        return false;
    }
    const Routine *routine = check_callback(runtime, range->routine, range->rows ? 2 : 1);
    if (!routine || !range->columns) return routine;
    if (!locate(runtime, range)) return false;
    uint64_t done =
        callbacks->run_range ? callbacks->run_range(callbacks->engine, routine, range) : 0;
    return !runtime_stopping(runtime) && range_call_each(runtime, range, done, range_size(range));
}
