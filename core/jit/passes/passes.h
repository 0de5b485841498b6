// The passes over a graph. pipeline.c has their order, and docs/compiler.md follows one loop
// through them.
#pragma once

#include "jit/builder/builder.h"

// pipeline.c. The first gives the request's graph, simplified; the second makes it ready for the
// back end.
void draft_graph(Graph *g);
void optimise_graph(Graph *g);

// fold.c. Rewrites the value in a simpler form, or sets its replacement and returns true.
bool fold_value(Graph *g, Value *value);
// 1 or 0 if its operands alone decide the value's test; otherwise -1.
int fold_test(Value *value);
// Replaces the value's test with one that always has that outcome. The caller has shown that
// outcome for the place where the value stands. A guard that then never exits is replaced by a
// proof.
void settle_test(Graph *g, Value *value, bool outcome);
// Adds a binary operation to the current block, and returns it or what it folds to.
Value *add_folded(Graph *g, unsigned op, Value *a, Value *b);

// simplify.c. The first also reshapes blocks, after which the loops must be found again.
void simplify_graph(Graph *g);
void remove_unused(Graph *g);

// select.c. Returns whether any branch was converted.
bool convert_branches(Graph *g);

// edges.c
void split_edges(Graph *g);
bool add_preheaders(Graph *g); // needs dominators; returns whether it added any

// loops.c: also orders the blocks and finds their dominators.
void find_loops(Graph *g);

// frequency.c
void estimate_frequencies(Graph *g);

// counters.c. The loop goes on only while `phi` + `offset` and `limit` pass the test.
typedef struct Counter {
    Value *phi, *first; // `first` is the phi's value in the first turn
    int64_t step, offset;
    Value *limit;
    Test test;
    const Value *exit; // the branch or guard that tests it
} Counter;
bool find_counter(const Loop *loop, Counter *counter);
// Returns what each turn adds to a phi of the loop's header, or NULL if that is not always the same
// value.
Value *step_of(const Loop *loop, const Value *phi);

// unroll.c
Unrollings choose_unrollings(Graph *g);

// numbering.c
void number_values(Graph *g);

// hoist.c. Returns the block furthest out of its loops in which the value may stand. For a load,
// `version` is the version of memory that it sees.
Block *hoisted_place(Graph *g, Value *value, const Value *version);
Value *loop_entry_state(Graph *g, Loop *loop); // or NULL if it has none
bool may_move_guard(const Graph *g, const Value *guard);
bool may_widen_guard(const Graph *g, const Value *guard); // so that it exits in more cases

// windows.c. Returns whether it changed anything.
bool keep_windows(Graph *g);

// bounds.c
void merge_bounds(Graph *g);

// spans.c
void check_spans(Graph *g);

// intervals.c. The second gives what the value's own operation shows, wherever it stands.
void find_intervals(Graph *g);
Interval own_interval(const Value *value);

// expand.c
void expand_operations(Graph *g);

// facts.c. With check_facts, the first two have native code test a claim at the end of the block;
// place_checks puts them there once the pass is over.
void claim_test(Graph *g, Block *block, Claim claim, Test holds, Value *a, Value *b);
void claim_interval(Graph *g, Block *block, Value *value, Interval interval);
void place_checks(Graph *g);
void forget_facts(Graph *g);

// polls.c
void place_polls(Graph *g);

// sink.c
void sink_values(Graph *g);

// cells.c
void guess_cells(Graph *g);

// fuse.c
void fuse_loads(Graph *g);

// A guess is cheap to take back, but each one that fails costs a compilation. After this many of
// those, only what is nearly certain is assumed.
static inline bool may_guess(const Graph *g) { return g->request->attempts < 4; }

// Returns the value that a phi of the loop's header has in the first turn.
static inline Value *entering_value(const Loop *loop, const Value *phi) {
    return value_resolved(phi->args[predecessor_index(loop->header, loop->preheader)]);
}
