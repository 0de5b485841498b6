// Verifies a graph: its edges and values are well formed, each value is made on every way to its
// uses, each state has all that the interpreter will read, and each access to memory is covered by
// guards that lie on every way to it.
#include "jit/inspect/inspect.h"

typedef struct Verifier {
    Graph *g;
    Pass pass;
    uint32_t *places; // by id: 1 + the value's place in its block, or 0 if no block has it
    // By the id of a state: a block in which it has been found sound. Its later uses there are too.
    const Block **sound_in;
    bool *seen; // by id: phis that have been searched for headers
    const Block *block;
    const Value *value; // the one being looked at, if any
} Verifier;

static void require(const Verifier *v, bool holds, const char *flaw) {
    if (holds) return;
    if (!v->value) jit_fail(v->g->jit, "after %s, b%u %s", pass_name(v->pass), v->block->id, flaw);
    jit_fail(v->g->jit, "after %s, v%u in b%u, for op %u, %s", pass_name(v->pass), v->value->id,
             v->block->id, v->value->site.op, flaw);
}

static bool is_in_graph(const Graph *g, const Block *block) {
    return block->index < g->blocks.count && g->blocks.at[block->index] == block;
}

// What a block's successors have said, so that its predecessors can be checked in one pass.
typedef struct Edges {
    Blocks *sources;     // by index: the blocks that have it as a successor
    const Block **marks; // by index: the block whose source it has last been found to be
} Edges;

static Edges list_edges(Verifier *v) {
    Pool *pool = &v->g->jit->audit;
    Edges edges = {.sources = NEW_ARRAY(pool, Blocks, v->g->blocks.count),
                   .marks = NEW_ARRAY(pool, const Block *, v->g->blocks.count)};
    EACH (block, v->g->blocks) {
        v->block = *block;
        EACH (next, (*block)->successors) {
            require(v, is_in_graph(v->g, *next), "has a successor that is not in the graph");
            PUSH(pool, edges.sources[(*next)->index], *block);
        }
    }
    return edges;
}

// Checks that the predecessors are exactly the blocks that lead to this one, each listed once.
static void verify_predecessors(const Verifier *v, const Edges *edges) {
    const Block *block = v->block;
    const Blocks *sources = &edges->sources[block->index];
    bool is_entered = !block->index;
    require(v, sources->count == block->predecessors.count,
            "has another number of predecessors than of blocks that lead to it");
    EACH (source, *sources) edges->marks[(*source)->index] = block;
    EACH (from, block->predecessors) {
        require(v, is_in_graph(v->g, *from) && edges->marks[(*from)->index] == block,
                "is not once among its predecessor's successors");
        edges->marks[(*from)->index] = NULL;
        is_entered |= (*from)->index < block->index;
    }
    require(v, is_entered, "comes before all that lead to it");
}

static void verify_edges(const Verifier *v, const Edges *edges) {
    const Block *block = v->block;
    require(v, is_in_graph(v->g, block), "has the wrong index");
    require(v, block->end && value_is(block->end, ENDS_BLOCK), "has no end");
    unsigned op = block->end->op;
    require(v,
            op == V_SWITCH ? block->successors.count > 0
                           : block->successors.count == (op == V_BRANCH ? 2U : op == V_JUMP),
            "has the wrong number of successors");
    for (uint32_t i = 0; op == V_SWITCH && i < block->cases.count; i++)
        require(v, block->cases.at[i] < block->successors.count, "has a case that leads nowhere");
    verify_predecessors(v, edges);
}

// Whether the value is made on every way to that place in the block.
static bool comes_before(const Verifier *v, const Value *value, const Block *block,
                         uint32_t place) {
    uint32_t own = v->places[value->id];
    return own && (value->block == block ? own < place : dominates(value->block, block));
}

static void verify_use(const Verifier *v, Value *arg, const Block *block, uint32_t place) {
    arg = value_resolved(arg);
    if (value_is_known(arg)) return;
    require(v, !value_is(arg, HAS_EFFECT | IS_UNLISTED), "uses what has no result");
    require(v, comes_before(v, arg, block, place),
            "uses a value that is not made on every way to it");
}

// Returns the registers that the interpreter will read at this level of a state.
static Live needed_by(const Verifier *v, const Capture *capture, bool is_innermost) {
    const Analysis *analysis = v->g->jit->analysis;
    Spot spot = capture->level.spot;
    if (!is_innermost) return analysis->live[spot_op(spot) + 1] & ~LIVE_RESULTS;
    Live live = spot_has_passed(spot) ? live_in_body(analysis, spot_op(spot))
                                      : analysis->live[spot_op(spot)];
    // A routine's entry clears all but the arguments.
    return capture->routine ? live & ((UINT64_C(1) << capture->routine->arity) - 1) << REGISTER_ARG
                            : live;
}

