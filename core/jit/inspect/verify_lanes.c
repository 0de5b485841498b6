// Verifies a kernel's nodes: they are well formed, each comes after its operands, nothing leaves a
// loop but through a keep, the facts agree with the operands, and each load that trusts its active
// lanes comes after the guards that make it safe.
#include "jit/inspect/inspect.h"
#include "jit/lanes/lanes.h"

// A loop, or what a skip passes over.
typedef struct Section {
    struct Section *outer;
    bool is_loop, is_closed;
} Section;

typedef struct Seen {
    uint32_t place;         // 1 + its index; 0 if it is not in the list
    const Section *section; // the innermost
    const Section *loop;    // the innermost that its value may not leave, or NULL
} Seen;

typedef struct Verifier {
    Lanes *k;
    Pass pass;
    Seen *seen; // by id
    Section *section;
    VECTOR(const LaneNode *) guards, phis; // the phis wait for their loop to start
    const LaneNode *node;
} Verifier;

static void require(const Verifier *v, bool holds, const char *flaw) {
    if (!holds)
        jit_fail(v->k->jit, "after %s, n%u, for op %u, %s", pass_name(v->pass), v->node->id,
                 v->node->origin, flaw);
}

static const Section *loop_round(const Section *section) {
    while (section && !section->is_loop) section = section->outer;
    return section;
}

static void verify_operand(const Verifier *v, const LaneNode *operand) {
    if (!operand) return;
    const Seen *seen = &v->seen[operand->id];
    require(v, seen->place && seen->place < v->seen[v->node->id].place,
            "uses a node that does not come before it");
    require(v, !node_is(operand, ACTS), "uses what has no result");
    require(v, !seen->loop || !seen->loop->is_closed,
            "uses a value from inside a loop that was not kept");
}

static void verify_form(const Verifier *v) {
    const LaneNode *node = v->node, *operands[] = {node->a, node->b, node->c};
    bool is_expanded = v->k->is_expanding;
    for (uint32_t i = 0; i < COUNT_OF(operands); i++) {
        require(v, operands[i] || i >= node_table[node->op].operands, "lacks an operand");
        if (node->op == N_PHI && i > 0)
            require(v, !operands[i] || v->seen[operands[i]->id].place, "uses a node that is gone");
        else
            verify_operand(v, operands[i]);
    }
    verify_operand(v, node->active);
    require(v, node->op != N_ASSIGN || node->b->op == N_PHI, "assigns to what is no phi");
    require(v, !node_is(node, is_expanded ? ONLY_BEFORE_EXPANSION : ONLY_AFTER_EXPANSION),
            "has no meaning at this stage");
    require(v,
            !is_expanded || !is_primitive(node->op) || node->spread == FIXED ||
                lanes_can_emit(v->k, node->op, node->spread),
            "is a primitive that the back end lacks");
}

static void verify_facts(const Verifier *v) {
    const LaneNode *node = v->node;
    if (node->op == N_ASSIGN) {
        require(v, node->a->spread <= node->b->spread,
                "gives a phi what differs in more lanes than it may");
        require(v, v->k->is_expanding || interval_holds(node->b->interval, node->a->interval),
                "gives a phi what may lie outside its interval");
    }
    if (node->op == N_PHI) return;
    LaneNode anew = *node;
    lanes_describe(v->k, &anew);
    require(v, anew.spread <= node->spread, "differs in more lanes than it says");
    require(v, v->k->is_expanding || interval_holds(node->interval, anew.interval),
            "may lie outside its interval");
}

// Whether the mask holds only where the part does.
static bool includes(const LaneNode *mask, const LaneNode *part) {
    return mask == part ||
           (mask->op == IR_AND && (includes(mask->a, part) || includes(mask->b, part)));
}

