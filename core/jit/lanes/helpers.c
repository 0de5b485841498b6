// What C works out for a kernel: the values that are fixed, and what has no vector form.
#include <string.h>

#include "jit/lanes/lanes.h"
#include "runtime/execute.h"

// NOLINTBEGIN(performance-no-int-to-ptr): nodes hold addresses as numbers
static uint64_t apply(FloatFunction function, uint64_t a, uint64_t b) {
    uintptr_t address = function.address;
    if (function.takes_two)
        return as_bits(((double (*)(double, double))address)(as_float(a), as_float(b)));
    return as_bits(((double (*)(double))address)(as_float(a)));
}

uint64_t lanes_fold(const Setup *operation, uint64_t a, uint64_t b, uint64_t c) {
    uint64_t result = 0;
    switch (operation->op) {
    case N_CONSTANT: return operation->number;
    case N_COMPARE: return -(uint64_t)test_holds(operation->test, a, b);
    case N_SELECT: return c ? a : b;
    case N_APPLY: return apply((FloatFunction){.number = operation->number}, a, b);
    case N_LOAD:
        if (c) memcpy(&result, (const void *)a, operation->test);
        return result;
    default: return primitive_fold(operation->op, a, b, &result) ? result : 0;
    }
}
// NOLINTEND(performance-no-int-to-ptr)

static void prepare_frame(KernelFrame *frame) {
    for (uint64_t lane = 0; lane < MOST_LANES; lane++) {
        for (size_t log = 0; log < COUNT_OF(frame->counting); log++)
            frame->counting[log][lane] = lane << log;
        frame->low_halves[lane] = 4 * lane | (4 * lane + 2) << 32;
    }
}

void kernel_set_up(const Kernel *kernel, KernelFrame *frame, const uint64_t inputs[INPUT_COUNT],
                   bool only_row) {
    Vector *slots = frame->slots;
    if (!only_row) prepare_frame(frame);
    EACH (step, kernel->setup) {
        if (only_row && !step->is_of_row) continue;
        uint64_t value = step->op == N_INPUT
                             ? inputs[step->number]
                             : lanes_fold(step, *slots[step->a], *slots[step->b], *slots[step->c]);
        for (int lane = 0; lane < MOST_LANES; lane++) slots[step->slot][lane] = value;
    }
}

// A fault must be the one that the plain loop meets, so a definition gets a host that only notes
// it.
typedef struct Quiet {
    Module module;
    bool has_faulted;
} Quiet;

static void note_fault(crsn_host *host, const char *, ...) { ((Quiet *)host)->has_faulted = true; }

static void note_exit(crsn_host *host, int) { note_fault(host, NULL); }

static bool define(const LaneTask *task, Vector *exchange) {
    Quiet quiet = {.module = *task->op->form->module};
    quiet.module.host.fault = quiet.module.host.explain = note_fault;
    quiet.module.host.exit = note_exit;
    for (uint32_t lane = 0; lane < task->lanes && !quiet.has_faulted; lane++) {
        if (!exchange[SLOT_MASK][lane]) continue;
        crsn_value in[MAX_LOWERED_OPERANDS], out[MAX_LOWERED_OPERANDS] = {0};
        crsn_call call = prepare_call(task->program, task->op);
        for (uint32_t i = 0; i < call.count; i++) in[i].u = exchange[SLOT_ARGUMENTS + i][lane];
        call.in = in;
        call.out = out;
        call.host = &quiet.module.host;
        task->op->form->is.run(&call);
        exchange[SLOT_RESULT][lane] = call.flags;
        for (uint32_t i = 0; i < task->op->operand_count; i++)
            exchange[SLOT_ARGUMENTS + i][lane] = out[i].u;
    }
    return !quiet.has_faulted;
}

bool lanes_help(const LaneTask *task, Vector *exchange) {
    if (task->op) return define(task, exchange);
    for (uint32_t lane = 0; lane < task->lanes; lane++)
        if (exchange[SLOT_MASK][lane])
            exchange[SLOT_RESULT][lane] =
                lanes_fold(&task->operation, exchange[SLOT_ARGUMENTS][lane],
                           exchange[SLOT_ARGUMENTS + 1][lane], 0);
    return true;
}
