#include "runtime/runtime.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runtime/objects.h"

bool runtime_init(Runtime *runtime, const Registry *registry) {
    runtime->registry = registry;
    runtime->memory_limit = UINT64_C(2) << 30;
    runtime->max_depth = 1000000;
    runtime->wake_writer = runtime->wake_reader = -1;
    return objects_init(&runtime->objects);
}

void runtime_free(Runtime *runtime) {
    objects_free(&runtime->objects);
    text_free(&runtime->fault);
    free(runtime->trace.calls);
    if (runtime->wake_reader < 0) return;
    close(runtime->wake_reader);
    close(runtime->wake_writer);
}

void runtime_adopt(Runtime *runtime, Program *program) {
    size_t room = (size_t)program->most_operands + 1;
    runtime->inputs = NEW_ARRAY(&program->pool, crsn_value, room);
    runtime->outputs = NEW_ARRAY(&program->pool, crsn_value, room);
    runtime->handles = NEW_ARRAY(&program->pool, uint64_t, room);
    runtime->items = NEW_ARRAY(&program->pool, uint64_t, room);
    runtime->lists = NEW_ARRAY(&program->pool, crsn_list, room);
    runtime->program = program;
}

void runtime_enter_frame(Runtime *runtime, const uint64_t *arguments, uint32_t count) {
    memset(runtime->registers, 0, REGISTER_G * sizeof(uint64_t));
    for (uint32_t i = 0; i < count; i++) runtime->registers[REGISTER_ARG + i] = arguments[i];
}

void runtime_vfault(Runtime *runtime, const char *format, va_list arguments) {
    if (atomic_fetch_or(&runtime->stop, STOP_FAULT) & STOP_FAULT) return;
    text_clear(&runtime->fault);
    text_vformat(&runtime->fault, format, arguments);
}

void runtime_fault(Runtime *runtime, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    runtime_vfault(runtime, format, arguments);
    va_end(arguments);
}

const char *runtime_take_fault(Runtime *runtime) {
    bool faulted = atomic_fetch_and(&runtime->stop, ~(unsigned)STOP_FAULT) & STOP_FAULT;
    return faulted ? text_string(&runtime->fault) : NULL;
}

void runtime_request_stop(Runtime *runtime, Stop reason) {
    atomic_fetch_or(&runtime->stop, reason);
    runtime->stack_limit = UINTPTR_MAX;
    int writer = runtime->wake_writer, saved = errno;
    // A full pipe wakes the wait just as well.
    if (writer >= 0 && write(writer, "", 1) < 0) errno = saved;
}

void runtime_exit(Runtime *runtime, int status) {
    if (!(runtime->stop & STOP_EXIT)) runtime->exit_status = status & 255;
    runtime_request_stop(runtime, STOP_EXIT);
}

uint32_t *runtime_trace(Runtime *runtime, uint32_t op, uint32_t depth) {
    Trace *trace = &runtime->trace;
    free(trace->calls);
    trace->calls = depth ? malloc(depth * sizeof *trace->calls) : NULL;
    trace->op = op;
    trace->depth = depth;
    return trace->calls;
}
