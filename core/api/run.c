// Running a program, and reporting how it ended.
#include "api/vm.h"
#include "runtime/backtrace.h"
#include "runtime/execute.h"
#include "runtime/wait.h"

static void analyse_program(void *context) {
    crsn_vm *vm = context;
    analyse(&vm->analysis, &vm->program, &vm->program.pool, &vm->scratch);
    vm->analysed = true;
}

static void translate(void *context) {
    crsn_vm *vm = context;
    code_generate(&vm->interp.code, &vm->runtime, &vm->analysis, &vm->program.pool, &vm->scratch);
    vm->translated = true;
}

static bool prepare(crsn_vm *vm, void (*stage)(void *), const bool *done) {
    if (!*done) attempt(&vm->escape, stage, vm);
    pool_free(&vm->scratch);
    return *done;
}

Jit *vm_open_jit(crsn_vm *vm) {
    const char *problem = "out of memory";
    Jit *jit = prepare(vm, analyse_program, &vm->analysed)
                   ? jit_open(&vm->runtime, &vm->analysis, NULL, &problem)
                   : NULL;
    if (!jit) vm_error(vm, "the JIT cannot run: %s", problem);
    return jit;
}

static void report_stop(crsn_vm *vm, const char *message) {
    if (vm_guest(vm))
        return diagnose(&vm->diagnostics, CRSN_FAULT, guest_span(&vm->guest), "%s", message);
    const Trace *trace = &vm->runtime.trace;
    diagnose(&vm->diagnostics, CRSN_FAULT, program_span(&vm->program, trace->op), "%s", message);
    if (trace->depth == 0 && trace->bottom->index == 0) return;
    Text lines = {0};
    backtrace_render(&vm->program, trace, &lines);
    diagnostics_append(&vm->diagnostics, &lines);
    text_free(&lines);
}

static crsn_status status_for(unsigned stop) {
    return stop & STOP_EXIT_FIRST  ? CRSN_EXITED
           : stop & STOP_FAULT     ? CRSN_FAULTED
           : stop & STOP_INTERRUPT ? CRSN_INTERRUPTED
                                   : CRSN_OK;
}

crsn_status vm_conclude(crsn_vm *vm) {
    Runtime *runtime = &vm->runtime;
    crsn_status status = status_for(runtime_take_stop(runtime));
    if (status == CRSN_FAULTED) report_stop(vm, text_string(&runtime->fault));
    if (status == CRSN_INTERRUPTED) report_stop(vm, "interrupted");
    if (status != CRSN_EXITED) runtime->exit_status = 0;
    runtime_flush(runtime);
    vm->stepping = false;
    if (vm_report_hook_fault(vm)) status = CRSN_FAULTED;
    // A stop that has cut the flush short was for this run, and not for the next.
    if (runtime->waiting.is_hurried && runtime_take_stop(runtime) & STOP_INTERRUPT &&
        status == CRSN_OK) {
        vm_error(vm, "interrupted");
        status = CRSN_INTERRUPTED;
    }
    return vm_leave(vm, status);
}

static crsn_status run_native(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    Runtime *runtime = &vm->runtime;
    if (!vm->jit && !(vm->jit = vm_open_jit(vm))) return vm_leave(vm, CRSN_FAILED);
    if (!jit_prepare(vm->jit, routine->entry)) {
        vm_error(vm, "out of memory for native code");
        return vm_leave(vm, CRSN_FAILED);
    }
    runtime_enter_frame(runtime, arguments, routine->arity);
    runtime_trace(runtime, routine->entry, 0);
    if (runtime_stopping(runtime)) return vm_conclude(vm);
    JitExit exit = jit_run(vm->jit, routine->entry, 0, 0);
    if (exit.end == JIT_RETURNED) check_bottom_return(runtime, exit.op);
    return vm_conclude(vm);
}

static void interpret(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    Interp *interp = &vm->interp;
    const Jit *had_jit = interp->jit;
    interp->may_compile = vm->engine == CRSN_ENGINE_AUTO && !interp->why_no_jit;
    interp_run(interp, routine, arguments);
    if (interp->jit && !had_jit) loader_log(&vm->loader, CRSN_LOG_DEBUG, "hot code was compiled");
    if (interp->why_no_jit)
        loader_log(&vm->loader, CRSN_LOG_DEBUG, "hot code was not compiled: %s",
                   interp->why_no_jit);
}

static crsn_status run(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    vm->runtime.trace.bottom = routine;
    vm->runtime.result_count = 0;
    vm->was_stepped = false;
    if (vm->engine == CRSN_ENGINE_JIT) return run_native(vm, routine, arguments);
    // The plain engine needs no more memory, so it takes over if translating runs out.
    if (vm->engine != CRSN_ENGINE_PLAIN && prepare(vm, analyse_program, &vm->analysed) &&
        prepare(vm, translate, &vm->translated)) {
        interpret(vm, routine, arguments);
    } else {
        plain_start(&vm->plain, &vm->runtime, routine, arguments);
        plain_run(&vm->plain, UINT64_MAX);
    }
    return vm_conclude(vm);
}

crsn_status crsn_run(crsn_vm *vm) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    if (!vm_guest(vm)) return run(vm, vm->program.routines.at[0], NULL);
    guest_run(&vm->guest, UINT64_MAX);
    return vm_conclude(vm);
}

crsn_status crsn_call_routine(crsn_vm *vm, const char *name, const uint64_t *arguments,
                              size_t argument_count, uint64_t *results, size_t result_count) {
    for (size_t i = 0; results != arguments && i < result_count; i++) results[i] = 0;
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    const Routine *routine = program_routine(&vm->program, name, argument_count);
    if (!routine) {
        vm_error(vm, "the program has no routine '%s/%zu'", name, argument_count);
        return vm_leave(vm, CRSN_FAILED);
    }
    crsn_status status = run(vm, routine, arguments);
    size_t returned = status == CRSN_OK ? vm->runtime.result_count : 0;
    for (size_t i = 0; i < result_count; i++)
        results[i] = i < returned ? vm->runtime.registers[REGISTER_RES + i] : 0;
    return status;
}

int crsn_exit_status(const crsn_vm *vm) { return vm->runtime.exit_status; }
void crsn_interrupt(crsn_vm *vm) {
    runtime_request_stop(&vm->runtime, STOP_INTERRUPT | STOP_URGENT);
}
