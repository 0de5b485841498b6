// In a loop that pushes or pops, every count might be the one that changes, and a slow path might
// change anything; so each access would load its header anew. Instead the loop is guarded to work
// on different objects, and each slow path to leave the others as they were. Stores still go to the
// headers, so exits and calls find those up to date.
//
//   loop: guard i < from.count               guard from != to
//         n = to.count               →       loop: guard i < count
//         to.count = n + 1                         n = phi, to.count = n + 1
//
// It relies on number_values, which has taken the headers' addresses out of the loops, and which
// must follow it.
#include "jit/passes/passes.h"

enum { MOST_MEMBERS = 24, MOST_REJOINS = 16, WINDOWS = MEMORY_COUNTS | MEMORY_PLACES };

// One field of one header, or of an extension's state.
typedef struct Member {
    Value *object;
    const Value *access; // one of its loads or stores
    Memory part;
    bool is_stored;
    enum { LEFT_ALONE, VARYING, FIXED } treatment;
    union {
        uint32_t variable; // if it is varying
        Value *value;      // if it is fixed
    };
} Member;

typedef struct Plan {
    Graph *g;
    Loop *loop;
    Site site;
    Member members[MOST_MEMBERS];
    uint32_t count, rejoins;
    uint8_t upset; // the parts that change where neither a member nor a V_REJOIN accounts for it
} Plan;

// Returns the part of memory that the access reaches, if this pass can keep that in a value.
// Otherwise returns UNCACHED.
static Memory part_of(const Value *value) {
    if (value->op == V_STORE) return value->changes & WINDOWS;
    bool is_safe =
        value->op == V_LOAD && (value->args[0]->op == V_OBJECT || value_is_known(value->args[0]));
    return is_safe ? value->reads & (WINDOWS | MEMORY_OBJECTS) : UNCACHED;
}

static Member *member_of(Plan *plan, const Value *value) {
    for (Member *member = plan->members; part_of(value) && member < plan->members + plan->count;
         member++)
        if (member->object == value->args[0] && member->access->offset == value->offset &&
            member->access->size == value->size)
            return member;
    return NULL;
}

// Adds the value's member to the plan, or else notes which parts of memory the value upsets.
static void survey(Plan *plan, const Value *value) {
    Member *member = member_of(plan, value);
    bool is_wanted = value->op == V_STORE || !(value->block->cold || value->block->is_rare);
    if (!member && is_wanted && part_of(value) & plan->loop->changes &&
        plan->count < MOST_MEMBERS && !loop_holds(plan->loop, value->args[0]->block)) {
        member = &plan->members[plan->count++];
        *member = (Member){.object = value->args[0], .access = value, .part = part_of(value)};
    }
    plan->rejoins += value->op == V_REJOIN;
    if (member)
        member->is_stored |= value->op == V_STORE;
    else if (!value->is_rejoined)
        plan->upset |= value->changes;
}

static Value *load_member(Graph *g, const Member *member) {
    return add_load(g, member->object, NULL, member->access->offset, member->access->size,
                    member->part);
}

// Whether a slow path may change this member, because the loop stores to its object. Slow paths are
// mostly there to give such an object more room.
static bool may_move_window(const Plan *plan, const Member *member) {
    bool is_of_window =
        member->part & WINDOWS || member->access->offset == offsetof(crsn_object, data);
    for (const Member *other = plan->members; other < plan->members + plan->count; other++)
        if (other->is_stored && other->object == member->object)
            return plan->rejoins && is_of_window;
    return false;
}

// Loads the member before the loop, and guards that no other stored object is the same one. Returns
// false if the member must be left alone.
static bool keep_member(Plan *plan, Member *member) {
    Graph *g = plan->g;
    if (member->part & plan->upset || (!member->is_stored && may_move_window(plan, member)))
        return false;
    for (const Member *other = plan->members; other < plan->members + plan->count; other++)
        if (other != member && other->is_stored && other->part == member->part &&
            other->access->offset == member->access->offset)
            add_guard(g, IF_EQUAL, member->object, other->object, plan->loop->entry_state,
                      EXIT_MOVED);
    member->treatment = member->is_stored ? VARYING : FIXED;
    if (member->is_stored)
        write_variable(g, member->variable = g->variable_count++, load_member(g, member));
    else
        member->value = load_member(g, member);
    return true;
}

// After a slow path, this reloads the varying members, and guards that the fixed ones are as they
// were.
static void look_again(const Plan *plan, Value *state) {
    Graph *g = plan->g;
    g->site = plan->site;
    for (const Member *member = plan->members; member < plan->members + plan->count; member++) {
        if (member->treatment == VARYING)
            write_variable(g, member->variable, load_member(g, member));
        if (member->treatment == FIXED)
            add_guard(g, IF_UNEQUAL, load_member(g, member), member->value, state, EXIT_MOVED);
    }
}

static void rewrite_block(Plan *plan, Block *block) {
    Graph *g = plan->g;
    Values values = take_values(g, block);
    EACH (each, values) {
        Value *value = *each;
        const Member *member = member_of(plan, value);
        if (member && member->treatment && value->op == V_LOAD)
            value->replacement =
                member->treatment == FIXED ? member->value : read_variable(g, member->variable);
        else
            PUSH(g->pool, block->values, value);
        if (member && member->treatment && value->op == V_STORE)
            write_variable(g, member->variable, value->args[2]);
        if (value->op == V_REJOIN) look_again(plan, value->args[0]);
    }
}

static bool keep_windows_of(Graph *g, Loop *loop) {
    const Value *start = loop_start(loop);
    if (!(loop->changes & WINDOWS) || loop->header->is_rare || !start || !may_move_guard(g, start))
        return false;
    Plan plan = {.g = g, .loop = loop, .site = start->site};
    for (uint32_t i = loop->header->index; i < loop->end; i++)
        EACH (value, g->blocks.at[i]->values) survey(&plan, *value);
    if (plan.rejoins > MOST_REJOINS) return false;
    bool keeps_any = false;
    loop_entry_state(g, loop);
    g->current = loop->preheader;
    g->site = plan.site;
    for (uint32_t i = 0; i < plan.count; i++) keeps_any |= keep_member(&plan, &plan.members[i]);
    for (uint32_t i = loop->header->index; keeps_any && i < loop->end; i++)
        rewrite_block(&plan, g->blocks.at[i]);
    close_phis(g);
    return keeps_any;
}

// The loops inside one that has been dealt with are left alone, as its new loads must stay.
bool keep_windows(Graph *g) {
    const Loop *done = NULL;
    g->definitions = (ValueTable){0};
    EACH (block, g->blocks) {
        Loop *loop = (*block)->loop;
        if (block_is_header(*block) && !(done && loop_holds(done, *block)) &&
            keep_windows_of(g, loop))
            done = loop;
    }
    return done;
}
