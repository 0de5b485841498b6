#include "plain/plain.h"

#include <stdlib.h>
#include <string.h>

#include "runtime/callbacks.h"
#include "runtime/execute.h"
#include "runtime/recovery.h"

static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments);

void plain_start(Plain *plain, Runtime *runtime, const Routine *routine,
                 const uint64_t *arguments) {
    plain->runtime = runtime;
    plain->is_stepped = false;
    runtime->callbacks = (Callbacks){
        .run = call_from_definition, .report_frames = plain_report_frames, .engine = plain};
    plain->now.next = routine->entry;
    plain->now.flags = plain->now.frame_count = plain->now.value_count = 0;
    runtime_enter_frame(runtime, arguments, routine->arity);
    if (runtime->program->has_coroutines)
        scheduler_open(runtime, plain_engine(plain), routine, arguments);
}

void plain_abandon(Plain *plain) {
    if (!plain->is_on_fiber) return;
    runtime_request_stop(plain->runtime, STOP_INTERRUPT);
    plain->is_on_fiber = fiber_resume(plain->fiber);
    runtime_take_stop(plain->runtime);
}

void plain_free(Plain *plain) {
    fiber_free(plain->fiber);
    free(plain->now.frames);
    free(plain->now.values);
}

static bool make_room(Progress *now) {
    if (now->frame_count == now->frame_room) {
        PlainFrame *frames = realloc(now->frames, (2 * now->frame_room + 4) * sizeof *frames);
        if (!frames) return false;
        now->frames = frames;
        now->frame_room = 2 * now->frame_room + 4;
    }
    if (now->value_count + LOCAL_COUNT <= now->value_room) return true;
    uint64_t *values = realloc(now->values, (2 * now->value_room + LOCAL_COUNT) * sizeof *values);
    if (values) {
        now->values = values;
        now->value_room = 2 * now->value_room + LOCAL_COUNT;
    }
    return values;
}

bool plain_push_frame(Runtime *runtime, Progress *now, const uint64_t *locals) {
    if (!make_room(now)) {
        runtime_fault(runtime, "out of memory for the call stack");
        return false;
    }
    PlainFrame frame = {now->next, now->flags, 0};
    for (uint32_t i = 0; i < LOCAL_COUNT; i++) {
        if (!locals[i]) continue;
        frame.saved |= 1U << i;
        now->values[now->value_count++] = locals[i];
    }
    now->frames[now->frame_count++] = frame;
    return true;
}

static void call(Plain *plain, const Routine *routine, const uint64_t *arguments) {
    Runtime *runtime = plain->runtime;
    if (plain->now.frame_count >= runtime->max_depth) return fault_too_deep(runtime);
    if (!plain_push_frame(runtime, &plain->now, runtime->registers)) return;
    runtime_enter_frame(runtime, arguments, routine->arity);
    plain->now.flags = 0;
    plain->now.next = routine->entry;
}

// Brings back the caller's frame, at its call. The r and arg registers must be 0.
static void pop_frame(Plain *plain) {
    PlainFrame frame = plain->now.frames[--plain->now.frame_count];
    plain->now.value_count -= (uint32_t)__builtin_popcount(frame.saved);
    const uint64_t *value = plain->now.values + plain->now.value_count;
    EACH_BIT (i, frame.saved) plain->runtime->registers[i] = *value++;
    plain->now.flags = frame.flags;
    plain->now.next = frame.call;
}

static bool has_handler(const Plain *plain) {
    const Program *program = plain->runtime->program;
    for (size_t i = plain->now.frame_count; i-- > 0 && !handler_at(program, plain->now.next);)
        if (handler_at(program, plain->now.frames[i].call)) return true;
    return handler_at(program, plain->now.next);
}

// If a try catches the fault that there may be, this goes to its handler. But it stops short once
// fewer than `floor` frames are left, as a definition must then return first.
static void recover(Plain *plain, size_t floor) {
    Runtime *runtime = plain->runtime;
    if (!fault_may_be_caught(runtime)) return;
    if (!has_handler(plain)) return make_fault_final(runtime);
    while (plain->now.frame_count >= floor) {
        uint32_t handler = unwind_frame(runtime, plain->now.next, runtime->registers);
        if (handler) {
            plain->now.next = handler;
            return;
        }
        memset(runtime->registers, 0, LOCAL_COUNT * sizeof(uint64_t));
        pop_frame(plain);
    }
}

// Returns false if that was the bottom frame.
static bool leave(Plain *plain, const Op *op, const uint64_t *results) {
    Runtime *runtime = plain->runtime;
    if (plain->now.frame_count == 0) check_bottom_return(runtime, plain->now.next);
    if (runtime_stopping(runtime)) return false;
    memset(runtime->registers, 0, REGISTER_G * sizeof(uint64_t));
    memcpy(runtime->registers + REGISTER_RES, results, op->operand_count * sizeof(uint64_t));
    runtime->result_count = op->operand_count;
    if ((plain->has_returned = plain->now.frame_count == 0)) return false;

    pop_frame(plain);
    plain->now.next++;
    return true;
}

