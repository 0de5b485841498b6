// The order of the passes.
#include "jit/inspect/inspect.h"
#include "jit/passes/passes.h"

// For a pass that cannot be left out. If it is turned off, it does only what it must.
static void run(Graph *g, Pass pass, void (*work)(Graph *g)) {
    work(g);
    place_checks(g);
    inspect_graph(g, pass);
}

static void run_if_on(Graph *g, Pass pass, void (*work)(Graph *g)) {
    if (jit_runs(g->jit, pass)) run(g, pass, work);
}

static void draft(Graph *g, const Unrollings *unrollings) {
    build_graph(g, unrollings);
    inspect_graph(g, unrollings->count ? PASS_UNROLL : PASS_BUILD);
    run(g, PASS_SIMPLIFY, simplify_graph);
    run(g, PASS_LOOPS, find_loops);
}

// Whether a loop is worth unrolling shows only once its graph is simplified; then it is built anew.
void draft_graph(Graph *g) {
    const Graph empty = *g;
    draft(g, &(Unrollings){0});
    Unrollings unrollings = jit_runs(g->jit, PASS_UNROLL) ? choose_unrollings(g) : (Unrollings){0};
    if (!unrollings.count) return;
    *g = empty;
    g->function->neighbours.count = 0;
    draft(g, &unrollings);
}

static void select_while_any(Graph *g) {
    while (convert_branches(g)) simplify_graph(g);
}

static void keep_windows_and_tidy(Graph *g) {
    if (!keep_windows(g)) return;
    inspect_graph(g, PASS_WINDOWS);
    run(g, PASS_SIMPLIFY, simplify_graph);
    run(g, PASS_LOOPS, find_loops);
    run_if_on(g, PASS_NUMBERING, number_values);
    remove_unused(g);
}

static void lay_out(Graph *g) {
    split_edges(g);
    find_loops(g);
    estimate_frequencies(g);
}

void optimise_graph(Graph *g) {
    run_if_on(g, PASS_NUMBERING, number_values);
    run(g, PASS_SIMPLIFY, simplify_graph);
    run_if_on(g, PASS_SELECT, select_while_any);

    run(g, PASS_LOOPS, find_loops);
    if (jit_runs(g->jit, PASS_WINDOWS)) keep_windows_and_tidy(g);
    run_if_on(g, PASS_BOUNDS, merge_bounds);
    run_if_on(g, PASS_SPANS, check_spans);
    run_if_on(g, PASS_INTERVALS, find_intervals);
    run(g, PASS_EXPAND, expand_operations);
    run_if_on(g, PASS_NUMBERING, number_values);
    run(g, PASS_FACTS, forget_facts);
    run(g, PASS_POLLS, place_polls);
    run(g, PASS_SIMPLIFY, simplify_graph);

    run(g, PASS_LOOPS, lay_out);
    run_if_on(g, PASS_SINK, sink_values);
    run_if_on(g, PASS_CELLS, guess_cells);
    run_if_on(g, PASS_FUSE, fuse_loads);
}
