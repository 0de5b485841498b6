// The stack of native frames: growing it, and reading a backtrace from it.
#include <string.h>
#include <sys/mman.h>

#include "jit/native/native.h"

// Below the limit there is room for a leaf's frame, and for signal handlers.
enum { FIRST_SIZE = 1 << 20, SLACK = 512 << 10 };

static bool move_to_new(Jit *jit, size_t size) {
    uint8_t *stack =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (stack == MAP_FAILED) return false;
    size_t used = (size_t)(jit->stack_top - jit->shared->native_sp);
    if (used) memcpy(stack + size - used, jit->shared->native_sp, used);
    stack_close(jit);
    jit->stack = stack;
    jit->stack_top = stack + size;
    jit->shared->native_sp = jit->stack_top - used;
    return true;
}

bool stack_open(Jit *jit) { return move_to_new(jit, FIRST_SIZE); }

void stack_close(Jit *jit) {
    if (jit->stack) munmap(jit->stack, (size_t)(jit->stack_top - jit->stack));
}

// A request to stop raises the limit, so one test in a routine's prologue serves for both.
void stack_arm(Jit *jit) {
    Runtime *runtime = jit->runtime;
    runtime->stack_limit = (uintptr_t)jit->stack + SLACK;
    if (runtime->stop) runtime->stack_limit = UINTPTR_MAX;
}

void help_make_room(Jit *jit, uint64_t op) {
    (void)op;
    bool is_low = jit->shared->native_sp < jit->stack + SLACK;
    if (is_low && !move_to_new(jit, 2 * (size_t)(jit->stack_top - jit->stack)))
        runtime_fault(jit->runtime, "out of memory for the call stack");
    stack_arm(jit);
}

static ReturnPoint return_point_at(const Jit *jit, const uint8_t *sp) {
    uint32_t offset = (uint32_t)(*(uint8_t *const *)sp - jit->space.code);
    const ReturnPoint *low = jit->return_points.at;
    for (uint32_t count = jit->return_points.count, half; (half = count / 2); count -= half)
        if (low[half].offset <= offset) low += half;
    return *low;
}

// Counts the ops of the frames, and stores them backward from `calls_end` unless that is NULL.
static uint32_t walk(const Jit *jit, bool skips_first, uint32_t *calls_end) {
    uint32_t count = 0;
    // The outermost return address leads back to C.
    for (const uint8_t *sp = jit->shared->native_sp; sp < jit->stack_top - sizeof sp;) {
        ReturnPoint point = return_point_at(jit, sp);
        for (const Site *site = &point.site; site; site = site->caller, skips_first = false) {
            if (skips_first) continue;
            count++;
            if (calls_end) *--calls_end = site->op;
        }
        sp += sizeof sp + point.frame_size;
    }
    return count;
}

void stack_trace(Jit *jit, const uint64_t *op, uint32_t depth_below) {
    uint32_t depth = depth_below + walk(jit, !op, NULL);
    uint32_t *calls = runtime_trace(
        jit->runtime, op ? (uint32_t)*op : return_point_at(jit, jit->shared->native_sp).site.op,
        depth);
    if (calls) walk(jit, !op, calls + depth);
}