static void verify_state(const Verifier *v, const Value *state, uint32_t level) {
    require(v, state->op == V_STATE && level < MOST_LEVELS,
            "has no state, or one that is too deep");
    if (v->sound_in[state->id] == v->block) return;
    v->sound_in[state->id] = v->block;
    const Capture *capture = state->capture;
    uint64_t held = capture->level.held;
    require(v,
            state->count ==
                capture->has_caller + (uint32_t)__builtin_popcountll(held) + capture->extra_count,
            "has a state with the wrong number of values");
    bool is_skip = v->value->reason == EXIT_SKIP && !level;
    Live needed = is_skip ? 0 : needed_by(v, capture, !level);
    // Nothing goes on at a held state. It is read only for what is live after a fault or a call.
    if (v->value->op == V_HOLD && !level)
        needed &= v->g->jit->analysis->live[spot_op(capture->level.spot) + 1] & LIVE_LOCALS;
    require(v, !(needed & ~LIVE_FLAGS & ~held) && (!(needed & LIVE_FLAGS) || held & FLAGS_HELD),
            "has a state that lacks a live register");
    require(v,
            is_skip || capture->routine || (v->value->op == V_HOLD && !level) ||
                v->g->jit->profile->insns[capture->level.spot],
            "has a state for which the interpreter has no code");
    if (capture->has_caller) verify_state(v, state->args[0], level + 1);
    for (uint32_t i = capture->has_caller; i < state->count; i++)
        verify_use(v, state->args[i], v->block, v->places[v->value->id]);
}

// Strips constant terms and facts from the value, and adds those terms to `offset`. Returns what is
// left, or NULL.
static const Value *variable_part(Value *value, uint64_t *offset) {
    for (value = value_resolved(value); !value_is_known(value);
         value = value_resolved(value->args[0])) {
        if (value->op == V_FACT) continue;
        if (value->op != IR_ADD && value->op != IR_SUB) return value;
        const Value *term = value_resolved(value->args[1]);
        if (!value_is_known(term)) return value;
        *offset += value->op == IR_ADD ? term->number : -term->number;
    }
    *offset += value->number;
    return NULL;
}

static void verify_index(const Verifier *v, const Value *access) {
    const Value *guard = value_resolved(access->after);
    if (guard->op != V_GUARD || !guard->is_bounds) return;
    uint64_t start = value_resolved(access->args[0])->op == V_CELL ? offsetof(Cell, items) : 0;
    uint64_t checked = 0, reached = 0;
    const Value *checked_part = variable_part(guard->args[0], &checked),
                *reached_part = variable_part(access->args[1], &reached);
    require(v,
            checked_part == reached_part &&
                (checked - reached) * access->size == access->offset - start,
            "reaches another item than its guard has checked");
}

// The record whose header the guard tests, or NULL.
static const Value *record_tested_by(const Value *guard) {
    Value *tested = guard->op == V_GUARD ? value_resolved(guard->args[0]) : NULL;
    while (tested && (tested->op == IR_ADD || tested->op == V_FACT))
        tested = value_resolved(tested->args[0]);
    // With a handle of 0, the header is tested by itself.
    for (uint32_t i = 0; tested && i < 2; i++) {
        const Value *header = tested->op == IR_XOR ? value_resolved(tested->args[i]) : tested;
        if (header->op == V_LOAD && header->reads == MEMORY_KINDS &&
            value_resolved(header->args[0])->op == V_RECORD)
            return value_resolved(header->args[0]);
    }
    return NULL;
}

// A field is covered by a test of its own record, unless a pass has decided that test.
static void verify_field(const Verifier *v, const Value *access) {
    const Value *record = value_resolved(access->args[0]);
    bool is_covered = false;
    for (Value *link = access->after; link; link = link->after) {
        const Value *cover = value_resolved(link);
        is_covered |= cover->op == V_PROOF || value_is_known(value_resolved(cover->args[0])) ||
                      record_tested_by(cover) == record;
    }
    require(v, is_covered, "reaches a field of another record than its guard has checked");
}

// Whether the value is surely the address of some header, cell or record. Any handle leads to one.
// `seen` is indexed by id, and ends the walk round a loop.
static bool is_header(Value *value, bool *seen) {
    value = value_resolved(value);
    if (value->op != V_PHI)
        return value_is_known(value) || value->op == V_OBJECT || value->op == V_CELL ||
               value->op == V_RECORD;
    if (seen[value->id]) return true;
    seen[value->id] = true;
    for (uint32_t i = 0; i < value->count; i++)
        if (!is_header(value->args[i], seen)) return false;
    return true;
}

