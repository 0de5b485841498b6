// A coroutine's frames, from the interpreter's and native code's forms to the saved form and back.
// Saving changes nothing, so the run can still go on if the reload is given up.
#include <string.h>

#include "interp/tasks.h"

// Puts the value in the saved frame's copy of that slot. A slot that does not belong to the unit is
// only padding, and is ignored.
static void save_slot(SavedFrame *frame, const uint64_t *slots, const uint64_t *slot,
                      uint64_t value) {
    uintptr_t index = ((uintptr_t)slot - (uintptr_t)slots) / sizeof *slot;
    if (index < LOCAL_COUNT) frame->locals[index] = value;
    if (index == SLOT_FLAGS) frame->flags = (uint32_t)value;
}

// Reads the registers that a return to the call would restore. `top` is the top of the stack of
// saved registers. Returns what the top would be after that return.
static const uint64_t *save_caller(const Interp *interp, const Frame *caller, const uint64_t *top,
                                   SavedFrame *frame) {
    const uint64_t *slots = interp_slots_at(interp, frame->op);
    save_slot(frame, slots, caller->call->b, caller->saved);
    for (const Insn *insn = caller->call + 1; opcode_of(&interp->code, insn) == DO_RESTORE;
         insn++) {
        save_slot(frame, slots, insn->b, *--top);
        save_slot(frame, slots, insn->locals, *--top);
        save_slot(frame, slots, insn->d, *--top);
    }
    return top;
}

static void copy_slots(SavedFrame *frame, const uint64_t *slots) {
    memcpy(frame->locals, slots, sizeof frame->locals);
    frame->flags = (uint32_t)slots[SLOT_FLAGS];
}

static void save_innermost(const Interp *interp, const Coroutine *co, SavedFrames *saved,
                           Pool *pool) {
    const Task *task = (const Task *)co->task;
    SavedFrame *frame = add_saved_frame(saved, pool, co->op);
    if (co->parking) {
        copy_slots(frame, task->interruption->slots);
        memcpy(saved->results, co->parking->results, sizeof saved->results);
        saved->op_locals = interp_slots_at(interp, co->op);
        return;
    }
    // The root's own registers stay in their slots.
    if (!unit_at(interp->analysis, co->op)->has_routine) copy_slots(frame, task->slots);
    const uint64_t *value = task->values;
    EACH_BIT (bit, task->kept) {
        if (bit < UNIT_SLOTS)
            save_slot(frame, task->slots, &task->slots[bit], *value++);
        else
            saved->results[bit - UNIT_SLOTS] = *value++;
    }
    if (!task->was_preempted || !starts_routine(interp, task->next)) return;
    // Its first instructions, which clear all but the arguments, have yet to run.
    uint32_t arity = program_routine_at(interp->code.program, co->op)->arity;
    for (uint32_t i = 0; i < LOCAL_COUNT; i++)
        if (i - REGISTER_ARG >= arity) frame->locals[i] = 0;
    frame->flags = 0;
    memset(saved->results, 0, sizeof saved->results);
}

// The op's condition has held, but the flags that it tested may be gone. The condition is about to
// be tested again, so this makes it hold, by changing only flags that nothing else reads.
static void satisfy_condition(const Interp *interp, SavedFrame *frame) {
    Condition condition = interp->code.program->ops.at[frame->op].condition;
    uint32_t unread =
        condition & ALL_FLAGS & ~live_flags(live_in_body(interp->analysis, frame->op));
    frame->flags = condition & CONDITION_ANY ? frame->flags | unread : frame->flags & ~unread;
}

// Moves the innermost frame from the op at which the coroutine stopped to the op that it will run
// next.
static void find_next_op(const Interp *interp, const Coroutine *co, SavedFrame *frame) {
    const Task *task = (const Task *)co->task;
    if (co->parking) return;
    bool was_preempted = task->was_preempted && !task->native.waits;
    if (was_preempted ? task->next == insn_at(&interp->code, spot_at(frame->op, true))
                      : co->awaited != 0)
        satisfy_condition(interp, frame);
    else if (!was_preempted)
        frame->op++;
}

void interp_save(void *engine, Coroutine *co, SavedFrames *saved, Pool *pool) {
    const Interp *interp = engine;
    Task *task = (Task *)co->task;
    Jit *jit = interp->tier.jit;
    NativeCursor cursor = {0};
    if (!jit || !jit_save_innermost(jit, &task->native, co->parking ? IS_PARKED : IS_SUSPENDED,
                                    &cursor, saved, pool))
        save_innermost(interp, co, saved, pool);
    find_next_op(interp, co, saved->frames.at);
    const uint64_t *top = task->stacks.saved_top;
    for (const Frame *caller = task->stacks.top; caller != task->stacks.frames;) {
        if ((--caller)->call == interp->resume)
            jit_save_run(jit, &cursor, saved, pool);
        else
            top = save_caller(interp, caller, top,
                              add_saved_frame(saved, pool, origin_of(&interp->code, caller->call)));
    }
}

bool interp_restore_saved(void *engine, Coroutine *co, const SavedFrames *saved) {
    Interp *interp = engine;
    Task *task = interp->task = (Task *)co->task;
    task->values = task->few;
    interp->stacks =
        (Stacks){.saved = interp->code.first_saved, .saved_top = interp->code.first_saved};
    bool has_room = true;
    for (const SavedFrame *frame = &LAST(saved->frames); has_room; frame--) {
        task->slots =
            memcpy(interp_slots_at(interp, frame->op), frame->locals, sizeof frame->locals);
        task->slots[SLOT_FLAGS] = frame->flags;
        if (frame == saved->frames.at) break;
        has_room = interp_replay_call(interp, body_of(interp->code.program, frame->op));
    }
    task->stacks = interp->stacks;
    interp->stacks = (Stacks){0};

    uint32_t op = co->op = saved->frames.at->op;
    Pause pause = pause_at(op, task->slots, interp->analysis->live[op]);
    if (!has_room || (pause.keeps_many && !task_make_room(interp, task))) return false;
    uint64_t *value = task->values;
    EACH_BIT (bit, task->kept = pause.kept)
        *value++ = bit < UNIT_SLOTS ? task->slots[bit] : saved->results[bit - UNIT_SLOTS];
    task->next = insn_at(&interp->code, spot_at(op, false));
    task->was_preempted = true; // like such a coroutine, it stands before an op
    return true;
}
