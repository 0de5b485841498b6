// From one coroutine to the next, without leaving the dispatch loop.
#include <string.h>

#include "interp/steps.h"
#include "interp/tasks.h"
#include "runtime/execute.h"

// Returns the register that this bit of Pause.kept stands for.
static inline uint64_t *kept_register(const Interp *interp, uint64_t *slots, uint64_t bit) {
    return bit < UNIT_SLOTS ? &slots[bit]
                            : &interp->runtime->registers[REGISTER_RES + bit - UNIT_SLOTS];
}

// Puts the task's registers and stacks in place, and returns the instruction at which it goes on.
INLINE const Insn *task_load(Interp *interp, Task *task) {
    const uint64_t *value = task->values;
    bool is_native = task->native.waits;
    EACH_BIT (bit, is_native ? 0 : task->kept) *kept_register(interp, task->slots, bit) = *value++;
    interp->task = task;
    // The tops are copied separately. One wide load of what two narrow stores have just written
    // would stall.
    memcpy(&interp->stacks, &task->stacks, offsetof(Stacks, top));
    interp->stacks.top = *(Frame *volatile *)&task->stacks.top;
    interp->stacks.saved_top = task->stacks.saved_top;
    interp->was_preempted = task->was_preempted;
    task->was_preempted = false;
    task->receiver = NULL;
    return is_native ? &interp->resume[1] : task->next;
}

INLINE void task_save(Interp *interp, const Pause *pause, const Insn *next) {
    Task *task = interp->task;
    uint64_t *slots = pause->slots, kept = pause->kept, *value = task->values;
    task->next = next;
    task->slots = slots;
    task->kept = kept;
    task->stacks.top = *(Frame *volatile *)&interp->stacks.top;
    task->stacks.saved_top = interp->stacks.saved_top;
    EACH_BIT (bit, kept) *value++ = *kept_register(interp, slots, bit);
}

// Whether the coroutine can be suspended without taking more memory. The short cuts below then need
// not call anything.
INLINE bool fits(const Interp *interp, const Coroutine *self, const Pause *pause) {
    return !pause->keeps_many && interp_depth(interp) <= self->charged_depth;
}

const Insn *task_resume(Interp *interp, Task *task) { return task_load(interp, task); }

const Insn *interp_load_current(Interp *interp) {
    const Coroutine *co = interp->runtime->scheduler->current;
    if (co) return task_load(interp, (Task *)co->task);
    interp->stacks = (Stacks){0};
    interp->end = RUN_LEFT;
    return NULL;
}

__attribute__((noinline)) const Insn *interp_switch(Interp *interp, const Pause *pause,
                                                    const Insn *next) {
    Scheduler *s = interp->runtime->scheduler;
    if (pause->keeps_many && interp->task->values == interp->task->few &&
        !task_make_room(interp, interp->task))
        return NULL;
    if (!scheduler_suspend(s, pause->op, interp_depth(interp))) return NULL;
    task_save(interp, pause, next);
    scheduler_next(s);
    return interp_load_current(interp);
}

// Runs an op by its definition, and then switches if the definition has asked for that.
__attribute__((noinline)) const Insn *interp_run_switching(Interp *interp, const Insn *insn) {
    Runtime *runtime = interp->runtime;
    const Pause *pause = insn->pause;
    uint32_t flags =
        execute(runtime, &runtime->program->ops.at[pause->op], pause->slots, (uint32_t)*insn->d);
    *insn->d = flags;
    if (runtime_stopping(runtime)) return NULL;
    Verdict verdict = take_verdict(runtime->scheduler);
    return verdict ? interp_switch(interp, pause, insn + (verdict != SUSPEND_AND_REPEAT))
                   : insn + 1;
}

// Runs a yield. If the only thing left to run is its one reader, the value goes straight there.
const Insn *interp_offer(Interp *interp, const Insn *insn) {
    Scheduler *s = interp->runtime->scheduler;
    Coroutine *self = s->current, *reader = self->waiters.first;
    if (UNLIKELY(self == s->root || !may_suspend(s))) return interp_run_switching(interp, insn);
    uint64_t value = *insn->a;
    Task *task = reader ? (Task *)reader->task : NULL;
    if (!task || !task->receiver || s->ready.first || reader->next || self->awaited ||
        insn->pause->wants_answer || !fits(interp, self, insn->pause) ||
        (task->next->pause->reads_global && *task->next->a != self->handle)) {
        begin_offering(s, value, insn->pause->wants_answer);
        return interp_switch(interp, insn->pause, insn + 1);
    }
    // Its one reader would run next, and take the value at once.
    self->op = insn->pause->op;
    task_save(interp, insn->pause, insn + 1);
    self->waiters = (Queue){0};
    queue_add_only(&s->ready, self);
    reader->queue = NULL;
    reader->activity = IS_READY;
    reader->awaited = 0;
    make_current(s, reader);
    uint64_t *receiver = task->receiver;
    const Insn *next = task_load(interp, task) + 1;
    *receiver = value;
    return next;
}

static void note_coroutine(const Interp *interp, const Insn *insn) {
    interp->code.profile.lessons[insn->pause->op] |= LESSON_READS_COROUTINE;
}

// Switches if the operand is a coroutine that has no value yet. This instruction then runs again
// later.
const Insn *interp_await(Interp *interp, const Insn *insn) {
    Scheduler *s = interp->runtime->scheduler;
    if (!coroutine_of(s, *insn->a)) return insn + 1;
    note_coroutine(interp, insn);
    return coroutine_awaits(s, *insn->a) ? interp_switch(interp, insn->pause, insn) : insn + 1;
}

// Runs a load from a coroutine, or jumps to the slow path for anything else. If that coroutine is
// the only one that is ready, this switches straight to it.
const Insn *interp_receive(Interp *interp, const Insn *insn) {
    Scheduler *s = interp->runtime->scheduler;
    Coroutine *self = s->current, *first = s->ready.first;
    uint64_t handle = *insn->a;
    Coroutine *other = first && first->handle == handle && handle ? first : coroutine_of(s, handle);
    if (UNLIKELY(!other || interp->runtime->objects.lookahead_count)) return insn->target;
    note_coroutine(interp, insn);
    if (other->activity == IS_OFFERING) {
        *insn->d = take_offer(s, other);
        return insn + 1;
    }
    if (UNLIKELY(other->activity == IS_ENDED || self->awaited || !may_suspend(s)))
        return insn->target;
    begin_waiting_for(s, other, IS_READING);
    interp->task->receiver = insn->d;
    if (other != first || other->next || other->parking || !fits(interp, self, insn->pause))
        return interp_switch(interp, insn->pause, insn);
    self->op = insn->pause->op;
    task_save(interp, insn->pause, insn);
    s->ready = (Queue){0};
    other->queue = NULL;
    make_current(s, other);
    return task_load(interp, (Task *)other->task);
}