// Checks that earlier guards ensure `needed` in the load's active lanes. The expansion will let the
// load read in all of those, whatever its c says.
static void verify_cover(const Verifier *v, const LaneNode *needed) {
    Lanes *k = v->k;
    if (is_known(needed)) return;
    for (uint32_t i = v->guards.count; i-- > 0;) {
        const LaneNode *guard = v->guards.at[i];
        if (v->seen[guard->id].section->is_closed || guard->active != v->node->active ||
            !(guard->a == k->none || includes(guard->a, needed)))
            continue;
        if (v->pass == PASS_LANE_SWEEP) PUSH(k->pool, k->covers, ((Cover){guard, v->node}));
        return;
    }
    require(v, needed->op == IR_AND, "is a load that no guard covers");
    verify_cover(v, needed->a);
    verify_cover(v, needed->b);
}

static void verify_load(const Verifier *v) {
    const LaneNode *load = v->node;
    require(v, load->active || !(load->load_checks & IS_CHECKED) || load->a->spread != VARYING,
            "reads an item in lanes that are not active");
    if (load->active && load->active != v->k->none && !(load->load_checks & MAY_MISS))
        verify_cover(v, load->c);
}

// Checks that the guards which loads rely on have survived the expansion.
static void verify_expanded_covers(Verifier *v) {
    EACH (cover, v->k->covers) {
        const LaneNode *guard = cover->guard->expanded, *load = v->node = cover->load->expanded;
        if (!guard || load->spread != VARYING || !v->seen[load->id].place) continue;
        // One that was made before the guard is another op's, with the same address and its own.
        uint32_t place = v->seen[guard->id].place;
        require(v, place && (place < v->seen[load->id].place || load->id < guard->id),
                "is a load that has lost its guard");
    }
}

static void follow_sections(Verifier *v) {
    Pool *pool = &v->k->jit->audit;
    const LaneNode *node = v->node;
    if (node->op == N_GUARD) PUSH(pool, v->guards, node);
    if (node->op == N_PHI) PUSH(pool, v->phis, node);
    if (node->op == N_LOOP || node->op == N_SKIP) {
        Section *section = NEW(pool, Section);
        *section = (Section){.outer = v->section, .is_loop = node->op == N_LOOP};
        v->section = section;
        while (section->is_loop && v->phis.count) v->seen[POP(v->phis)->id].loop = section;
    } else if (node->op == N_REPEAT || node->op == N_SKIPPED) {
        require(v, v->section->outer && v->section->is_loop == (node->op == N_REPEAT),
                "ends what has not begun");
        v->section->is_closed = true;
        v->section = v->section->outer;
    }
}

// Returns the innermost loop that the node's value may not leave, or NULL. Where all lanes leave a
// loop together, the expansion has turned a keep into a copy.
static const Section *loop_that_confines(const Verifier *v) {
    const LaneNode *node = v->node;
    const Section *loop = loop_round(v->section);
    if (node->spread == FIXED) return NULL;
    bool is_kept = node->op == N_KEEP || (v->k->is_expanding && node->op == N_COPY);
    require(v, node->op != N_KEEP || loop, "keeps a value outside any loop");
    return is_kept && loop ? loop_round(loop->outer) : loop;
}

void verify_lanes(Lanes *k, Pass pass) {
    Section whole = {0};
    Verifier v = {
        .k = k, .pass = pass, .seen = NEW_ARRAY(&k->jit->audit, Seen, k->made), .section = &whole};
    for (uint32_t i = 0; i < k->nodes.count; i++) v.seen[k->nodes.at[i]->id].place = i + 1;
    EACH (each, k->nodes) {
        const LaneNode *node = v.node = *each;
        verify_form(&v);
        if (pass != PASS_LANE_BUILD) verify_facts(&v);
        if (node->op == N_LOAD && !k->is_expanding) verify_load(&v);
        v.seen[node->id].section = v.section;
        v.seen[node->id].loop = loop_that_confines(&v);
        follow_sections(&v);
    }
    require(&v, v.section == &whole, "ends the kernel inside a loop or a skip");
    if (k->is_expanding) verify_expanded_covers(&v);
}
