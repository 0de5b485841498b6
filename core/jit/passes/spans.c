// In a loop that counts, an index that moves by the same amount each turn is checked before the
// loop, for the first turn and the last.
//
//   loop i from 0 to n:                      guard at + n - 1 < count
//       guard at + i < count        →        loop i from 0 to n:
//       sum += items[at + i]                     sum += items[at + i]
//
// It relies on number_values, which has taken the counts out of the loops. The numbers of turns and
// the strides are guarded to be small, so nothing here can overflow.
#include "jit/passes/passes.h"

enum { DEEPEST = 6, BRIEF_VALUES = 80, BRIEF_TURNS = 1 << 14 };
static const uint64_t MOST_TURNS = UINT64_C(1) << 32, LARGEST_STRIDE = UINT64_C(1) << 28;

typedef struct Walk {
    Graph *g;
    Loop *loop;
    Counter counter;
    Value *passes;   // how often the counter's test lets the loop go on, once that is needed
    bool has_passed; // whether the guard at hand comes after that test
    bool walks_items;
} Walk;

// A value in the first turn, and what each turn adds to it. `first` is NULL if it has no such form.
typedef struct Line {
    Value *first, *stride;
} Line;

// Expresses the value as a Line, and adds the code for both its parts to the preheader.
static Line line_of(const Walk *w, Value *value, int depth) {
    Graph *g = w->g;
    value = value_resolved(value);
    if (!loop_holds(w->loop, value->block))
        return (Line){.first = value, .stride = graph_constant(g, 0)};
    Value *step = step_of(w->loop, value);
    if (step) return (Line){.first = entering_value(w->loop, value), .stride = step};
    bool is_sum = value->op == IR_ADD || value->op == IR_SUB;
    if (depth == DEEPEST || !(is_sum || value->op == IR_MUL || value->op == IR_SHL))
        return (Line){0};
    Line a = line_of(w, value->args[0], depth + 1),
         b = a.first ? line_of(w, value->args[1], depth + 1) : a;
    if (!b.first) return b;
    Value *stride = is_sum                          ? add_folded(g, value->op, a.stride, b.stride)
                    : value_is_exactly(b.stride, 0) ? add_folded(g, value->op, a.stride, b.first)
                    : value_is_exactly(a.stride, 0) && value->op == IR_MUL
                        ? add_folded(g, IR_MUL, b.stride, a.first)
                        : NULL;
    return (Line){.first = stride ? add_folded(g, value->op, a.first, b.first) : NULL,
                  .stride = stride};
}

static void exit_if(const Walk *w, Test test, Value *a, Value *b) {
    add_guard(w->g, test, a, b, w->loop->entry_state, EXIT_MOVED);
}

static Value *plus(Graph *g, Value *value, int64_t amount) {
    return add_folded(g, IR_ADD, value, graph_constant(g, (uint64_t)amount));
}

// The value that fails the test must not lie past the end of the integers, or the counter would
// wrap.
static void rule_out_wrapping(const Walk *w, uint64_t overshoot) {
    const Counter *c = &w->counter;
    uint64_t top = c->test & AS_SIGNED ? INT64_MAX : UINT64_MAX,
             last = c->step > 0 ? top - overshoot : top + 1 + overshoot;
    if (overshoot)
        exit_if(w, (c->test & AS_SIGNED) | (c->step > 0 ? IF_GREATER : IF_LESS), c->limit,
                graph_constant(w->g, last));
}

// Adds code that counts how often the counter's test lets the loop go on, with guards that keep
// that number small.
static Value *count_passes(const Walk *w) {
    Graph *g = w->g;
    const Counter *c = &w->counter;
    uint64_t size = (uint64_t)(c->step > 0 ? c->step : -c->step),
             includes_limit = (c->test & IF_EQUAL) != 0;
    g->site = c->exit->site;
    Value *tested = plus(g, c->first, c->offset);
    Value *distance = c->step > 0 ? add_folded(g, IR_SUB, c->limit, tested)
                                  : add_folded(g, IR_SUB, tested, c->limit);
    if ((c->test & OUTCOMES) != IF_UNEQUAL) {
        rule_out_wrapping(w, size - 1 + includes_limit);
        distance = ADD(g, V_SELECT, tested, c->limit, plus(g, distance, (int64_t)includes_limit),
                       graph_constant(g, 0));
        distance->test = c->test;
    }
    exit_if(w, IF_GREATER, distance, graph_constant(g, MOST_TURNS));
    return add_folded(g, IR_DIVU, plus(g, distance, (int64_t)size - 1), graph_constant(g, size));
}

