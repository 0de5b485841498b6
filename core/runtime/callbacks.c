#include "runtime/callbacks.h"
#include "runtime/collector/collector.h"
#include "runtime/recovery.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const Routine *routine_to_call(Runtime *runtime, uint64_t value, size_t arity) {
    const Program *program = runtime->program;
    const Routine *routine = routine_of_value(program, value);
    if (routine && routine->arity == arity) return routine;
    if (routine)
        runtime_fault(runtime, "'%s/%u' is called with %zu argument%s", routine->name,
                      routine->arity, arity, arity == 1 ? "" : "s");
    else if (program->lineage && slot_of_value(program->routine_base, value) - 1 <
                                     program->lineage->routines.entries.count)
        runtime_fault(runtime, "this calls a routine that has been removed from the source");
    else
        runtime_fault(runtime, "0x%" PRIx64 " is not a routine; &NAME gives one", value);
    return NULL;
}

// What the routines might overwrite is put aside once, however many of them the definition calls.
void run_calling_back(Runtime *runtime, const Op *op, crsn_call *call, uint64_t *locals) {
    Callbacks *callbacks = &runtime->callbacks;
    void *memory = malloc(workspace_size(runtime->program));
    if (!memory) return runtime_fault(runtime, "out of memory for the call stack");
    Workspace own = runtime->workspace;
    uint64_t saved[LOCAL_COUNT], results[BANK_SIZE];
    memcpy(saved, locals, sizeof saved);
    memcpy(results, runtime->registers + REGISTER_RES, sizeof results);
    runtime->workspace = workspace_in(memory, runtime->program);
    PinLevel outer = runtime->collector ? pin_for_callbacks(runtime, locals) : (PinLevel){0};
    callbacks->caller = runtime->origin;
    callbacks->depth++;
    definition_for(runtime->program, op)(call);
    // Its outputs have yet to be written, so the pins stay until the next op.
    runtime->pins.count = runtime->pins.floor;
    runtime->pins.is_stale = false;
    runtime->pins.base = outer.base;
    runtime->pins.floor = outer.floor;
    callbacks->depth--;
    callbacks->short_cut.value = callbacks->caller = 0;
    runtime->workspace = own;
    free(memory);
    // After a fault the debugger shows the frame that it happened in.
    if (runtime_stopping(runtime) && !fault_may_be_caught(runtime)) return;
    memcpy(locals, saved, sizeof saved);
    memcpy(runtime->registers + REGISTER_RES, results, sizeof results);
}

const Routine *check_callback(Runtime *runtime, uint64_t value, size_t count) {
    if (runtime_stopping(runtime)) return NULL;
    if (!runtime->callbacks.caller)
        runtime_fault(runtime, "an extension calls a routine, but not from the definition of an "
                               "instruction with CRSN_CALLS_BACK");
    else if (runtime->callbacks.depth > CRSN_MOST_CALLBACKS)
        runtime_fault(runtime, "calls from instructions are nested deeper than the limit of %d",
                      CRSN_MOST_CALLBACKS);
    else
        return routine_to_call(runtime, value, count);
    return NULL;
}

// Copies the routine's results, padded with zeros, and returns `has_returned`.
static inline bool give_results(const Runtime *runtime, bool has_returned, size_t returned,
                                uint64_t *results, size_t result_count) {
    if (!has_returned) returned = 0;
    for (size_t i = 0; i < result_count; i++)
        results[i] = i < returned ? runtime->registers[REGISTER_RES + i] : 0;
    return has_returned;
}

static inline void resume_caller(Runtime *runtime, uint32_t caller) {
    runtime->origin = runtime->callbacks.caller = caller;
    runtime->direct = NULL;
}

OUT_OF_LINE bool call_back_in_general(Runtime *runtime, uint64_t value, const uint64_t *arguments,
                                      size_t count, uint64_t *results, size_t result_count) {
    Callbacks *callbacks = &runtime->callbacks;
    const Routine *routine = check_callback(runtime, value, count);
    if (routine) {
        uint32_t caller = callbacks->caller;
        callbacks->short_cut.value = callbacks->caller = 0;
        callbacks->run(callbacks->engine, caller - 1, routine, arguments);
        resume_caller(runtime, caller);
    }
    return give_results(runtime, routine && !runtime_stopping(runtime), runtime->result_count,
                        results, result_count);
}

CALLS_NATIVE_CODE INLINE NativeEnd take_short_cut(Runtime *runtime, const uint64_t *arguments) {
    const ShortCut *way = &runtime->callbacks.short_cut;
    runtime->callbacks.caller = 0;
    return way->enter(way->code, runtime, way->calls_left, arguments);
}

// Finishes a call by the ShortCut. If the routine has left native code, the engine runs the rest of
// it.
OUT_OF_LINE bool end_short_cut(Runtime *runtime, int end, uint32_t caller, uint32_t returned,
                               uint64_t *results, size_t result_count) {
    Callbacks *callbacks = &runtime->callbacks;
    if (end) {
        callbacks->short_cut.value = 0;
        callbacks->short_cut.finish(callbacks->engine, caller - 1, end);
    }
    resume_caller(runtime, caller);
    return give_results(runtime, !runtime_stopping(runtime), returned, results, result_count);
}

// Takes the ShortCut for one result. Most callbacks give one, and a sort must wait for it before
// its next step.
CALLS_NATIVE_CODE OUT_OF_LINE bool call_for_one(Runtime *runtime, const uint64_t *arguments,
                                                uint64_t *result) {
    uint32_t caller = runtime->callbacks.caller;
    NativeEnd done = take_short_cut(runtime, arguments);
    if (UNLIKELY(done.end || runtime_stopping(runtime)))
        return end_short_cut(runtime, done.end, caller, 1, result, 1);
    resume_caller(runtime, caller);
    *result = done.first;
    return true;
}

CALLS_NATIVE_CODE OUT_OF_LINE bool call_for_any(Runtime *runtime, const uint64_t *arguments,
                                                uint64_t *results, size_t result_count) {
    uint32_t caller = runtime->callbacks.caller,
             returned = runtime->callbacks.short_cut.result_count;
    int end = take_short_cut(runtime, arguments).end;
    return end_short_cut(runtime, end, caller, returned, results, result_count);
}

bool call_back(Runtime *runtime, uint64_t value, const uint64_t *arguments, size_t count,
               uint64_t *results, size_t result_count) {
    const ShortCut *way = &runtime->callbacks.short_cut;
    if (value != way->value || count != way->arity || !value || !runtime->callbacks.caller ||
        runtime_stopping(runtime))
        return call_back_in_general(runtime, value, arguments, count, results, result_count);
    return result_count == 1 && way->result_count
               ? call_for_one(runtime, arguments, results)
               : call_for_any(runtime, arguments, results, result_count);
}
