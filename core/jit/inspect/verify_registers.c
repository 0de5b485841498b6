// Verifies the register allocation by following what each location holds through the code: every
// operand must be where the back end will look for it, on every way there. It uses nothing that the
// allocator has worked out but the locations themselves.
#include <string.h>

#include "jit/inspect/inspect.h"

// By location, the registers and then the slots: the value that it holds, or NULL.
typedef const Value **Contents;

typedef struct Follower {
    const Allocation *allocation;
    const Graph *g;
    uint32_t size;   // of a Contents
    Contents *entry; // by the index of a block; NULL until a way has reached it
    Contents now;
    bool is_settled; // so the entries are final, and the operands are to be checked
} Follower;

static void require(const Follower *f, bool holds, const Value *value, const char *flaw) {
    if (!holds)
        jit_fail(f->g->jit, "after registers, v%u in b%u, for op %u, %s", value->id,
                 value->block->id, value->site.op, flaw);
}

// Returns the location's entry in the contents, or NULL for a location that nothing writes.
static const Value **held_at(const Follower *f, Contents contents, Location at) {
    if (at.kind == IN_REGISTER) return &contents[at.number];
    return at.kind == IN_SLOT && MACHINE_REGISTERS + at.number < f->size
               ? &contents[MACHINE_REGISTERS + at.number]
               : NULL;
}

static void check_read(const Follower *f, const Value *user, const Value *value) {
    if (!f->is_settled || value_is_known(value)) return;
    if (value->op == V_STATE || value->is_fused) {
        for (uint32_t i = 0; i < value->count; i++) check_read(f, user, value->args[i]);
        return;
    }
    Location at = location_in(f->allocation, value);
    const Value **held = held_at(f, f->now, at);
    require(f, held ? *held == value : at.kind == IN_MEMORY && value->stays_in_memory, user,
            "has an operand whose location holds something else");
}

static void write(const Follower *f, Contents contents, const Value *value) {
    const Bundle *bundle = bundle_of(f->allocation, value);
    // A copy from an earlier turn of a loop is out of date now.
    const Value **home = held_at(f, contents, bundle->home),
                **own = held_at(f, contents, bundle->location);
    if (home && (*home == value || bundle->is_saved_at_once))
        *home = bundle->is_saved_at_once ? value : NULL;
    if (own) *own = value;
}

// Saves, loses and restores registers as emit_call does.
static void follow_call(const Follower *f, const Value *call) {
    const Bundles *saves = saves_of(f->allocation, call);
    EACH (bundle, *saves)
        if ((*bundle)->home.kind == IN_SLOT && !(*bundle)->is_saved_at_once)
            *held_at(f, f->now, (*bundle)->home) = *held_at(f, f->now, (*bundle)->location);
    for (unsigned number = 0; number < MACHINE_REGISTERS; number++)
        if (value_is(call, RUNS_ROUTINES) || !(target.kept_by_c >> number & 1))
            f->now[number] = NULL;
    EACH (bundle, *saves) {
        const Value **home = held_at(f, f->now, (*bundle)->home);
        *held_at(f, f->now, (*bundle)->location) = home ? *home : (*bundle)->only;
    }
}

// Makes the edge's moves, and drops from the entry of `to` whatever differs from another way in.
// Returns whether that entry has changed.
static bool follow_edge(const Follower *f, const Block *from, const Block *to, Contents arriving) {
    memcpy((void *)arriving, (const void *)f->now, f->size * sizeof *arriving);
    EACH (phi, to->phis) {
        require(f, from->end->op == V_JUMP, *phi, "is reached by an edge with no room for moves");
        check_read(f, *phi, (*phi)->args[predecessor_index(to, from)]);
        write(f, arriving, *phi);
    }
    Contents *entry = &f->entry[to->index];
    bool has_changed = !*entry;
    if (!*entry)
        *entry = memcpy((void *)NEW_ARRAY(&f->g->jit->audit, const Value *, f->size),
                        (const void *)arriving, f->size * sizeof *arriving);
    for (uint32_t i = 0; i < f->size; i++) {
        if (!(*entry)[i] || (*entry)[i] == arriving[i]) continue;
        (*entry)[i] = NULL;
        has_changed = true;
    }
    return has_changed;
}

static bool follow_block(const Follower *f, const Block *block, Contents spare) {
    memcpy((void *)f->now, (const void *)f->entry[block->index], f->size * sizeof *f->now);
    EACH_VALUE (value, block) {
        if (value->op == V_PHI || value->is_fused) continue;
        for (uint32_t i = 0; i < value->count; i++) check_read(f, value, value->args[i]);
        if (value_is(value, IS_CALL)) follow_call(f, value);
        if (!value_is(value, HAS_EFFECT)) write(f, f->now, value);
    }
    bool has_changed = false;
    EACH (next, block->successors) has_changed |= follow_edge(f, block, *next, spare);
    return has_changed;
}

// Checks that no store comes between a load and the place where it really happens. A fused load
// happens where its user stands, and a load that stays in memory happens at each use.
static void verify_late_loads(const Follower *f, const Block *block, const Values *staying) {
    uint32_t last_change = 0;
    EACH_VALUE (value, block) {
        for (uint32_t i = 0; i < value->count; i++) {
            const Value *load = value->args[i];
            require(f,
                    !load->is_fused || (load->block == block && load->position > last_change &&
                                        value->op != V_PHI),
                    value, "has a fused load whose memory may have changed");
        }
        if (value->op == V_STORE || value_is(value, IS_CALL)) last_change = value->position;
        if (value->op != V_STORE || !value_is_known(value->args[0])) continue;
        EACH (load, *staying)
            require(f, (*load)->args[0] != value->args[0], value,
                    "overwrites a value that stays in memory");
    }
}

void verify_registers(const Allocation *allocation) {
    const Graph *g = allocation->graph;
    Pool *pool = &g->jit->audit;
    Follower f = {.allocation = allocation,
                  .g = g,
                  .size = MACHINE_REGISTERS + allocation->slot_count,
                  .entry = NEW_ARRAY(pool, Contents, g->blocks.count)};
    Contents spare = NEW_ARRAY(pool, const Value *, f.size);
    f.now = NEW_ARRAY(pool, const Value *, f.size);
    f.entry[0] = NEW_ARRAY(pool, const Value *, f.size);
    for (bool has_changed = true; has_changed || !f.is_settled;) {
        f.is_settled = !has_changed;
        has_changed = false;
        EACH (block, g->blocks) has_changed |= follow_block(&f, *block, spare);
    }
    Values staying = {0};
    EACH (value, g->blocks.at[0]->values)
        if ((*value)->stays_in_memory) PUSH(pool, staying, *value);
    EACH (block, g->blocks) verify_late_loads(&f, *block, &staying);
}
