// Gives each bundle one location for its whole life: those used most densely choose first. A
// register that a call does not keep is saved round it, if that costs less than living in memory.
#include <stdlib.h>

#include "jit/allocate/allocate.h"

enum { MOST_REGISTERS = 32 };

typedef uint64_t *Occupancy; // a bit for each position

typedef struct Allocator {
    Graph *g;
    Occupancy registers[MOST_REGISTERS];
    VECTOR(Occupancy) slots;
} Allocator;

// Returns whether the bundle's positions were all free. If it `takes`, they no longer are.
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
    return NEW_ARRAY(a->g->pool, uint64_t, a->g->position_count / 64 + 1);
}

static Location home_of(Allocator *a, Bundle *bundle) {
    if (bundle->home.kind) return bundle->home;
    uint32_t slot = 0;
    while (slot < a->slots.count && !visit(a->slots.at[slot], bundle, false)) slot++;
    if (slot == a->slots.count) PUSH(a->g->pool, a->slots, new_occupancy(a));
    visit(a->slots.at[slot], bundle, true);
    return bundle->home = (Location){IN_SLOT, slot};
}

static uint32_t first_call_from(const Graph *g, uint32_t position) {
    uint32_t low = 0, high = g->calls.count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (g->calls.at[middle]->position < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// The indices of the calls that the bundle is live across.
#define EACH_CALL(call, g, bundle)                                                        \
    EACH (range, (bundle)->ranges)                                                        \
        for (uint32_t call = first_call_from(g, range->first);                            \
             (call) < (g)->calls.count && (g)->calls.at[call]->position + 1 < range->end; \
             (call)++)

static bool is_kept(const Value *call, unsigned number) {
    return call->op != V_CALL && target.kept_by_c >> number & 1;
}

static int choose_register(Allocator *a, const Bundle *bundle) {
    const Graph *g = a->g;
    float scores[MOST_REGISTERS] = {0}, routine_cost = 0, c_cost = 0;
    EACH_CALL (index, g, bundle) {
        const Value *call = g->calls.at[index];
        *(call->op == V_CALL ? &routine_cost : &c_cost) +=
            call->block->frequency * (bundle->home.kind == IN_MEMORY ? 1.0F : 2.0F);
    }
    EACH (affinity, bundle->affinities)
        if (!affinity->other || affinity->other->location.kind == IN_REGISTER)
            scores[affinity->other ? affinity->other->location.number : affinity->number] +=
                affinity->weight;
    int best = -1;
    for (unsigned i = 0; i < target.register_counts[bundle->is_float]; i++) {
        uint8_t number = target.registers[bundle->is_float][i];
        float cost = routine_cost + (target.kept_by_c >> number & 1 ? 0 : c_cost);
        scores[number] -= cost;
        if (cost > 0 && cost >= bundle->benefit) continue;
        if (best >= 0 && scores[number] <= scores[best]) continue;
        if (!a->registers[number]) a->registers[number] = new_occupancy(a);
        if (visit(a->registers[number], bundle, false)) best = number;
    }
    return best;
}

static void place(Allocator *a, Bundle *bundle) {
    Graph *g = a->g;
    int number = bundle->benefit > 0 || !bundle->home.kind ? choose_register(a, bundle) : -1;
    bundle->location = number < 0 ? home_of(a, bundle) : (Location){IN_REGISTER, (uint64_t)number};
    if (number < 0) return;
    visit(a->registers[number], bundle, true);
    EACH_CALL (index, g, bundle) {
        if (is_kept(g->calls.at[index], (unsigned)number)) continue;
        home_of(a, bundle);
        PUSH(g->pool, g->saves[index], bundle);
    }
}

static int by_priority(const void *first, const void *second) {
    const Bundle *a = *(Bundle *const *)first, *b = *(Bundle *const *)second;
    if (a->priority != b->priority) return a->priority < b->priority ? 1 : -1;
    return (a->index > b->index) - (a->index < b->index);
}

void allocate_registers(Graph *g) {
    Allocator a = {g};
    g->saves = NEW_ARRAY(g->pool, Bundles, g->calls.count);
    EACH (bundle, g->bundles) {
        uint32_t length = 0;
        EACH (range, (*bundle)->ranges) length += range->end - range->first;
        (*bundle)->priority = (*bundle)->benefit / __builtin_sqrtf((float)length);
    }
    if (g->bundles.count)
        qsort((void *)g->bundles.at, g->bundles.count, sizeof(Bundle *), by_priority);
    EACH (bundle, g->bundles)
        if (!(*bundle)->merged_into) place(&a, *bundle);
    g->slot_count = a.slots.count;
}

Location location_of(const Value *value) {
    return value_is_known(value) ? (Location){AS_CONSTANT, value->number}
                                 : bundle_of(value)->location;
}

const Bundles *saves_of(const Graph *g, const Value *call) {
    return &g->saves[first_call_from(g, call->position)];
}
