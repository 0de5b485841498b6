// Checks a small buffer's size once, and a run of neighbouring items only at its ends. The first
// guard is widened to cover the later ones. If it then fails where they would not have, the op
// learns to keep its own guard.
//
//   guard 1 < count                        guard 3 < count
//   guard 3 < count              →
//   guard 2 < count
//
// It relies on number_values, after which equal counts and indices are the same value.
#include "jit/passes/passes.h"

enum { WIDEST = 1 << 16, LONGEST_SEARCH = 16 };

// Guards of one count, whose indices are `base` plus constants from `low` to `high`.
typedef struct Group {
    struct Group *next;
    Value *first, *base;
    int64_t low, high;
    Values later;
} Group;

static bool is_candidate(const Graph *g, const Value *value) {
    return value->op == V_GUARD && value->is_bounds && may_widen_guard(g, value);
}

// Whether the group's first guard may cover this one. It may do so across blocks for constant
// indices, because a buffer that serves as a record mostly has all its members.
static bool may_join(const Graph *g, const Group *group, const Value *guard) {
    const Block *first = group->first->block, *own = guard->block;
    return own == first ||
           (!group->base && may_guess(g) && !own->is_rare && !own->cold && dominates(first, own));
}

// Adds the guard to a group of the same count and base, or starts a new group.
static void join_group(Graph *g, Group **groups, Value *guard, Group **by_first) {
    uint64_t number;
    Value *base = value_split(guard->args[0], &number);
    int64_t offset = (int64_t)number;
    if (offset < (base ? -WIDEST : 0) || offset > WIDEST) return;
    Group *group = *groups;
    for (int left = LONGEST_SEARCH; group && left; group = group->next, left--) {
        if (group->base != base || !may_join(g, group, guard)) continue;
        if (offset < group->low) group->low = offset;
        if (offset > group->high) group->high = offset;
        PUSH(g->pool, group->later, guard);
        return;
    }
    group = by_first[guard->id] = NEW(g->pool, Group);
    *group = (Group){.next = *groups, .first = guard, .base = base, .low = offset, .high = offset};
    *groups = group;
}

static void check_offset(Graph *g, const Group *group, int64_t offset) {
    const Value *first = group->first;
    Value *index = graph_constant(g, (uint64_t)offset);
    if (group->base) index = add_folded(g, IR_ADD, group->base, index);
    bool is_own = !group->base && index == first->args[0];
    add_guard(g, first->test, index, first->args[1], first->args[2],
              is_own ? first->reason : EXIT_MOVED)
        ->is_bounds = true;
}

// Emits the widened guards in place of the group's first. Returns false if that would save nothing.
static bool merge_group(Graph *g, const Group *group) {
    if (!group || group->later.count < (group->base ? 2 : 1)) return false;
    g->site = group->first->site;
    if (group->base) check_offset(g, group, group->low);
    check_offset(g, group, group->high);
    settle_test(g, group->first, false);
    EACH (guard, group->later) settle_test(g, *guard, false);
    return true;
}

void merge_bounds(Graph *g) {
    Group **by_count = NEW_ARRAY(g->pool, Group *, g->value_count);
    Group **by_first = NEW_ARRAY(g->pool, Group *, g->value_count);
    EACH (block, g->blocks)
        EACH (value, (*block)->values)
            if (is_candidate(g, *value))
                join_group(g, &by_count[(*value)->args[1]->id], *value, by_first);
    EACH (block, g->blocks) {
        Values values = take_values(g, *block);
        EACH (value, values)
            if (!merge_group(g, by_first[(*value)->id]) && !(*value)->replacement)
                PUSH(g->pool, (*block)->values, *value);
    }
}
