// The plain engine's side of coroutines.
#include <stdlib.h>
#include <string.h>

#include "plain/plain.h"

static bool begin(void *, void *memory, const Routine *routine, const uint64_t *arguments) {
    PlainTask *task = memory;
    task->progress.next = routine->entry;
    for (uint32_t i = 0; i < routine->arity; i++) task->registers[REGISTER_ARG + i] = arguments[i];
    return true;
}

static bool set_aside(void *self, void *memory) {
    Plain *plain = self;
    PlainTask *task = memory;
    task->progress = plain->now;
    task->was_on_fiber = plain->is_on_fiber;
    plain->now = (Progress){.next = plain->now.next};
    plain->is_on_fiber = false;
    memcpy(task->registers, plain->runtime->registers, sizeof task->registers);
    return true;
}

static void take_up(void *self, void *memory) {
    Plain *plain = self;
    const PlainTask *task = memory;
    plain->now = task->progress;
    plain->is_on_fiber = task->was_on_fiber;
    memcpy(plain->runtime->registers, task->registers, sizeof task->registers);
}

static RunEnd run(void *self, void *task) {
    if (task) take_up(self, task);
    return plain_go_on(self);
}

static void discard(void *self, void *task) {
    Progress *progress = task ? &((PlainTask *)task)->progress : &((Plain *)self)->now;
    free(progress->frames);
    free(progress->values);
    *progress = (Progress){.next = progress->next, .flags = progress->flags};
}

Engine plain_engine(Plain *plain) {
    discard(plain, NULL);
    return (Engine){.self = plain,
                    .task_size = sizeof(PlainTask),
                    .begin = begin,
                    .run = run,
                    .set_aside = set_aside,
                    .take_up = take_up,
                    .discard = discard,
                    .save = plain_save,
                    .restore = plain_restore};
}

static bool suspend(Plain *plain, uint32_t op) {
    Scheduler *s = plain->runtime->scheduler;
    if (!scheduler_suspend(s, op, plain->now.frame_count)) {
        plain->now.next = op;
        return false;
    }
    set_aside(plain, s->current->task);
    s->current = NULL;
    return true;
}

bool plain_suspends_before(Plain *plain, const Op *op) {
    Runtime *runtime = plain->runtime;
    Scheduler *s = runtime->scheduler;
    const Operand *source =
        condition_holds(op->condition, plain->now.flags) ? op_awaited(runtime->program, op) : NULL;
    return source && coroutine_awaits(s, *runtime_register(runtime, source->value)) &&
           suspend(plain, plain->now.next);
}

bool plain_suspends_after(Plain *plain, uint32_t op) {
    Scheduler *s = plain->runtime->scheduler;
    if (!s->current->verdict && scheduler_is_overdue(s, plain->is_stepped) && may_preempt(s) &&
        !plain->runtime->program->ops.at[plain->now.next].continues) {
        s->current->verdict = GIVE_WAY;
        op = plain->now.next;
    }
    Verdict verdict = take_verdict(s);
    if (verdict == SUSPEND_AND_REPEAT) plain->now.next = op;
    return verdict && suspend(plain, op);
}
