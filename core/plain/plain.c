#include "plain/plain.h"

#include <string.h>

#include "runtime/callbacks.h"
#include "runtime/execute.h"

static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments);

void plain_start(Plain *plain, Runtime *runtime, const Routine *routine,
                 const uint64_t *arguments) {
    plain->runtime = runtime;
    plain->is_stepped = false;
    runtime->callbacks = (Callbacks){.run = call_from_definition, .engine = plain};
    plain->next = routine->entry;
    plain->flags = plain->frames.count = plain->values.count = 0;
    runtime_enter_frame(runtime, arguments, routine->arity);
}

void plain_abandon(Plain *plain) {
    if (!plain->is_on_fiber) return;
    runtime_request_stop(plain->runtime, STOP_INTERRUPT);
    plain->is_on_fiber = fiber_resume(plain->fiber);
    runtime_take_stop(plain->runtime);
}

void plain_free(Plain *plain) {
    fiber_free(plain->fiber);
    pool_free(&plain->pool);
}

static void make_room(void *context) {
    Plain *plain = context;
    if (plain->frames.count == plain->frames.capacity)
        plain->frames.at =
            pool_grow(&plain->pool, plain->frames.at, &plain->frames.capacity, sizeof(PlainFrame));
    while (plain->values.count + LOCAL_COUNT > plain->values.capacity)
        plain->values.at =
            pool_grow(&plain->pool, plain->values.at, &plain->values.capacity, sizeof(uint64_t));
}

static void call(Plain *plain, const Routine *routine, const uint64_t *arguments) {
    Runtime *runtime = plain->runtime;
    if (plain->frames.count >= runtime->max_depth) return fault_too_deep(runtime);
    bool full = plain->frames.count == plain->frames.capacity ||
                plain->values.count + LOCAL_COUNT > plain->values.capacity;
    if (full && !attempt(plain->pool.escape, make_room, plain))
        return runtime_fault(runtime, "out of memory for the call stack");

    PlainFrame frame = {plain->next, plain->flags, 0};
    for (uint32_t i = 0; i < LOCAL_COUNT; i++) {
        if (!runtime->registers[i]) continue;
        frame.saved |= 1U << i;
        plain->values.at[plain->values.count++] = runtime->registers[i];
    }
    plain->frames.at[plain->frames.count++] = frame;
    runtime_enter_frame(runtime, arguments, routine->arity);
    plain->flags = 0;
    plain->next = routine->entry;
}

// Returns false if that was the bottom frame.
static bool leave(Plain *plain, const Op *op, const uint64_t *results) {
    Runtime *runtime = plain->runtime;
    if (plain->frames.count == 0) check_bottom_return(runtime, plain->next);
    if (runtime_stopping(runtime)) return false;
    memset(runtime->registers, 0, REGISTER_G * sizeof(uint64_t));
    memcpy(runtime->registers + REGISTER_RES, results, op->operand_count * sizeof(uint64_t));
    runtime->result_count = op->operand_count;
    if (plain->frames.count == 0) return false;

    PlainFrame frame = POP(plain->frames);
    plain->values.count -= (uint32_t)__builtin_popcount(frame.saved);
    const uint64_t *value = plain->values.at + plain->values.count;
    EACH_BIT (i, frame.saved) runtime->registers[i] = *value++;
    plain->flags = frame.flags;
    plain->next = frame.call + 1;
    return true;
}

static bool transfer(Plain *plain, const Op *op) {
    Runtime *runtime = plain->runtime;
    uint64_t values[1 + BANK_SIZE] = {0};
    plain->flags |= execute_reads(runtime, op, runtime->registers, values);
    if (runtime_stopping(runtime)) return false;
    if (op->kind == OP_RETURN) return leave(plain, op, values);
    if (op->kind == OP_CALL) {
        call(plain, runtime->program->routines.at[op->target], values);
    } else if (op->kind == OP_CALL_VALUE) {
        const Routine *routine = routine_to_call(runtime, values[0], op->operand_count - 1);
        if (routine) call(plain, routine, values + 1);
    } else if (op->kind == OP_SWITCH) {
        plain->next = program_switch(op, values[0]);
    } else {
        const char *problem = program_skip(runtime->program, plain->next, values[0], &plain->next);
        if (problem) runtime_fault(runtime, "%s", problem);
    }
    return true;
}

static void execute_next(void *context) {
    Plain *plain = context;
    Runtime *runtime = plain->runtime;
    plain->flags =
        execute(runtime, &runtime->program->ops.at[plain->next], runtime->registers, plain->flags);
    plain->next += !runtime_stopping(runtime);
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
    const Op *op = &runtime->program->ops.at[plain->next];
    switch (condition_holds(op->condition, plain->flags) ? op->kind : OP_NOP) {
    case OP_NOP: plain->next++; return true;
    case OP_END: return false;
    case OP_JUMP:
    case OP_FAR_JUMP:
    case OP_BARRIER_OPEN: plain->next = op->target; return true;
    case OP_SKIP:
    case OP_SWITCH:
    case OP_CALL:
    case OP_CALL_VALUE:
    case OP_RETURN: return transfer(plain, op);
    default: return run_op(plain, op), true;
    }
}

static void call_from_definition(void *engine, uint32_t op, const Routine *routine,
                                 const uint64_t *arguments) {
    Plain *plain = engine;
    Runtime *runtime = plain->runtime;
    uint32_t depth = plain->frames.count;
    call(plain, routine, arguments);
    while (plain->frames.count > depth && !runtime_stopping(runtime)) {
        if (!plain->steps_left && plain->is_on_fiber) {
            fiber_pause(plain->fiber);
            continue;
        }
        plain->steps_left -= plain->steps_left > 0;
        if (!step(plain) && !runtime_stopping(runtime)) runtime_exit(runtime, 0);
    }
    if (plain->frames.count == depth) plain->next = op;
}

void plain_trace(const Plain *plain) {
    uint32_t *calls = runtime_trace(plain->runtime, plain->next, plain->frames.count);
    for (uint32_t i = 0; calls && i < plain->frames.count; i++) calls[i] = plain->frames.at[i].call;
}

bool plain_run(Plain *plain, uint64_t steps) {
    Runtime *runtime = plain->runtime;
    bool going = true;
    plain->steps_left = steps;
    if (plain->is_on_fiber) plain->is_on_fiber = fiber_resume(plain->fiber);
    while (going && plain->steps_left > 0 && !runtime_stopping(runtime))
        plain->steps_left--, going = step(plain);
    if (plain->is_on_fiber) return true;
    if (runtime_stopping(runtime)) {
        plain_trace(plain);
        return false;
    }
    return going && runtime->program->ops.at[plain->next].kind != OP_END;
}
