// A kernel is compiled just before it runs, so the objects that it will read are already there.
// This works a node out as a call with the arguments 0 would.
#include "jit/lanes/build.h"

// `budget` is how many nodes may still be looked at. It returns false if the value is not known.
static bool work_out(const LaneNode *node, int *budget, uint64_t *value) {
    *value = 0;
    if (!node || node->op == N_X || node->op == N_INPUT) return true;
    if (--*budget < 0) return false;
    if (node->op == N_PHI || node->op == N_KEEP || node->op == N_COPY)
        return work_out(node->a, budget, value);
    bool is_pure = is_primitive(node->op) || node->op == N_CONSTANT || node->op == N_COMPARE ||
                   node->op == N_SELECT || node->op == N_LOAD;
    uint64_t a, b, c;
    if (!is_pure || !work_out(node->a, budget, &a) || !work_out(node->b, budget, &b) ||
        !work_out(node->c, budget, &c))
        return false;
    *value =
        lanes_fold(&(Setup){.op = node->op, .test = node->test, .number = node->number}, a, b, c);
    return true;
}

uint64_t guess_value(const LaneNode *node) {
    int budget = 20000;
    uint64_t value;
    return work_out(node, &budget, &value) ? value : 0;
}
