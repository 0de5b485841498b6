// Verifies a kernel's register allocation by following its schedule: each operand must still be in
// its home when it is read, and what a loop reads from before a turn must be there again after it.
#include "jit/inspect/inspect.h"
#include "jit/lanes/lanes.h"

// One copy of one node.
typedef struct Item {
    const LaneNode *node;
    uint32_t *writes;     // how often its location has been written
    uint32_t writes_then; // that count when it was put there; it is lost once they differ
    uint32_t written_at;  // 1 + a place in the schedule
} Item;

typedef struct OpenLoop {
    uint32_t start;
    VECTOR(Item *) carried; // what it reads before it has written that
} OpenLoop;

typedef struct Follower {
    const Lanes *k;
    const Schedule *schedule;
    Item *items;      // by id and copy
    uint32_t *writes; // by location: the scalar registers, the vector registers, and the slots
    VECTOR(OpenLoop) loops;
    uint32_t at;
} Follower;

enum { BANK = 32 };

static void require(const Follower *f, bool holds, const Item *item, const char *flaw) {
    const LaneNode *node = f->schedule->turns.at[f->at].node;
    if (!holds)
        jit_fail(f->k->jit, "after lane-registers, at n%u, for op %u, n%u %s", node->id,
                 node->origin, item->node->id, flaw);
}

static Item *item_of(const Follower *f, const LaneNode *node, uint32_t copy) {
    if (!is_in_vector(node) || node->op == N_BROADCAST) copy = 0;
    Item *item = &f->items[node->id * MOST_COPIES + copy];
    const Home *home = home_of(node, copy);
    item->node = node;
    item->writes =
        &f->writes[(home->has_register ? is_in_vector(node) * BANK : 2 * BANK) + home->number];
    return item;
}

static bool is_there(const Item *item) {
    return item->written_at && item->writes_then == *item->writes;
}

static void note_read(Follower *f, Item *item) {
    if (f->loops.count && item->written_at <= LAST(f->loops).start + 1)
        PUSH(&f->k->jit->audit, LAST(f->loops).carried, item);
}

static void read(Follower *f, const LaneNode *node, uint32_t copy) {
    if (!node) return;
    Item *item = item_of(f, node, copy);
    require(f, is_there(item), item, "is not in its home");
    note_read(f, item);
}

// Notes that the item is now in its home. A copy onto itself leaves the location as it was, so that
// the location holds both values.
static void write(const Follower *f, Item *item, const Item *source) {
    if (!source || source->writes != item->writes) ++*item->writes;
    item->writes_then = *item->writes;
    item->written_at = f->at + 1;
}

// An N_KEEP holds on to its lanes from the loop's start, so it counts as written here.
static void open_loop(Follower *f) {
    PUSH(&f->k->jit->audit, f->loops, ((OpenLoop){.start = f->at}));
    for (uint32_t at = f->at + 1, depth = 1; depth; at++) {
        Turn turn = f->schedule->turns.at[at];
        depth += (turn.node->op == N_LOOP) - (turn.node->op == N_REPEAT);
        if (turn.node->op == N_KEEP && depth == 1) write(f, item_of(f, turn.node, turn.copy), NULL);
    }
}

static void close_loop(Follower *f) {
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): verify_lanes has paired the loops' ends
    OpenLoop loop = POP(f->loops);
    EACH (item, loop.carried) {
        require(f, is_there(*item), *item, "is not in its home for the loop's next turn");
        note_read(f, *item);
    }
}

static void follow_turn(Follower *f, Turn turn) {
    const LaneNode *node = turn.node, *operands[] = {node->a, node->op == N_ASSIGN ? NULL : node->b,
                                                     node->c, node->active};
    for (uint32_t copy = 0; copy < f->schedule->copies; copy++)
        for (size_t i = 0; i < COUNT_OF(operands) && (copy == turn.copy || !is_in_vector(node));
             i++)
            read(f, operands[i], copy);
    if (node->op == N_KEEP) read(f, node, turn.copy);
    bool is_copy = node->op == N_COPY || node->op == N_ASSIGN;
    if (node->op == N_ASSIGN || !node_is(node, ACTS))
        write(f, item_of(f, node->op == N_ASSIGN ? node->b : node, turn.copy),
              is_copy ? item_of(f, node->a, turn.copy) : NULL);
    if (node->op == N_LOOP) open_loop(f);
    if (node->op == N_REPEAT) close_loop(f);
}

void verify_lane_registers(const Lanes *k, const Schedule *schedule) {
    Pool *pool = &k->jit->audit;
    Follower f = {.k = k,
                  .schedule = schedule,
                  .items = NEW_ARRAY(pool, Item, k->made * MOST_COPIES),
                  .writes = NEW_ARRAY(pool, uint32_t, 2 * BANK + k->kernel->slot_count)};
    EACH (node, k->nodes)
        if ((*node)->spread == FIXED) write(&f, item_of(&f, *node, 0), NULL);
    for (; f.at < schedule->turns.count; f.at++) follow_turn(&f, schedule->turns.at[f.at]);
}
