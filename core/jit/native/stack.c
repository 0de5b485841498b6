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

bool stack_open(Jit *jit) {
    if (!(jit->stack = map(FIRST_SIZE))) return false;
    jit->shared->native_sp = jit->stack_top = jit->stack + FIRST_SIZE;
    stack_arm(jit);
    return true;
}

void stack_close(Jit *jit) {
    if (jit->stack) munmap(jit->stack, (size_t)(jit->stack_top - jit->stack));
    if (jit->spare_stack) munmap(jit->spare_stack, jit->spare_size);
}

// A request to stop raises the limit, so one test in a routine's prologue serves for both.
void stack_arm(Jit *jit) {
    Runtime *runtime = jit->runtime;
    runtime->stack_limit = (uintptr_t)jit->stack + SLACK;
    if (runtime->stop || (runtime->scheduler && runtime->has_ticked))
        runtime->stack_limit = UINTPTR_MAX;
}

// Moves the frames to a mapping of twice the size, giving the old pages back as it goes.
static void grow(Jit *jit) {
    size_t size = (size_t)(jit->stack_top - jit->stack);
    size_t used = (size_t)(jit->stack_top - jit->shared->native_sp);
    uint8_t *stack = map(2 * size);
    if (!stack) return;
    for (size_t left = size; left; left -= FIRST_SIZE) {
        memcpy(stack + size + left - FIRST_SIZE, jit->stack + left - FIRST_SIZE, FIRST_SIZE);
        munmap(jit->stack + left - FIRST_SIZE, FIRST_SIZE);
    }
    jit->stack = stack;
    jit->stack_top = stack + 2 * size;
    jit->shared->native_sp = jit->stack_top - used;
}

void jit_make_room(Jit *jit, uint64_t depth) {
    const uint8_t *sp = jit->shared->native_sp;
    if (sp < jit->stack + SLACK + LARGEST_FRAME &&
        (uint64_t)(jit->stack_top - sp) <= ALWAYS_ALLOWED + ALLOWED_PER_CALL * depth)
        grow(jit);
    stack_arm(jit);
}

static const ReturnPoint *return_point_at(const Jit *jit, const uint8_t *sp) {
    uint32_t offset = (uint32_t)(*(uint8_t *const *)sp - jit->space.code);
    const ReturnPoint *low = jit->return_points.at;
    for (uint32_t count = jit->return_points.count, half; (half = count / 2); count -= half)
        if (low[half].offset <= offset) low += half;
    return low;
}

Function *jit_waiting_caller(const Jit *jit) {
    return return_point_at(jit, jit->shared->native_sp)->function;
}

// Goes through one run of frames, and leaves `sp` past it.
static uint32_t walk(const Jit *jit, uint8_t **sp, uint32_t *end) {
    uint32_t count = 0;
    while (*(const uint8_t **)*sp != backend_way_back(jit)) {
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
void jit_forget_frames(Jit *jit) { jit->shared->native_sp = jit->stack_top; }

// A few frames are copied. Many would make each switch slow, so they take the whole stack along.
struct NativeFrames {
    uint8_t *c_sp;
    uint8_t *stack, *stack_top; // or NULL
    size_t size, room;
    uint8_t copy[];
};

static bool take_spare(Jit *jit) {
    if (!jit->spare_stack) return stack_open(jit);
    jit->stack_top = (jit->stack = jit->spare_stack) + jit->spare_size;
    jit->spare_stack = NULL;
    stack_arm(jit);
    return true;
}

bool jit_set_aside(Jit *jit, NativeFrames **frames, bool is_in_c) {
    enum { MOST_COPIED = 16 << 10 };
    size_t size = (size_t)(jit->stack_top - jit->shared->native_sp),
           room = size > MOST_COPIED ? 0 : size;
    if (!size && !*frames) return true;
    if (!*frames || room > (*frames)->room) {
        NativeFrames *larger = realloc(*frames, sizeof *larger + room);
        if (!larger) return false;
        *(*frames = larger) = (NativeFrames){.room = room};
    }
    NativeFrames *own = *frames;
    uint8_t *stack = jit->stack, *top = jit->stack_top;
    if (size <= MOST_COPIED)
        memcpy(own->copy, jit->shared->native_sp, size);
    else if (take_spare(jit))
        own->stack = stack, own->stack_top = top;
    else
        return jit->stack = stack, false;
    own->size = size;
    own->c_sp = is_in_c ? jit->shared->c_sp : NULL;
    jit_forget_frames(jit);
    return true;
}

void jit_take_up(Jit *jit, NativeFrames *frames) {
    if (frames->stack) {
        if (jit->spare_stack) munmap(jit->spare_stack, jit->spare_size);
        jit->spare_stack = jit->stack;
        jit->spare_size = (size_t)(jit->stack_top - jit->stack);
        jit->stack = frames->stack;
        jit->stack_top = frames->stack_top;
        stack_arm(jit);
    }
    jit->shared->native_sp = jit->stack_top - frames->size;
    if (!frames->stack) memcpy(jit->shared->native_sp, frames->copy, frames->size);
    if (frames->c_sp) jit->shared->c_sp = frames->c_sp;
    *frames = (NativeFrames){.room = frames->room};
}

void jit_free_frames(NativeFrames *frames) {
    if (frames && frames->stack) munmap(frames->stack, (size_t)(frames->stack_top - frames->stack));
    free(frames);
}
