// Puts the copies of the nodes in order, and gives each a register or a slot for its whole life.
// Those that are used most densely choose first.
#include <stdlib.h>

#include "jit/lanes/lanes.h"

// So many nodes of one copy come before those of the next: few enough for the processor to overlap
// them, and enough for their temporaries to share registers.
enum { RUN = 24 };

typedef struct LoopExtent {
    uint32_t first, last;
} LoopExtent;

typedef struct Allocator {
    Lanes *k;
    Schedule schedule;
    VECTOR(LoopExtent) loops; // each before those round it
} Allocator;

// Whether all copies share the node.
static bool is_once(const LaneNode *node) { return !is_in_vector(node) || node->op == N_BROADCAST; }

// Orders the nodes in runs, each of which is repeated for every copy.
static void schedule(Allocator *a) {
    const Lanes *k = a->k;
    for (uint32_t first = 0, end; first < k->nodes.count; first = end) {
        uint32_t length = 0;
        for (end = first;
             end < k->nodes.count && length < RUN && !node_is(k->nodes.at[end], JOINS_COPIES);
             end++)
            length += is_in_vector(k->nodes.at[end]);
        end += end == first;
        for (uint32_t copy = 0; copy < a->schedule.copies; copy++)
            for (uint32_t i = first; i < end; i++) {
                LaneNode *node = k->nodes.at[i];
                if (node->spread != FIXED && node->op != N_PHI && (!copy || !is_once(node)))
                    PUSH(k->pool, a->schedule.turns, ((Turn){.node = node, .copy = copy}));
            }
    }
}

static void measure_loops(Allocator *a) {
    Indices open = {0};
    for (uint32_t at = 0; at < a->schedule.turns.count; at++) {
        unsigned op = a->schedule.turns.at[at].node->op;
        if (op == N_LOOP) PUSH(a->k->pool, open, at);
        if (op == N_REPEAT && open.count)
            PUSH(a->k->pool, a->loops, ((LoopExtent){.first = POP(open), .last = at}));
    }
}

static LoopExtent loop_round(const Allocator *a, uint32_t at) {
    EACH (loop, a->loops)
        if (loop->first <= at && at <= loop->last) return *loop;
    return (LoopExtent){0};
}

// Extends the home's life to a use at that place. A value from before a loop must last to the
// loop's end, except that a phi is set anew for each turn of its own loop.
static void touch(const Allocator *a, Home *home, uint32_t at) {
    float weight = 1;
    uint32_t last = at, inner_last = at;
    if (at < home->first) home->first = at;
    EACH (loop, a->loops) {
        if (at < loop->first || at > loop->last) continue;
        if (weight < 1e9F) weight *= 8;
        if (home->first < loop->first) {
            inner_last = last;
            last = loop->last;
        }
    }
    if (home->is_phi) last = inner_last;
    if (last > home->last) home->last = last;
    home->weight += weight;
}

static void measure_lives(Allocator *a) {
    for (uint32_t at = 0; at < a->schedule.turns.count; at++) {
        Turn turn = a->schedule.turns.at[at];
        const LaneNode *node = turn.node,
                       *operands[] = {node->a, node->op == N_ASSIGN ? NULL : node->b, node->c,
                                      node->active};
        for (size_t i = 0; i < COUNT_OF(operands); i++)
            for (uint32_t copy = 0; operands[i] && copy < a->schedule.copies; copy++)
                if (copy == turn.copy || is_once(node)) touch(a, home_of(operands[i], copy), at);
        Home *home = home_of(node->op == N_ASSIGN ? node->b : node, turn.copy);
        if (!node_is(node, ACTS) || (node->op == N_ASSIGN && at < home->first)) touch(a, home, at);
        if (node->op == N_KEEP) {
            home->first = loop_round(a, at).first;
            home->last = loop_round(a, at).last;
        }
    }
}

// A phi's next value is computed straight into its home, if the phi is not needed after that.
static void join_phi(const Allocator *a, Turn turn, uint32_t at) {
    Home *phi = home_of(turn.node->b, turn.copy);
    uint32_t start = loop_round(a, at).first, free_from = phi->last;
    for (const LaneNode *from = turn.node->a; from; from = from->op == N_COPY ? from->a : NULL) {
        Home *home = home_of(from, turn.copy);
        bool is_alike = from->spread == turn.node->b->spread && from->op != N_BROADCAST &&
                        from->op != N_PHI && from->op != N_KEEP;
        if (!is_alike || home->is_phi || home->first < free_from || home->first < start) break;
        home->joined = phi;
        phi->weight += home->weight;
    }
}

