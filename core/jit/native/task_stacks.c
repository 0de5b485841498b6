// Which coroutine has which native stack. A few stacks are shared out, so that a switch between
// their owners only changes the stack pointer. If more coroutines need one, the owners are evicted
// in turn, and keep a copy of their frames.
#include <stdlib.h>
#include <string.h>

#include "jit/native/native.h"

// A coroutine with more frames than this is not evicted, but keeps its stack for good.
enum { MOST_COPIED = 16 << 10 };

static void vacate(Jit *jit, NativeStack *stack) {
    stack->owner = NULL;
    stack->next_vacant = jit->first_vacant;
    jit->first_vacant = stack;
    if (stack == jit->shared->stack) jit_forget_frames(jit);
}

// Puts a new, vacant stack at that index of the shared ones.
static bool add_stack(Jit *jit, uint32_t index) {
    NativeStack *stack = stack_new(index);
    if (!stack) return false;
    stack->is_shared = true;
    vacate(jit, jit->stacks[index] = stack);
    return true;
}

INLINE void use_stack(Jit *jit, NativeStack *stack, uint8_t *sp) {
    stack_switch(jit, stack, sp);
    if (atomic_load_explicit(&jit->runtime->has_ticked, memory_order_relaxed)) stack_arm(jit);
}

bool stacks_open(Jit *jit) {
    if (!add_stack(jit, 0)) return false;
    jit->stack_count = 1;
    jit->shared->stack = jit->stacks[0];
    jit_forget_frames(jit);
    stack_arm(jit);
    return true;
}

void stacks_close(Jit *jit) {
    while (jit->stack_count) stack_free(jit->stacks[--jit->stack_count]);
}

// A copy mirrors the top of a stack, in whole pieces. Most have one piece, which takes no loop.
enum { PIECE = sizeof(uint64_t[FEW_FRAME_WORDS]) };

static uint8_t *top_of_copy(NativeTask *task) {
    return task->room ? task->many + task->room : (uint8_t *)task->few + PIECE;
}

INLINE void copy_top(uint8_t *to, const uint8_t *from, size_t size) {
    memcpy(to - PIECE, from - PIECE, PIECE);
    for (size_t done = PIECE; done < size; done += PIECE)
        memcpy(to - done - PIECE, from - done - PIECE, PIECE);
}

static bool has_room_for(const NativeTask *task, size_t size) {
    return size <= PIECE || size <= task->room;
}

static bool enlarge_copy(NativeTask *task, size_t size) {
    size_t room = (size + PIECE - 1) / PIECE * PIECE;
    uint8_t *many = realloc(task->room ? task->many : NULL, room);
    if (!many) return false;
    task->many = many;
    task->room = (uint32_t)room;
    return true;
}

INLINE void copy_out(NativeStack *stack, size_t size) {
    NativeTask *task = stack->owner;
    copy_top(top_of_copy(task), stack->top, size);
    task->size = (uint32_t)size;
    task->stack = NULL;
}

INLINE void copy_in(Jit *jit, NativeStack *stack, NativeTask *task) {
    size_t size = task->size;
    task->stack = stack;
    task->size = 0;
    stack->owner = task;
    copy_top(stack->top, top_of_copy(task), size);
    use_stack(jit, stack, stack->top - size);
}

// Takes the shared stack at that index from its owner, whose `sp` must be up to date. The owner
// keeps a copy of its frames; or, if it has too many, it keeps the stack and a new one takes its
// place.
static bool evict(Jit *jit, uint32_t index) {
    NativeStack *stack = jit->stacks[index];
    size_t size = (size_t)(stack->top - stack->owner->sp);
    if (size > MOST_COPIED) {
        stack->is_shared = !add_stack(jit, index);
        return !stack->is_shared;
    }
    if (!has_room_for(stack->owner, size) && !enlarge_copy(stack->owner, size)) return false;
    copy_out(stack, size);
    vacate(jit, stack);
    return true;
}

