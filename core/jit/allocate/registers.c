// Gives each bundle one location for its whole life: those used most densely choose first. A
// register that a call does not keep is saved round it, if that costs less than living in memory.
#include <stdlib.h>

#include "jit/allocate/allocate.h"

typedef uint64_t *Occupancy; // a bit for each position

typedef struct Allocator {
    Allocation *result;
    Pool *pool;
    Occupancy registers[MACHINE_REGISTERS];
    VECTOR(Occupancy) slots;
} Allocator;

// Returns whether all the bundle's positions are free in `bits`. With `takes`, it also marks them
// as taken.
static bool visit(Occupancy bits, const Bundle *bundle, bool takes) {
    EACH (range, bundle->ranges) {
        uint32_t first = range->first / 64, last = (range->end - 1) / 64;
        for (uint32_t word = first; word <= last; word++) {
            uint64_t mask = word == first ? UINT64_MAX << range->first % 64 : UINT64_MAX;
            if (word == last) mask &= UINT64_MAX >> (63 - (range->end - 1) % 64);
            if (bits[word] & mask) return false;
            if (takes) bits[word] |= mask;
        }
    }
    return true;
}

static Occupancy new_occupancy(const Allocator *a) {
    return NEW_ARRAY(a->pool, uint64_t, a->result->position_count / 64 + 1);
}

// Returns the bundle's place in memory, and gives it the first free stack slot if it has none.
static Location home_of(Allocator *a, Bundle *bundle) {
    if (bundle->home.kind) return bundle->home;
    uint32_t slot = 0;
    while (slot < a->slots.count && !visit(a->slots.at[slot], bundle, false)) slot++;
    if (slot == a->slots.count) PUSH(a->pool, a->slots, new_occupancy(a));
    visit(a->slots.at[slot], bundle, true);
    return bundle->home = (Location){.kind = IN_SLOT, .number = slot};
}

static uint32_t first_call_from(const Values *calls, uint32_t position) {
    uint32_t low = 0, high = calls->count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (calls->at[middle]->position < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// The indices of the calls that the bundle is live across.
#define EACH_CALL(call, calls, bundle)                             \
    EACH (range, (bundle)->ranges)                                 \
        for (uint32_t call = first_call_from(calls, range->first); \
             (call) < (calls)->count && (calls)->at[call]->position + 1 < range->end; (call)++)

// A value that is made not much more often than the calls run is better stored once, where it is
// made.
static bool is_best_saved_at_once(const Bundle *bundle, float calls) {
    const Value *only = bundle->only;
    return only && only->op != V_PHI && bundle->home.kind != IN_MEMORY &&
           only->block->frequency < 2 * calls;
}

// Returns what it costs to keep the bundle in a register that is lost at calls of that total
// frequency.
static float cost_of_saving(const Bundle *bundle, float calls) {
    return calls + (bundle->home.kind == IN_MEMORY         ? 0
                    : is_best_saved_at_once(bundle, calls) ? bundle->only->block->frequency
                                                           : calls);
}

// Returns the free register with the best affinities for its cost, or -1 if memory is better.
static int choose_register(Allocator *a, const Bundle *bundle) {
    const Values *calls = &a->result->calls;
    float scores[MACHINE_REGISTERS] = {0}, routine_calls = 0, c_calls = 0;
    EACH_CALL (index, calls, bundle)
        *(value_is(calls->at[index], RUNS_ROUTINES) ? &routine_calls : &c_calls) +=
            calls->at[index]->block->frequency;
    EACH (affinity, bundle->affinities)
        if (!affinity->other || affinity->other->location.kind == IN_REGISTER)
            scores[affinity->other ? affinity->other->location.number : affinity->number] +=
                affinity->weight;
    float if_kept = cost_of_saving(bundle, routine_calls),
          if_lost = cost_of_saving(bundle, routine_calls + c_calls);
    int best = -1;
    for (unsigned i = 0; i < target.register_counts[bundle->is_float]; i++) {
        uint8_t number = target.registers[bundle->is_float][i];
        float cost = target.kept_by_c >> number & 1 ? if_kept : if_lost;
        scores[number] -= cost;
        if (cost > 0 && cost >= bundle->benefit) continue;
        if (best >= 0 && scores[number] <= scores[best]) continue;
        if (!a->registers[number]) a->registers[number] = new_occupancy(a);
        if (visit(a->registers[number], bundle, false)) best = number;
    }
    return best;
}

// Gives the bundle its location, and lists it at each call that must save it.
static void place(Allocator *a, Bundle *bundle) {
    const Values *calls = &a->result->calls;
    bool wants_register = (bundle->benefit > 0 || !bundle->home.kind) &&
                          jit_runs(a->result->graph->jit, PASS_REGISTERS);
    int number = wants_register ? choose_register(a, bundle) : -1;
    bundle->location = number < 0 ? home_of(a, bundle)
                                  : (Location){.kind = IN_REGISTER, .number = (uint64_t)number};
    if (number < 0) return;
    visit(a->registers[number], bundle, true);
    float lost = 0;
    EACH_CALL (index, calls, bundle) {
        if (call_keeps(calls->at[index], (unsigned)number) && !calls->at[index]->held) continue;
        home_of(a, bundle);
        lost += calls->at[index]->block->frequency;
        PUSH(a->pool, a->result->saves[index], bundle);
    }
    bundle->is_saved_at_once = is_best_saved_at_once(bundle, lost);
}

static int by_priority(const void *first, const void *second) {
    const Bundle *a = *(Bundle *const *)first, *b = *(Bundle *const *)second;
    if (a->priority != b->priority) return a->priority < b->priority ? 1 : -1;
    return (a->index > b->index) - (a->index < b->index);
}

Allocation allocate_function(Graph *g) {
    Allocation result = {.graph = g, .places = NEW_ARRAY(g->pool, uint32_t, g->value_count)};
    choose_classes(g);
    find_live_ranges(&result);
    make_bundles(&result);
    result.saves = NEW_ARRAY(g->pool, Bundles, result.calls.count);
    Bundles order = {0};
    EACH (bundle, result.bundles) {
        if ((*bundle)->merged_into) continue;
        uint32_t length = 0;
        EACH (range, (*bundle)->ranges) length += range->end - range->first;
        (*bundle)->priority = (*bundle)->benefit / __builtin_sqrtf((float)length);
        PUSH(g->pool, order, *bundle);
    }
    if (order.count) qsort((void *)order.at, order.count, sizeof(Bundle *), by_priority);
    Allocator a = {.result = &result, .pool = g->pool};
    EACH (bundle, order) place(&a, *bundle);
    result.slot_count = a.slots.count;
    return result;
}

const Bundles *saves_of(const Allocation *allocation, const Value *call) {
    return &allocation->saves[first_call_from(&allocation->calls, call->position)];
}