// Replaces a check of an index by checks of the first index and the last, before the loop. These
// also hold for a span of no items at either end of the window.
static void check_span(Walk *w, Value *guard) {
    Graph *g = w->g;
    Value *count = guard->args[1];
    g->site = guard->site;
    Line line = line_of(w, guard->args[0], 0);
    if (!line.first) return;
    bool is_known = value_is_known(line.stride),
         descends = is_known && (int64_t)line.stride->number < 0;
    if (is_known && line.stride->number + LARGEST_STRIDE > 2 * LARGEST_STRIDE) return;
    if (!w->passes) w->passes = count_passes(w);
    g->site = guard->site;
    if (!is_known) exit_if(w, IF_GREATER, line.stride, graph_constant(g, LARGEST_STRIDE));
    Value *length = add_folded(g, IR_MUL, plus(g, w->passes, -(int64_t)w->has_passed), line.stride);
    Value *last = add_folded(g, IR_ADD, line.first, length);
    if (descends || !value_is_exactly(line.first, 0))
        exit_if(w, IF_GREATER, plus(g, line.first, descends), count);
    if (descends)
        exit_if(w, AS_SIGNED | IF_LESS, last, graph_constant(g, 0));
    else
        exit_if(w, AS_SIGNED | IF_GREATER | IF_EQUAL, last, count);
    w->walks_items |= is_known && line.stride->number;
    settle_test(g, guard, false);
}

static void check_block(Walk *w, const Block *block) {
    EACH_VALUE (value, block) {
        if (value->op == V_GUARD && value->is_bounds && value != w->counter.exit &&
            may_move_guard(w->g, value) && !loop_holds(w->loop, value->args[1]->block))
            check_span(w, value);
        w->has_passed |= value == w->counter.exit;
    }
}

// Whether the loop ends soon enough to need no poll. A loop that walks a window takes no longer
// than one instruction that works on that whole window.
static bool is_brief(const Walk *w) {
    const Loop *loop = w->loop;
    const Counter *c = &w->counter;
    uint32_t size = 0;
    if (loop->has_inner || loop->calls || w->g->has_irregular_cycle) return false;
    for (uint32_t i = loop->header->index; i < loop->end; i++)
        size += w->g->blocks.at[i]->values.count;
    if (w->walks_items && size <= BRIEF_VALUES) return true;
    uint64_t distance = c->limit->number - c->first->number - (uint64_t)c->offset;
    return value_is_known(c->first) && value_is_known(c->limit) &&
           (c->step == 1 || c->step == -1) && !(c->test & IF_EQUAL) &&
           distance * (uint64_t)c->step <= BRIEF_TURNS;
}

// Looks only at the blocks that every turn goes through, because only their guards are likely to
// hold for the whole span.
static void check_loop(Graph *g, Loop *loop, Blocks *spine) {
    Walk w = {.g = g, .loop = loop};
    if (!find_counter(loop, &w.counter)) return;
    if (may_move_guard(g, w.counter.exit) && loop_entry_state(g, loop)) {
        g->current = loop->preheader;
        for (Block *block = loop->turn_end; block != loop->preheader; block = block->dominator)
            PUSH(g->pool, *spine, block);
        while (spine->count) check_block(&w, POP(*spine));
    }
    loop->is_brief = is_brief(&w);
}

void check_spans(Graph *g) {
    Blocks spine = {0};
    for (uint32_t i = g->loops.count; i-- > 0;) check_loop(g, g->loops.at[i], &spine);
}