// Makes one shared stack vacant. If memory runs out, its owner loses its frames. The run is then
// over, and only parked coroutines, which have no shared stack, would still need theirs.
static void make_vacancy(Jit *jit) {
    if (jit->stack_count < MOST_SHARED_STACKS && add_stack(jit, jit->stack_count)) {
        jit->stack_count++;
        return;
    }
    uint32_t index = jit->next_evicted;
    jit->next_evicted = index + 1 < jit->stack_count ? index + 1 : 0;
    if (evict(jit, index)) return;
    runtime_fault(jit->runtime, "out of memory for a coroutine");
    jit->stacks[index]->owner->stack = NULL;
    vacate(jit, jit->stacks[index]);
}

INLINE void claim_vacant(Jit *jit, NativeTask *task) {
    NativeStack *stack = jit->first_vacant;
    jit->first_vacant = stack->next_vacant;
    copy_in(jit, stack, task);
}

OUT_OF_LINE void claim_in_general(Jit *jit, NativeTask *task) {
    make_vacancy(jit);
    claim_vacant(jit, task);
}

void jit_claim_stack(Jit *jit, NativeTask *task) {
    NativeTask *previous = jit->shared->stack->owner;
    if (previous) previous->sp = jit->shared->native_sp;
    if (task->stack) return use_stack(jit, task->stack, task->sp);
    if (jit->first_vacant) return claim_vacant(jit, task);
    NativeStack *stack = jit->stacks[jit->next_evicted];
    size_t size = (size_t)(stack->top - stack->owner->sp);
    if (jit->stack_count < MOST_SHARED_STACKS || !has_room_for(stack->owner, size))
        return claim_in_general(jit, task);
    jit->next_evicted = (jit->next_evicted + 1) % MOST_SHARED_STACKS;
    copy_out(stack, size);
    copy_in(jit, stack, task);
}

bool jit_set_aside(Jit *jit, NativeTask *task) {
    task->c_sp = jit->shared->c_sp;
    if (task->stack == jit->shared->stack) task->sp = jit->shared->native_sp;
    for (uint32_t i = 0; task->stack && i < jit->stack_count; i++)
        if (jit->stacks[i] == task->stack && !evict(jit, i)) return false;
    jit->shared->c_sp = NULL;
    return true;
}

StackBytes stack_bytes(const Jit *jit, NativeTask *task) {
    if (!task || task->stack == jit->shared->stack)
        return (StackBytes){jit->shared->native_sp, jit->shared->stack->top};
    if (task->stack) return (StackBytes){task->sp, task->stack->top};
    return (StackBytes){top_of_copy(task) - task->size, top_of_copy(task)};
}

void jit_take_up(Jit *jit, NativeTask *task) {
    jit_claim_stack(jit, task);
    jit->shared->c_sp = task->c_sp;
}

void jit_discard_task(Jit *jit, NativeTask *task) {
    NativeStack *stack = task->stack;
    if (task->room) free(task->many);
    if (!stack) return;
    if (stack->is_shared) return vacate(jit, stack);
    NativeStack *other = jit->stacks[0];
    if (stack == jit->shared->stack)
        use_stack(jit, other, other->owner ? other->owner->sp : other->top);
    stack_free(stack);
}

void jit_prepare_start(Jit *jit, NativeTask *task, const Routine *routine,
                       const uint64_t *arguments) {
    enum { OTHER_WORDS = 4 };
    const struct Link *link = &jit->links[routine->index];
    if (!link->current || *link->current == link->stub ||
        routine->arity + OTHER_WORDS > FEW_FRAME_WORDS)
        return;
    uint32_t count = routine->arity + OTHER_WORDS;
    uint64_t *word = task->few + FEW_FRAME_WORDS - count;
    *word++ = (uintptr_t)backend_way_to_start(jit, routine->arity);
    *word++ = jit->runtime->max_depth;
    for (uint32_t i = routine->arity; i-- > 0;) *word++ = arguments[i];
    *word++ = (uintptr_t)*link->current;
    *word = (uintptr_t)backend_way_to_end(jit);
    task->size = count * sizeof *word;
    task->waits = true;
}
