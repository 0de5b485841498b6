// Turns a state into a snapshot: where its values are, now that they have their locations.
#include "jit/allocate/allocate.h"

// Encodes where a snapshot finds the value. During a call, that is its home rather than its
// register.
static uint32_t place_of(const Allocation *allocation, const Value *value, bool is_during_call) {
    Jit *jit = allocation->graph->jit;
    Location at = location_in(allocation, value);
    if (is_during_call && at.kind == IN_REGISTER) at = bundle_of(allocation, value)->home;
    if (at.kind == IN_REGISTER || at.kind == IN_SLOT)
        return (uint32_t)(at.kind == IN_SLOT ? FROM_SLOT : FROM_REGISTER) << PLACE_SHIFT |
               (uint32_t)at.number;
    uint32_t *place = &allocation->places[value->id];
    if (*place) return *place;
    PUSH(&jit->pool, jit->numbers, at.number);
    return *place = (uint32_t)(at.kind == IN_MEMORY ? FROM_ADDRESS : FROM_NUMBERS) << PLACE_SHIFT |
                    (jit->numbers.count - 1);
}

static const Value *caller_of(const Value *state) {
    return state->capture->has_caller ? state->args[0] : NULL;
}

static const Snapshot *make_snapshot(const Allocation *allocation, const Value *state,
                                     bool is_during_call) {
    uint32_t level_count = 0, value_count = 0;
    for (const Value *each = state; each; each = caller_of(each)) {
        level_count++;
        value_count += each->count - each->capture->has_caller;
    }
    Snapshot *snapshot = pool_allocate(&allocation->graph->jit->pool,
                                       sizeof *snapshot + level_count * sizeof(Level) +
                                           value_count * sizeof(uint32_t));
    Level *levels = (Level *)(snapshot + 1);
    uint32_t *places = (uint32_t *)(levels + level_count);
    *snapshot = (Snapshot){.routine = state->capture->routine,
                           .levels = levels,
                           .level_count = level_count,
                           .extra_count = state->capture->extra_count,
                           .value_count = value_count,
                           .frame_size = allocation->slot_count * (uint32_t)sizeof(uint64_t),
                           .places = places};
    for (const Value *each = state; each; each = caller_of(each)) {
        levels[--level_count] = each->capture->level;
        for (uint32_t i = each->count; i-- > each->capture->has_caller;)
            places[--value_count] = place_of(allocation, each->args[i], is_during_call);
    }
    return snapshot;
}

uint32_t add_exit(const Allocation *allocation, const Value *value) {
    Jit *jit = allocation->graph->jit;
    const Value *state = value->args[value->count - 1];
    if (!state->capture->snapshot)
        state->capture->snapshot = make_snapshot(allocation, state, false);
    PUSH(&jit->pool, jit->exits,
         (Exit){.function = allocation->graph->function,
                .snapshot = state->capture->snapshot,
                .op = value->site.op,
                .reason = value->reason});
    return jit->exits.count - 1;
}

const Snapshot *held_snapshot(const Allocation *allocation, const Value *call) {
    Capture *capture = call->held ? call->held->capture : NULL;
    if (capture && !capture->snapshot)
        capture->snapshot = make_snapshot(allocation, call->held, true);
    return capture ? capture->snapshot : NULL;
}
