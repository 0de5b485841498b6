// What is known of each node: in how many lanes it differs, how large it can be, and who needs it.
#include "jit/lanes/lanes.h"

static Interval interval_of(const Lanes *k, const LaneNode *node) {
    if (is_known(node)) return interval_of_number(node->number);
    if (!jit_runs(k->jit, PASS_LANE_FACTS)) return ANY_VALUE;
    Interval a = node->a ? node->a->interval : ANY_VALUE,
             b = node->b ? node->b->interval : ANY_VALUE;
    if (is_primitive(node->op)) return interval_of_primitive(node->op, a, b);
    switch (node->op) {
    case N_X: return (Interval){0, INT32_MAX};
    case N_INPUT: return node->input == INPUT_Y ? (Interval){0, INT32_MAX} : ANY_VALUE;
    case N_MUL_32:
        return lies_within(node->a, 0, UINT32_MAX) && lies_within(node->b, 0, UINT32_MAX)
                   ? interval_of_primitive(IR_MUL, a, b)
                   : ANY_VALUE;
    case N_MUL_SIGNED: return interval_of_primitive(IR_MUL, a, b);
    case N_LOAD: return interval_of_bytes(node->size);
    case N_SELECT: return interval_hull(a, b);
    case N_KEEP:
    case N_COPY:
    case N_BROADCAST: return a;
    default: return ANY_VALUE;
    }
}

// Guesses by how much the value grows from one lane to the next.
static int64_t stride_of(const LaneNode *node) {
    uint64_t a = node->a ? (uint64_t)node->a->stride : 0,
             b = node->b ? (uint64_t)node->b->stride : 0;
    switch (node->op) {
    case N_X: return 1;
    case IR_ADD: return (int64_t)(a + b);
    case IR_SUB: return (int64_t)(a - b);
    case IR_SHL: return is_known(node->b) ? (int64_t)(a << (node->b->number & 63)) : 0;
    case N_SELECT:
    case IR_AND:
    case N_AND_NOT:
    case N_PHI: return (int64_t)(a ?: b);
    case IR_MODU:
    case IR_MODS: return (int64_t)a;
    default: return 0;
    }
}

static Spread spread_of(const Lanes *k, const LaneNode *node) {
    Spread spread = FIXED, widest = k->request->lanes > 1 ? VARYING : UNIFORM;
    if (node->op == N_ANY || node->op == N_SKIP || node->op == N_REPEAT) return UNIFORM;
    if (node->op == N_X || node->op == N_RESULT || node->op == N_BROADCAST ||
        node->op == N_ARGUMENT || node->op == N_DEFINE || node->op == N_OUTPUT)
        return widest;
    // A lane that has left a loop keeps its own value, unless all leave together.
    const LaneNode *turns = node->op != N_KEEP ? NULL
                            : k->is_expanding  ? node->active
                                               : node->active->c;
    const LaneNode *operands[] = {node->a, node->b, node->c, turns,
                                  node->op == N_GUARD || node->op == N_BY_LANE ? node->active
                                                                               : NULL};
    for (size_t i = 0; i < COUNT_OF(operands); i++)
        if (operands[i] && operands[i]->spread > spread) spread = operands[i]->spread;
    bool stays_in_place = node->op == N_PHI || node->op == N_KEEP || node->op == N_COPY ||
                          node_is(node, ACTS) ||
                          (node->op == N_LOAD && node->active && node->active->spread != FIXED);
    return spread == FIXED && stays_in_place ? UNIFORM : spread;
}

void lanes_describe(const Lanes *k, LaneNode *node) {
    node->spread = spread_of(k, node);
    node->interval = interval_of(k, node);
    node->stride = stride_of(node);
    bool is_sum =
        node->op == IR_ADD || node->op == IR_SUB || (node->op == IR_SHL && is_known(node->b));
    node->is_linear = node->spread != VARYING || node->op == N_X || node->op == N_BROADCAST ||
                      (is_sum && node->a->is_linear && node->b->is_linear);
}

// Widens the phi's facts to cover both its values, and returns whether they have changed. An
// interval that still grows jumps to the next of a few sizes, so that this ends soon.
static bool widen_phi(const Lanes *k, LaneNode *phi) {
    static const Interval sizes[] = {
        {0, INT32_MAX}, {0, UINT32_MAX}, {INT32_MIN, INT32_MAX}, {INT64_MIN, INT64_MAX}};
    LaneNode before = *phi;
    Interval met = interval_hull(phi->a->interval, phi->b->interval);
    phi->spread = spread_of(k, phi);
    phi->stride = phi->a->stride;
    for (size_t i = 0; met.low < phi->interval.low || met.high > phi->interval.high; i++)
        if (sizes[i].low <= before.interval.low && sizes[i].high >= before.interval.high)
            phi->interval = sizes[i];
    return phi->spread != before.spread || phi->interval.low != before.interval.low ||
           phi->interval.high != before.interval.high;
}

void lanes_settle(Lanes *k) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        EACH (node, k->nodes)
            if ((*node)->op == N_PHI)
                has_changed |= widen_phi(k, *node);
            else
                lanes_describe(k, *node);
    }
}

static void use(LaneNode *node, bool needs_high_half, bool *has_changed) {
    if (!node || (node->is_used && node->needs_high_half >= needs_high_half)) return;
    node->is_used = *has_changed = true;
    node->needs_high_half |= needs_high_half;
}

static void use_operands(Lanes *k, const LaneNode *node, bool *has_changed) {
    unsigned op = node->op;
    bool needs_all = !node_is(node, CARRIES_UPWARD) || node->needs_high_half;
    if (op == IR_AND && is_known(node->b) && node->b->number <= UINT32_MAX) needs_all = false;
    if (op == N_OUTPUT) needs_all = k->request->item_size == 8;
    needs_all |= !jit_runs(k->jit, PASS_LANE_SWEEP);
    use(node->a, needs_all, has_changed);
    use(node->b, needs_all || op == IR_SHL, has_changed);
    use(node->c, true, has_changed);
    use(node->active, true, has_changed);
}

void lanes_sweep(Lanes *k) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t i = k->nodes.count; i-- > 0;) {
            LaneNode *node = k->nodes.at[i];
            node->is_used |= node->op == N_ASSIGN ? node->b->is_used : node_is(node, ACTS);
            if (node->is_used) use_operands(k, node, &has_changed);
        }
    }
    uint32_t count = 0;
    EACH (node, k->nodes)
        if ((*node)->is_used) k->nodes.at[count++] = *node;
    k->nodes.count = count;
}
