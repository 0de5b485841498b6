// A coroutine's frames, from the plain engine's form to the saved form and back.
#include <string.h>

#include "plain/plain.h"

void plain_save(void *, Coroutine *co, SavedFrames *saved, Pool *pool) {
    const PlainTask *task = (PlainTask *)co->task;
    const Progress *progress = &task->progress;
    SavedFrame *frame = add_saved_frame(saved, pool, progress->next);
    frame->flags = progress->flags;
    memcpy(frame->locals, task->registers, sizeof frame->locals);
    memcpy(saved->results, task->registers + REGISTER_RES, sizeof saved->results);
    size_t value_count = progress->value_count;
    for (size_t i = progress->frame_count; i-- > 0;) {
        const PlainFrame *caller = &progress->frames[i];
        frame = add_saved_frame(saved, pool, caller->call);
        frame->flags = caller->flags;
        size_t value = value_count -= (size_t)__builtin_popcount(caller->saved);
        EACH_BIT (number, caller->saved) frame->locals[number] = progress->values[value++];
    }
}

bool plain_restore(void *engine, Coroutine *co, const SavedFrames *saved) {
    PlainTask *task = (PlainTask *)co->task;
    Progress *progress = &task->progress;
    for (const SavedFrame *frame = &LAST(saved->frames);; frame--) {
        progress->next = frame->op;
        progress->flags = frame->flags;
        if (frame == saved->frames.at) break;
        if (!plain_push_frame(((Plain *)engine)->runtime, progress, frame->locals)) return false;
    }
    memcpy(task->registers, saved->frames.at->locals, sizeof saved->frames.at->locals);
    memcpy(task->registers + REGISTER_RES, saved->results, sizeof saved->results);
    return true;
}
