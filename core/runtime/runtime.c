#include "runtime/runtime.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/objects.h"
#include "runtime/scopes.h"
#include "runtime/wait.h"
#include "support/plain_locale.h"

bool runtime_init(Runtime *runtime, const Registry *registry) {
    runtime->registry = registry;
    runtime->memory_mark = runtime->memory_limit = UINT64_C(2) << 30;
    runtime->max_depth = 1000000;
    runtime->waiting.wake_fd = -1;
    runtime->slice = 10000;
    runtime->scopes = &runtime->own_scopes;
    runtime->refusal = &runtime->own_refusal;
    return objects_init(&runtime->objects, runtime->memory_limit);
}

void runtime_free(Runtime *runtime) {
    collector_free(runtime);
    scopes_free(&runtime->own_scopes);
    objects_free(runtime);
    text_free(&runtime->fault);
    text_free(&runtime->own_refusal.text);
    free(runtime->trace.calls);
    memory_free_spares(runtime);
}

size_t workspace_size(const Program *program) {
    return ((size_t)program->most_operands + 1) * (4 * sizeof(uint64_t) + sizeof(crsn_list));
}

Workspace workspace_in(void *memory, const Program *program) {
    size_t room = (size_t)program->most_operands + 1;
    crsn_value *values = memory;
    return (Workspace){.inputs = values,
                       .outputs = values + room,
                       .handles = &values[2 * room].u,
                       .items = &values[3 * room].u,
                       .lists = (crsn_list *)(values + 4 * room)};
}

void runtime_adopt(Runtime *runtime, Program *program) {
    runtime->workspace =
        workspace_in(pool_allocate(&program->pool, workspace_size(program)), program);
    runtime->globals =
        NEW_ARRAY(&program->pool, uint64_t, program->globals.count + program->spill_count + 1);
    for (uint32_t i = 0; i < program->globals.count; i++)
        runtime->globals[i] = program->globals.at[i].first_value.value;
    if (program->collects && !collector_open(runtime)) escape_now(program->pool.escape);
    runtime->program = program;
}

void runtime_enter_frame(Runtime *runtime, const uint64_t *arguments, uint32_t count) {
    memset(runtime->registers, 0, REGISTER_G * sizeof(uint64_t));
    for (uint32_t i = 0; i < count; i++) runtime->registers[REGISTER_ARG + i] = arguments[i];
}

// A request to stop is urgent if it comes from another thread.
static unsigned urgency(const Runtime *runtime) {
    return runtime->thread == (uintptr_t)pthread_self() ? 0 : STOP_URGENT;
}

void runtime_vfault(Runtime *runtime, const char *format, va_list arguments) {
    if (atomic_exchange(&runtime->has_fault, true)) {
        while (runtime->has_fault && !(runtime->stop & STOP_FAULT)) sched_yield();
        return runtime_request_stop(runtime, urgency(runtime));
    }
    runtime->fault_hint = NULL;
    text_clear(&runtime->fault);
    text_vformat(&runtime->fault, format, arguments);
    runtime_request_stop(runtime, STOP_FAULT | urgency(runtime));
}

void runtime_fault(Runtime *runtime, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    runtime_vfault(runtime, format, arguments);
    va_end(arguments);
}

const char *runtime_clear_fault(Runtime *runtime) {
    // Urgency is no reason by itself.
    unsigned stop = runtime->stop;
    while (!atomic_compare_exchange_weak(
        &runtime->stop, &stop,
        stop & (STOP_EXIT | STOP_INTERRUPT | STOP_CANCEL) ? stop & ~(STOP_FAULT | STOP_FINAL) : 0))
        continue;
    runtime->has_fault = false;
    return text_string(&runtime->fault);
}

unsigned runtime_take_stop(Runtime *runtime) {
    unsigned stop = runtime->stop ? atomic_exchange(&runtime->stop, 0) : 0;
    if (stop & STOP_FAULT) runtime->has_fault = false;
    runtime->waiting.is_hurried |= stop & STOP_URGENT;
    return stop;
}

void runtime_request_stop(Runtime *runtime, unsigned reasons) {
    atomic_fetch_or(&runtime->stop, reasons);
    runtime->has_ticked = true;
    runtime->stack_limit = UINTPTR_MAX;
    wait_wake(&runtime->waiting);
}

void runtime_exit(Runtime *runtime, int status) {
    unsigned stop = runtime->stop;
    if (!(stop & STOP_EXIT)) runtime->exit_status = status & 255;
    runtime_request_stop(runtime,
                         STOP_EXIT | (stop & STOP_FAULT ? 0 : STOP_EXIT_FIRST) | urgency(runtime));
}

uint32_t *runtime_trace(Runtime *runtime, uint32_t op, uint32_t depth) {
    Trace *trace = &runtime->trace;
    free(trace->calls);
    trace->calls = malloc(((size_t)depth + 1) * sizeof *trace->calls);
    trace->op = op;
    trace->depth = depth;
    return trace->calls;
}

const char *runtime_explanation(const Runtime *runtime) {
    const Refusal *refusal = runtime->refusal;
    return refusal->is_error ? error_text(refusal->error) : text_string(&refusal->text);
}