static void join_phis(const Allocator *a) {
    for (uint32_t at = 0; at < a->schedule.turns.count; at++) {
        Turn turn = a->schedule.turns.at[at];
        if (turn.node->op != N_ASSIGN || at == home_of(turn.node->b, turn.copy)->first) continue;
        join_phi(a, turn, at);
        home_of(turn.node->b, turn.copy)->last = loop_round(a, at).last;
    }
}

static int by_density(const void *one, const void *other) {
    const Home *x = *(Home *const *)one, *y = *(Home *const *)other;
    float a = x->weight / (float)(x->last - x->first + 1),
          b = y->weight / (float)(y->last - y->first + 1);
    return a > b ? -1 : a < b ? 1 : (x->first > y->first) - (x->first < y->first);
}

// Gives each home the lowest free register of the mask `all`, or else a slot. A register is free
// again at the turn that last reads it, because every node writes its result last.
static void choose_registers(Allocator *a, bool is_vector, uint32_t all) {
    uint32_t *taken = NEW_ARRAY(a->k->pool, uint32_t, a->schedule.turns.count + 1);
    if (a->schedule.homes[is_vector].count)
        qsort((void *)a->schedule.homes[is_vector].at, a->schedule.homes[is_vector].count,
              sizeof(Home *), by_density);
    EACH (each, a->schedule.homes[is_vector]) {
        Home *home = *each;
        uint32_t free = home->needs_slot || !jit_runs(a->k->jit, PASS_LANE_REGISTERS) ? 0 : all,
                 end = home->last > home->first ? home->last : home->first + 1;
        for (uint32_t at = home->first; at < end && free; at++) free &= ~taken[at];
        home->has_register = free;
        home->number = free ? (uint32_t)__builtin_ctz(free) : a->k->kernel->slot_count++;
        for (uint32_t at = home->first; at < end && free; at++) taken[at] |= 1U << home->number;
    }
}

// Lists the node's homes that may get a register, and marks the scalars that must lie in slots.
static void list_homes(Allocator *a, const LaneNode *node) {
    if (node->spread == UNIFORM && is_float_arithmetic(node))
        home_of(node, 0)->needs_slot = home_of(node->b ?: node->a, 0)->needs_slot =
            home_of(node->a, 0)->needs_slot = true;
    if (node->op == N_BROADCAST || (node->op == IR_TRUNCATE && node->spread == UNIFORM))
        home_of(node->a, 0)->needs_slot = true;
    for (uint32_t copy = 0; !node_is(node, ACTS) && copy < (is_once(node) ? 1 : a->schedule.copies);
         copy++) {
        Home *home = &node->homes[copy];
        if (node->spread == FIXED)
            home->number = a->k->kernel->slot_count++;
        else if (!home->joined)
            PUSH(a->k->pool, a->schedule.homes[is_in_vector(node)], home);
    }
}

// Returns how many vectors to compute side by side. Most kernels wait on long chains of floats, but
// a large kernel has enough to overlap with fewer copies.
static uint32_t copies_for(const Lanes *k) {
    enum { LARGE = 4000 };
    if (k->request->lanes == 1) return 1;
    return k->nodes.count > LARGE ? 2 : MOST_COPIES - (k->request->lanes == MOST_LANES);
}

Schedule lanes_allocate(Lanes *k) {
    Allocator a = {.k = k, .schedule.copies = copies_for(k)};
    EACH (node, k->nodes) {
        (*node)->homes = NEW_ARRAY(k->pool, Home, a.schedule.copies);
        for (uint32_t copy = 0; copy < a.schedule.copies; copy++)
            (*node)->homes[copy] = (Home){.first = UINT32_MAX, .is_phi = (*node)->op == N_PHI};
    }
    schedule(&a);
    measure_loops(&a);
    measure_lives(&a);
    join_phis(&a);
    EACH (node, k->nodes) list_homes(&a, *node);
    choose_registers(&a, false, (1U << SCALAR_REGISTERS) - 1);
    choose_registers(&a, true,
                     (k->request->lanes == MOST_LANES ? UINT32_MAX : UINT16_MAX) >>
                         VECTOR_SCRATCH << VECTOR_SCRATCH);
    return a.schedule;
}
