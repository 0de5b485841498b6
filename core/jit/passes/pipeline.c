// The order of the passes.
#include "jit/passes/passes.h"

// Whether a loop is worth unrolling shows only once its graph is simplified; then it is built anew.
void draft_graph(Graph *g) {
    const Graph empty = *g;
    build_graph(g, &(Unrollings){0});
    simplify_graph(g);
    find_loops(g);
    Unrollings unrollings = choose_unrollings(g);
    if (!unrollings.count) return;
    *g = empty;
    g->function->neighbours.count = 0;
    build_graph(g, &unrollings);
    simplify_graph(g);
    find_loops(g);
}

void optimise_graph(Graph *g) {
    number_values(g);
    do simplify_graph(g);
    while (convert_branches(g));

    find_loops(g);
    if (keep_windows(g)) {
        simplify_graph(g);
        find_loops(g);
        number_values(g);
        remove_unused(g);
    }
    merge_bounds(g);
    check_spans(g);
    expand_operations(g, find_intervals(g));
    number_values(g);
    place_polls(g);
    simplify_graph(g);

    split_edges(g);
    find_loops(g);
    estimate_frequencies(g);
    sink_values(g);
    guess_records(g);
    fuse_loads(g);
}