static bool transfer(Plain *plain, const Op *op) {
    Runtime *runtime = plain->runtime;
    uint64_t values[1 + BANK_SIZE] = {0};
    plain->now.flags |= execute_reads(runtime, op, runtime->registers, values);
    if (runtime_stopping(runtime)) return false;
    if (op->kind == OP_RETURN) return leave(plain, op, values);
    if (op->kind == OP_CALL) {
        call(plain, runtime->program->routines.at[op->target], values);
    } else if (op->kind == OP_CALL_VALUE) {
        const Routine *routine = routine_to_call(runtime, values[0], op->operand_count - 1);
        if (routine) call(plain, routine, values + 1);
    } else if (op->kind == OP_SWITCH) {
        plain->now.next = program_switch(op, values[0]);
    } else {
        const char *problem =
            program_skip(runtime->program, plain->now.next, values[0], &plain->now.next);
        if (problem) runtime_fault(runtime, "%s", problem);
    }
    return true;
}

static void execute_next(void *context) {
    Plain *plain = context;
    Runtime *runtime = plain->runtime;
    plain->now.flags = execute(runtime, &runtime->program->ops.at[plain->now.next],
                               runtime->registers, plain->now.flags);
    plain->now.next += !runtime_stopping(runtime);
}

static void run_op(Plain *plain, const Op *op) {
    if (!plain->is_stepped || plain->is_on_fiber || !op_calls_back(op) ||
        !(plain->fiber = plain->fiber ?: fiber_new()))
        return execute_next(plain);
    plain->is_on_fiber = true;
    plain->is_on_fiber = fiber_start(plain->fiber, execute_next, plain);
}

// Returns false at the end of the run.
static bool step(Plain *plain) {
    Runtime *runtime = plain->runtime;
    const Op *op = &runtime->program->ops.at[plain->now.next];
    switch (condition_holds(op->condition, plain->now.flags) ? op->kind : OP_NOP) {
    case OP_NOP:
    case OP_TRY:
    case OP_TRY_END: plain->now.next++; return true;
    case OP_END: return false;
    case OP_JUMP:
    case OP_FAR_JUMP:
    case OP_BARRIER_OPEN: plain->now.next = op->target; return true;
    case OP_SKIP:
    case OP_SWITCH:
    case OP_CALL:
    case OP_CALL_VALUE:
    case OP_RETURN: return transfer(plain, op);
    default: run_op(plain, op); return true;
    }
}

static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments) {
    Plain *plain = engine;
    Runtime *runtime = plain->runtime;
    size_t depth = plain->now.frame_count;
    call(plain, routine, arguments);
    while (plain->now.frame_count > depth && !runtime_stopping(runtime)) {
        if (!plain->steps_left && plain->is_on_fiber) {
            fiber_pause(plain->fiber);
            continue;
        }
        plain->steps_left -= plain->steps_left > 0;
        if (!step(plain) && !runtime_stopping(runtime)) runtime_exit(runtime, 0);
        recover(plain, depth + 1);
    }
    if (plain->now.frame_count == depth) plain->now.next = op;
}

static void record_trace(const Plain *plain) {
    uint32_t *calls =
        runtime_trace(plain->runtime, plain->now.next, (uint32_t)plain->now.frame_count);
    for (size_t i = 0; calls && i < plain->now.frame_count; i++)
        calls[i] = plain->now.frames[i].call;
}

RunEnd plain_go_on(Plain *plain) {
    Runtime *runtime = plain->runtime;
    bool going = true;
    plain->has_returned = false;
    if (plain->is_on_fiber) plain->is_on_fiber = fiber_resume(plain->fiber);
    // A deadlock comes to the root like this, as does a fault of an op that was paused.
    if (!plain->is_on_fiber) recover(plain, 0);
    while (going && plain->steps_left > 0 && !runtime_stopping(runtime)) {
        uint32_t op = plain->now.next;
        plain->steps_left--;
        if (runtime->scheduler && plain_suspends_before(plain, &runtime->program->ops.at[op]))
            return RUN_LEFT;
        going = runtime_stopping(runtime) || step(plain);
        if (runtime->scheduler && going && !runtime_stopping(runtime) &&
            plain_suspends_after(plain, op))
            return RUN_LEFT;
        if (!runtime_stopping(runtime) || plain->is_on_fiber) continue;
        recover(plain, 0);
        going = true;
    }
    if (plain->is_on_fiber) return RUN_PAUSED;
    if (runtime_stopping(runtime)) {
        record_trace(plain);
        return RUN_OVER;
    }
    if (!going) return plain->has_returned ? RUN_RETURNED : RUN_OVER;
    return runtime->program->ops.at[plain->now.next].kind == OP_END ? RUN_OVER : RUN_PAUSED;
}

bool plain_run(Plain *plain, uint64_t steps) {
    Scheduler *s = plain->runtime->scheduler;
    plain->steps_left = steps;
    return s ? scheduler_run(s) : plain_go_on(plain) == RUN_PAUSED;
}
