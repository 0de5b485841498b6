// The stack of native frames: growing it, and reading a backtrace from it.
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "jit/native/native.h"

enum {
    FIRST_SIZE = 1 << 20,
    SLACK = 512 << 10, // below the limit: for a leaf's frame, and for signal handlers
    LARGEST_FRAME = 128 << 10,
    // Deeper recursion is left to the interpreter where that would take much less memory.
    ALWAYS_ALLOWED = 8 << 20,
    ALLOWED_PER_CALL = 24,
};

static uint8_t *map(size_t size) {
    void *stack =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    return stack == MAP_FAILED ? NULL : stack;
}

NativeStack *stack_new(uint32_t number) {
    enum { STAGGER = 5 * 64, PAGE = 4096 };
    NativeStack *stack = malloc(sizeof *stack);
    uint8_t *base = stack ? map(FIRST_SIZE) : NULL;
    if (!base) {
        free(stack);
        return NULL;
    }
    *stack = (NativeStack){.limit = (uintptr_t)base + SLACK,
                           .base = base,
                           .top = base + FIRST_SIZE - number * STAGGER % (PAGE / 2),
                           .size = FIRST_SIZE};
    return stack;
}

void stack_free(NativeStack *stack) {
    munmap(stack->base, stack->size);
    free(stack);
}

// Moves the frames to a mapping of twice the size, giving the old pages back as it goes.
static void grow(Jit *jit) {
    NativeStack *stack = jit->shared->stack;
    size_t size = stack->size;
    uint8_t *base = map(2 * size);
    if (!base) return;
    for (size_t left = size; left; left -= FIRST_SIZE) {
        memcpy(base + size + left - FIRST_SIZE, stack->base + left - FIRST_SIZE, FIRST_SIZE);
        munmap(stack->base + left - FIRST_SIZE, FIRST_SIZE);
    }
    jit->shared->native_sp = base + size + (jit->shared->native_sp - stack->base);
    stack->top = base + size + (stack->top - stack->base);
    stack->base = base;
    stack->size = 2 * size;
    stack->limit = (uintptr_t)base + SLACK;
}

void jit_make_room(Jit *jit, uint64_t depth) {
    const uint8_t *sp = jit->shared->native_sp;
    if (sp < jit->shared->stack->base + SLACK + LARGEST_FRAME &&
        (uint64_t)(jit->shared->stack->top - sp) <= ALWAYS_ALLOWED + ALLOWED_PER_CALL * depth)
        grow(jit);
    stack_arm(jit);
}

const ReturnPoint *return_point_for(const Jit *jit, const uint8_t *address) {
    uint32_t offset = (uint32_t)(address - jit->space.code);
    const ReturnPoint *low = jit->return_points.at;
    for (uint32_t count = jit->return_points.count, half; (half = count / 2); count -= half)
        if (low[half].offset <= offset) low += half;
    return low;
}

Function *jit_waiting_caller(const Jit *jit) {
    return return_point_at(jit, jit->shared->native_sp)->function;
}

// Counts the calls in one run of frames, and moves `sp` past that run. Unless `end` is NULL, it
// stores their ops backward from there.
static uint32_t walk(const Jit *jit, uint8_t **sp, uint32_t *end) {
    uint32_t count = 0;
    while (!ends_run(jit, *sp)) {
        const ReturnPoint *point = return_point_at(jit, *sp);
        *sp += sizeof *sp + point->frame_size;
        for (const Site *site = &point->site; site; site = site->caller, count++)
            if (end) *--end = site->op;
    }
    *sp += sizeof *sp;
    return count;
}

uint32_t jit_unwind(Jit *jit, uint32_t *end) { return walk(jit, &jit->shared->native_sp, end); }
uint32_t jit_count_run(const Jit *jit) {
    return walk(jit, &(uint8_t *){jit->shared->native_sp}, NULL);
}
void jit_forget_frames(Jit *jit) { jit->shared->native_sp = jit->shared->stack->top; }
