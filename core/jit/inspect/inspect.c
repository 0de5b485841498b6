#include "jit/inspect/inspect.h"

#include "common/clock.h"
#include "jit/lanes/lanes.h"

// Some passes are part of the one that builds the code, and are listed with that.
static bool is_listed(const Jit *jit, Pass pass) {
    PassSet passes = 1U << pass;
    if (pass == PASS_BUILD) passes |= 1U << PASS_INLINE;
    if (pass == PASS_LANE_BUILD) passes |= 1U << PASS_LANE_UNROLL | 1U << PASS_LANE_SKIPS;
    return jit->options->listed & passes;
}

// Starts timing an inspection. Returns false if there is nothing to inspect.
static bool begin(Jit *jit, Pass pass, int64_t *start) {
    if (!jit->options->verifies && !is_listed(jit, pass)) return false;
    *start = thread_nanoseconds();
    return true;
}

// The same code must come out whether or not it is inspected, so this time does not count.
static void end(Jit *jit, int64_t start) {
    pool_reset(&jit->audit);
    int64_t spent = thread_nanoseconds() - start;
    jit->audit_time += spent;
    if (jit->scratch.deadline) jit->scratch.deadline += spent;
}

static Text *with_heading(const Jit *jit, const Entrance *entrance, Pass pass) {
    const Program *program = jit->analysis->program;
    Text *text = jit->options->listing;
    text_put(text, text->length ? "\n" : "");
    if (entrance->routine) {
        text_put_visible(text, entrance->routine->name);
        if (entrance->routine->index) text_format(text, "/%u", entrance->routine->arity);
    } else {
        crsn_place place =
            sources_place(&program->sources, program->ops.at[spot_op(entrance->spot)].position);
        text_put(text, "from ");
        text_put_visible(text, place.file ?: "");
        text_format(text, ":%u", place.line);
    }
    text_format(text, pass == PASS_FRAGMENTS ? ", as %s:\n" : ", after %s:\n", pass_name(pass));
    return text;
}

void inspect_fragments(const Region *region) {
    Jit *jit = region->graph->jit;
    int64_t start;
    if (!begin(jit, PASS_FRAGMENTS, &start)) return;
    if (is_listed(jit, PASS_FRAGMENTS))
        list_fragments(region, with_heading(jit, &region->entrance, PASS_FRAGMENTS));
    if (jit->options->verifies) verify_fragments(region);
    end(jit, start);
}

void inspect_graph(Graph *g, Pass pass) {
    int64_t start;
    if (!begin(g->jit, pass, &start)) return;
    if (is_listed(g->jit, pass))
        list_graph(g, NULL, with_heading(g->jit, &g->request->entrance, pass));
    if (g->jit->options->verifies) verify_graph(g, pass);
    end(g->jit, start);
}

void inspect_allocation(const Allocation *allocation) {
    const Graph *g = allocation->graph;
    int64_t start;
    if (!begin(g->jit, PASS_REGISTERS, &start)) return;
    if (is_listed(g->jit, PASS_REGISTERS) && g->function)
        list_graph(g, allocation, with_heading(g->jit, &g->request->entrance, PASS_REGISTERS));
    if (g->jit->options->verifies) verify_registers(allocation);
    end(g->jit, start);
}

static void list_kernel(const Lanes *k, const Schedule *schedule, Pass pass) {
    if (is_listed(k->jit, pass))
        list_lanes(k, schedule, with_heading(k->jit, &(Entrance){k->request->routine}, pass));
}

void inspect_lanes(Lanes *k, Pass pass) {
    int64_t start;
    if (!begin(k->jit, pass, &start)) return;
    list_kernel(k, NULL, pass);
    if (k->jit->options->verifies) verify_lanes(k, pass);
    end(k->jit, start);
}

void inspect_schedule(Lanes *k, const Schedule *schedule) {
    int64_t start;
    if (!begin(k->jit, PASS_LANE_REGISTERS, &start)) return;
    list_kernel(k, schedule, PASS_LANE_REGISTERS);
    if (k->jit->options->verifies) verify_lane_registers(k, schedule);
    end(k->jit, start);
}