static bool lies_within_cell(const Value *access) {
    const Value *base = value_resolved(access->args[0]);
    return base->op != V_CELL ||
           access->offset + access->size <=
               (base->cell_kind == WIDE_CELL ? sizeof(WideCell) : sizeof(Cell));
}

// Whether the access needs no guard, because it reaches a fixed part of a header, a cell or a
// record's first word.
static bool is_safe_anywhere(const Verifier *v, const Value *access) {
    return lies_within_cell(access) && !access->is_indexed && !value_reaches_field(access) &&
           value_is_exactly(value_resolved(access->args[1]), 0) &&
           is_header(access->args[0], v->seen);
}

// Checks that a value which needs a guard has one, and that its guards lie on every way to it.
static void verify_cover(const Verifier *v) {
    const Value *value = v->value;
    bool is_access = value->op == V_LOAD || value->op == V_STORE;
    bool needs_cover =
        is_access ? !value->after && !value->is_unchecked && !is_safe_anywhere(v, value)
                  : value_is(value, DIVIDES) && !value_is_known(value_resolved(value->args[1]));
    require(v, value->after || !needs_cover, "has no guard");
    for (Value *link = value->after; link; link = link->after) {
        const Value *cover = value_resolved(link);
        require(v, cover->op == V_GUARD || cover->op == V_PROOF, "relies on what is no guard");
        const Block *block = block_of_cover(cover);
        require(v,
                cover->op == V_GUARD ? comes_before(v, cover, v->block, v->places[value->id])
                                     : is_in_graph(v->g, block) && dominates(block, v->block),
                "relies on a guard or a branch that is not on every way to it");
    }
    if (value->is_indexed) verify_index(v, value);
    if (value_reaches_field(value)) verify_field(v, value);
}

static void verify_form(const Verifier *v, const Value *previous, uint32_t index) {
    const Value *value = v->value;
    const Block *block = v->block;
    uint8_t operands = value_table[value->op].operands;
    require(v, !value_is(value, IS_UNLISTED), "belongs in no block");
    require(v,
            (value->op == V_PHI) == (index < block->phis.count) &&
                value_is(value, ENDS_BLOCK) == (value == block->end),
            "is in the wrong part of its block");
    require(v,
            value->op == V_PHI ? value->count == block->predecessors.count
                               : operands == ANY_NUMBER || value->count == operands,
            "has the wrong number of arguments");
    require(v, value->op != V_PARAMETER || !block->index, "is an argument outside the entry");
    require(v,
            value->op != V_RESULT ||
                (previous && (value_is(previous, IS_CALL) || previous->op == V_RESULT)),
            "is a result that follows no call");
    require(v, value->op != V_FACT || (value->after && value->after->op == V_PROOF),
            "is a fact without its proof");
    require(v,
            !value_is(value, HAS_STATE) || value->op == V_REJOIN || value->op == V_HOLD ||
                value->reason,
            "exits without a reason");
}

static void verify_values(Verifier *v) {
    const Block *block = v->block;
    const Value *previous = NULL;
    EACH_VALUE (value, block) {
        if (value->replacement) continue;
        uint32_t place = v->places[value->id];
        v->value = value;
        verify_form(v, previous, place - 1);
        for (uint32_t i = 0; i < value->count; i++) {
            if (value->op == V_PHI)
                verify_use(v, value->args[i], block->predecessors.at[i], UINT32_MAX);
            else if (value_is(value, HAS_STATE) && i + 1 == value->count)
                verify_state(v, value->args[i], 0);
            else
                verify_use(v, value->args[i], block, place);
        }
        if (value->op != V_GUARD) verify_cover(v);
        previous = value;
    }
}

static void note_places(Verifier *v) {
    uint32_t place = 0;
    EACH_VALUE (value, v->block) {
        place++;
        if (value->replacement) continue;
        v->value = value;
        require(v, value->block == v->block && !v->places[value->id],
                "is not in just its own block");
        v->places[value->id] = place;
    }
    v->value = NULL;
}

void verify_graph(Graph *g, Pass pass) {
    Pool *pool = &g->jit->audit;
    Verifier v = {.g = g,
                  .pass = pass,
                  .places = NEW_ARRAY(pool, uint32_t, g->value_count),
                  .seen = NEW_ARRAY(pool, bool, g->value_count),
                  .sound_in = NEW_ARRAY(pool, const Block *, g->value_count)};
    Edges edges = list_edges(&v);
    EACH (block, g->blocks) {
        v.block = *block;
        verify_edges(&v, &edges);
        note_places(&v);
    }
    Graph borrower = *g;
    borrower.pool = pool;
    find_dominators(&borrower);
    EACH (block, g->blocks) {
        v.block = *block;
        verify_values(&v);
    }
}
