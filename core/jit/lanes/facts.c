// What is known of each node: in how many lanes it differs, how large it can be, and who needs it.
#include "jit/lanes/lanes.h"

typedef __int128 Wide;
static const Extent ANY = {INT64_MIN, INT64_MAX};

static Extent extent_between(Wide low, Wide high) {
    return low < INT64_MIN || high > INT64_MAX ? ANY : (Extent){(int64_t)low, (int64_t)high};
}

static Extent hull(Extent a, Extent b) {
    return (Extent){a.low < b.low ? a.low : b.low, a.high > b.high ? a.high : b.high};
}

static Extent product_of(Extent a, Extent b) {
    Wide corners[] = {(Wide)a.low * b.low, (Wide)a.low * b.high, (Wide)a.high * b.low,
                      (Wide)a.high * b.high},
         low = *corners, high = low;
    for (size_t i = 1; i < COUNT_OF(corners); i++)
        low = corners[i] < low ? corners[i] : low, high = corners[i] > high ? corners[i] : high;
    return extent_between(low, high);
}

static Extent extent_of_shift(const LaneNode *node, Extent a) {
    unsigned count = node->b->number & 63;
    if (!is_known(node->b)) return node->op == IR_SHR && a.low >= 0 ? (Extent){0, a.high} : ANY;
    if (node->op == IR_SHL)
        return count < 63 ? product_of(a, (Extent){INT64_C(1) << count, INT64_C(1) << count}) : ANY;
    if (node->op == IR_SAR || a.low >= 0) return (Extent){a.low >> count, a.high >> count};
    return count ? (Extent){0, (int64_t)(UINT64_MAX >> count)} : ANY;
}

static Extent extent_of_logic(unsigned op, Extent a, Extent b) {
    if (op == IR_AND && (a.low >= 0 || b.low >= 0))
        return (Extent){0, a.low >= 0 && (b.low < 0 || a.high < b.high) ? a.high : b.high};
    if (a.low < 0 || b.low < 0) return ANY;
    return (Extent){0, (int64_t)(UINT64_MAX >> __builtin_clzll((uint64_t)(a.high | b.high | 1)))};
}

// A lane that divides by 0 is nonsense, so it need not be within this.
static Extent extent_of_division(unsigned op, Extent a, Extent b) {
    if (op == IR_MODU && b.low >= 0 && b.high > 0) return (Extent){0, b.high - 1};
    if (op == IR_MODS && b.low >= 0 && b.high > 0)
        return (Extent){a.low < 0 ? 1 - b.high : 0, b.high - 1};
    if (op == IR_DIVS && b.low > 0)
        return hull((Extent){0}, (Extent){a.low / b.low, a.high / b.low});
    return op <= IR_MODU && a.low >= 0
               ? (Extent){0, op == IR_DIVU && b.low > 0 ? a.high / b.low : a.high}
               : ANY;
}

static Extent extent_of(const LaneNode *node) {
    Extent a = node->a ? node->a->extent : ANY, b = node->b ? node->b->extent : ANY;
    switch (node->op) {
    case N_CONSTANT: return (Extent){(int64_t)node->number, (int64_t)node->number};
    case N_X: return (Extent){0, INT32_MAX};
    case N_INPUT: return node->number == INPUT_Y ? (Extent){0, INT32_MAX} : ANY;
    case IR_ADD: return extent_between((Wide)a.low + b.low, (Wide)a.high + b.high);
    case IR_SUB: return extent_between((Wide)a.low - b.high, (Wide)a.high - b.low);
    case N_MUL_32:
        return lies_within(node->a, 0, UINT32_MAX) && lies_within(node->b, 0, UINT32_MAX)
                   ? product_of(a, b)
                   : ANY;
    case IR_MUL:
    case N_MUL_SIGNED: return product_of(a, b);
    case IR_DIVU ... IR_MODS: return extent_of_division(node->op, a, b);
    case IR_AND ... IR_XOR: return extent_of_logic(node->op, a, b);
    case IR_SHL ... IR_SAR: return extent_of_shift(node, a);
    case IR_CLZ:
    case IR_POPCNT: return (Extent){0, 64};
    case IR_LOAD: return node->size < 8 ? (Extent){0, (INT64_C(1) << 8 * node->size) - 1} : ANY;
    case IR_SELECT: return hull(a, b);
    case N_KEEP:
    case N_COPY:
    case N_BROADCAST: return a;
    default: return ANY;
    }
}

static int64_t stride_of(const LaneNode *node) {
    uint64_t a = node->a ? (uint64_t)node->a->stride : 0,
             b = node->b ? (uint64_t)node->b->stride : 0;
    switch (node->op) {
    case N_X: return 1;
    case IR_ADD: return (int64_t)(a + b);
    case IR_SUB: return (int64_t)(a - b);
    case IR_SHL: return is_known(node->b) ? (int64_t)(a << (node->b->number & 63)) : 0;
    case IR_SELECT:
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
                          node->op >= N_GUARD ||
                          (node->op == IR_LOAD && node->active && node->active->spread != FIXED);
    return spread == FIXED && stays_in_place ? UNIFORM : spread;
}

void lanes_describe(const Lanes *k, LaneNode *node) {
    node->spread = spread_of(k, node);
    node->extent = extent_of(node);
    node->stride = stride_of(node);
    bool is_sum =
        node->op == IR_ADD || node->op == IR_SUB || (node->op == IR_SHL && is_known(node->b));
    node->is_linear = node->spread != VARYING || node->op == N_X || node->op == N_BROADCAST ||
                      (is_sum && node->a->is_linear && node->b->is_linear);
}

// An extent that still grows jumps to the next of a few sizes, so that this ends soon.
static bool widen_phi(const Lanes *k, LaneNode *phi) {
    static const Extent sizes[] = {
        {0, INT32_MAX}, {0, UINT32_MAX}, {INT32_MIN, INT32_MAX}, {INT64_MIN, INT64_MAX}};
    LaneNode before = *phi;
    Extent met = hull(phi->a->extent, phi->b->extent);
    phi->spread = spread_of(k, phi);
    phi->stride = phi->a->stride;
    for (size_t i = 0; met.low < phi->extent.low || met.high > phi->extent.high; i++)
        if (sizes[i].low <= before.extent.low && sizes[i].high >= before.extent.high)
            phi->extent = sizes[i];
    return phi->spread != before.spread || phi->extent.low != before.extent.low ||
           phi->extent.high != before.extent.high;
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
    bool is_blind = op <= IR_MUL || (op >= IR_AND && op <= IR_SHL) ||
                    op == IR_SELECT; // the low half needs only low halves
    bool needs_all = !is_blind || node->needs_high_half;
    if (op == IR_AND && is_known(node->b) && node->b->number <= UINT32_MAX) needs_all = false;
    if (op == N_OUTPUT) needs_all = k->request->item_size == 8;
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
            node->is_used |= node->op == N_ASSIGN ? node->b->is_used : node->op >= N_GUARD;
            if (node->is_used) use_operands(k, node, &has_changed);
        }
    }
    uint32_t count = 0;
    EACH (node, k->nodes)
        if ((*node)->is_used) k->nodes.at[count++] = *node;
    k->nodes.count = count;
}
