// Where both ways of a branch are a few cheap operations, runs both and selects the result. That
// costs a cycle or two, and a branch that the processor guesses wrong costs twenty.
//
//   branch a < b
//   m = a | m = b            →          m = a < b ? a : b
//
// It relies on simplify, which must also follow it.
#include "jit/passes/passes.h"

// A way that has been rare so far need not stay so, and nothing would tell. So the very cheapest
// are taken in all the same.
enum { MOST_WORK = 6, MOST_RARE_WORK = 2, MOST_SELECTIONS = 3 };

static bool is_cheap(const Value *value) { return value_is(value, IS_CHEAP); }

// Whether the block is one way of a branch, and is cheap enough to run in any case.
static bool is_arm(const Block *block) {
    if (block->predecessors.count != 1 || block->end->op != V_JUMP || block->phis.count)
        return false;
    EACH (value, block->values)
        if (!is_cheap(*value)) return false;
    return true;
}

typedef struct Fork {
    Block *block, *join;
    Block *ways[2]; // the join's predecessors: an arm, or the block itself
    bool has_rare_way;
} Fork;

static Value *arriving(const Fork *fork, const Value *phi, int way) {
    return value_resolved(phi->args[predecessor_index(fork->join, fork->ways[way])]);
}

// Whether selecting is cheaper than branching. It is not for floats, which would have to travel to
// the integer registers and back.
static bool is_worth_it(const Fork *fork) {
    uint32_t selections = 0, work = 0;
    for (int way = 0; way < 2; way++)
        work += fork->ways[way] == fork->block ? 0 : fork->ways[way]->values.count;
    EACH (phi, fork->join->phis) {
        const Value *a = arriving(fork, *phi, 0), *b = arriving(fork, *phi, 1);
        if (a == b) continue;
        selections++;
        if (value_is(a, GIVES_FLOAT) || value_is(b, GIVES_FLOAT)) return false;
        if (fork->block->end->test & AS_FLOAT && !is_cheap(a) && !is_cheap(b)) return false;
    }
    return selections <= MOST_SELECTIONS &&
           selections + work <= (fork->has_rare_way ? MOST_RARE_WORK : MOST_WORK);
}

// Whether the block ends in a branch whose ways meet again at once, and that is worth converting.
static bool find_fork(Block *block, Fork *fork) {
    if (block->end->op != V_BRANCH || block->cold) return false;
    Block *ends[2];
    *fork = (Fork){.block = block};
    for (int way = 0; way < 2; way++) {
        Block *next = block->successors.at[way];
        if (next->cold) return false;
        fork->has_rare_way |= next->is_rare && !block->is_rare;
        fork->ways[way] = is_arm(next) ? next : block;
        ends[way] = is_arm(next) ? next->successors.at[0] : next;
    }
    fork->join = ends[0];
    return ends[0] == ends[1] && is_worth_it(fork);
}

static void convert(Graph *g, const Fork *fork) {
    Block *block = g->current = fork->block, *join = fork->join;
    Value *branch = block->end;
    g->site = branch->site;
    for (int way = 0; way < 2; way++) {
        if (fork->ways[way] == block) continue;
        EACH (value, fork->ways[way]->values) {
            (*value)->block = block;
            PUSH(g->pool, block->values, *value);
        }
        fork->ways[way]->successors.count = 0;
    }
    uint32_t kept = predecessor_index(join, fork->ways[0]);
    EACH (phi, join->phis) {
        Value *a = arriving(fork, *phi, 0), *b = arriving(fork, *phi, 1);
        if (a == b) continue;
        (*phi)->args[kept] = ADD(g, V_SELECT, branch->args[0], branch->args[1], a, b);
        (*phi)->args[kept]->test = branch->test;
    }
    join->predecessors.at[kept] = NULL;
    uint32_t dropped = predecessor_index(join, fork->ways[1]);
    join->predecessors.at[kept] = block;
    remove_predecessor(join, dropped);
    block->successors.at[0] = join;
    block->successors.count = 1;
    branch->op = V_JUMP;
    branch->count = 0;
}

bool convert_branches(Graph *g) {
    bool converted = false;
    Fork fork;
    EACH (block, g->blocks)
        if (find_fork(*block, &fork)) {
            convert(g, &fork);
            converted = true;
        }
    return converted;
}
