// The stages of compiling a kernel.
#include "jit/inspect/inspect.h"
#include "jit/lanes/lanes.h"

enum { SCRATCH_BYTES = 256 << 20 };

uint32_t jit_widest_lanes(const Jit *jit) {
    return jit->features.avx512 ? MOST_LANES : jit->features.avx2 ? 4 : 1;
}

static uint32_t slot_of(const LaneNode *node) { return node ? home_of(node, 0)->number : 0; }

// Records the fixed nodes for kernel_set_up, and marks those that depend on the row.
static void keep_setup(Lanes *k) {
    bool *is_of_row = NEW_ARRAY(k->pool, bool, k->kernel->slot_count + 1);
    EACH (each, k->nodes) {
        const LaneNode *node = *each;
        if (node->spread != FIXED) continue;
        Setup step = {.op = node->op,
                      .test = node->test,
                      .slot = slot_of(node),
                      .a = slot_of(node->a),
                      .b = slot_of(node->b),
                      .c = slot_of(node->c),
                      .number = node->number};
        step.is_of_row = is_of_row[step.slot] =
            (node->op == N_INPUT && node->input == INPUT_Y) || (node->a && is_of_row[step.a]) ||
            (node->b && is_of_row[step.b]) || (node->c && is_of_row[step.c]);
        PUSH(&k->jit->pool, k->kernel->setup, step);
    }
}

static void compile(void *context) {
    Lanes *k = context;
    lanes_build(k);
    inspect_lanes(k, PASS_LANE_BUILD);
    lanes_settle(k);
    inspect_lanes(k, PASS_LANE_FACTS);
    lanes_sweep(k);
    inspect_lanes(k, PASS_LANE_SWEEP);
    lanes_expand(k);
    lanes_sweep(k);
    inspect_lanes(k, PASS_LANE_EXPAND);
    Schedule schedule = lanes_allocate(k);
    inspect_schedule(k, &schedule);
    keep_setup(k);
    k->kernel->group = k->request->lanes * schedule.copies;
    k->kernel->run = (Bail (*)(KernelFrame *))backend_emit_kernel(k, &schedule);
}

void jit_compile_kernel(Jit *jit, const KernelRequest *request, Kernel *kernel) {
    Lanes k = {.jit = jit, .pool = &jit->scratch, .request = request, .kernel = kernel};
    CodeSpace space = jit->space;
    uint32_t marks = jit->marks.count;
    *kernel = (Kernel){.obstacle_op = request->routine->entry};
    jit->scratch.limit = SCRATCH_BYTES;
    jit->scratch.deadline = 0;
    jit->has_failed = false;
    if (jit->is_full || !attempt(&jit->escape, compile, &k)) {
        if (!k.has_declined) {
            kernel->obstacle =
                jit->has_failed ? "the compiler has failed on it" : "there is no room for it";
            kernel->obstacle_op = request->routine->entry;
        }
        jit->space.code_next = space.code_next;
        jit->marks.count = marks;
    }
    pool_reset(&jit->scratch);
}
