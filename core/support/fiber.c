#include "support/fiber.h"

#include <stdint.h>
#include <stdlib.h>

#include "support/stack_switch.h"

#if CAN_SWITCH_STACKS
#include <sys/mman.h>

// Only the pages that are used take memory.
enum { STACK_SIZE = 8 << 20, GUARD_SIZE = 64 << 10 };

typedef struct Side {
    StackContext context;
    const void *stack;
    size_t size;
} Side;

struct Fiber {
    Side own, outside;
    void (*work)(void *);
    void *context;
    bool is_paused;
};

// These exist only under AddressSanitizer, which must be told of another stack.
// NOLINTBEGIN(bugprone-reserved-identifier)
__attribute__((weak, visibility("default"))) void
__sanitizer_start_switch_fiber(void **, const void *, size_t);
__attribute__((weak, visibility("default"))) void
__sanitizer_finish_switch_fiber(void *, const void **, size_t *);
__attribute__((weak, visibility("default"))) void
__asan_unpoison_memory_region(const volatile void *, size_t);
// NOLINTEND(bugprone-reserved-identifier)

static void arrive(void *state, Side *from) {
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(state, &from->stack, &from->size);
}

static void switch_to(Side *from, Side *to) {
    void *state = NULL;
    if (__sanitizer_start_switch_fiber) __sanitizer_start_switch_fiber(&state, to->stack, to->size);
    stack_context_switch(&from->context, &to->context);
    arrive(state, to);
}

static void serve(void *context) {
    Fiber *fiber = context;
    arrive(NULL, &fiber->outside);
    for (;;) {
        fiber->work(fiber->context);
        switch_to(&fiber->own, &fiber->outside);
    }
}

Fiber *fiber_new(void) {
    Fiber *fiber = calloc(1, sizeof *fiber);
    char *stack = fiber ? mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK | MAP_NORESERVE, -1, 0)
                        : MAP_FAILED;
    if (stack == MAP_FAILED) {
        free(fiber);
        return NULL;
    }
    mprotect(stack, GUARD_SIZE, PROT_NONE);
    fiber->own.stack = stack;
    fiber->own.size = STACK_SIZE;
    stack_context_prepare(&fiber->own.context, stack, STACK_SIZE, serve, fiber);
    return fiber;
}

void fiber_free(Fiber *fiber) {
    // Its last frames never return, and their marks would stay for the next mapping there.
    if (fiber && __asan_unpoison_memory_region)
        __asan_unpoison_memory_region(fiber->own.stack, STACK_SIZE);
    if (fiber) munmap((void *)fiber->own.stack, STACK_SIZE);
    free(fiber);
}

bool fiber_start(Fiber *fiber, void (*work)(void *), void *context) {
    fiber->work = work;
    fiber->context = context;
    return fiber_resume(fiber);
}

bool fiber_resume(Fiber *fiber) {
    fiber->is_paused = false;
    switch_to(&fiber->outside, &fiber->own);
    return fiber->is_paused;
}

void fiber_pause(Fiber *fiber) {
    fiber->is_paused = true;
    switch_to(&fiber->own, &fiber->outside);
}

#else

Fiber *fiber_new(void) { return NULL; }
void fiber_free(Fiber *fiber) { (void)fiber; }
bool fiber_start(Fiber *fiber, void (*work)(void *), void *context) {
    (void)fiber;
    work(context);
    return false;
}
bool fiber_resume(Fiber *fiber) {
    (void)fiber;
    return false;
}
void fiber_pause(Fiber *fiber) { (void)fiber; }

#endif
