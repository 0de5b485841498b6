// Running a program, and reporting how it ended.
#include <inttypes.h>

#include "api/vm.h"
#include "runtime/backtrace.h"
#include "runtime/collector/collector.h"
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
    vm->interp.tier.warmup = vm->settings.warmup < 0 ? 0 : (uint32_t)vm->settings.warmup;
    JitOptions *options = &vm->interp.tier.options;
    options->is_baseline = vm->settings.baseline;
    options->verifies = vm->settings.verify || vm->settings.strict;
    options->checks_facts = vm->settings.check_facts;
    options->skipped = vm->skipped_passes;
    vm->interp.kernels.most_lanes = vm->settings.lanes;
    vm->translated = true;
}

static bool prepare(crsn_vm *vm, void (*stage)(void *), const bool *done) {
    if (!*done) attempt(&vm->escape, stage, vm);
    pool_free(&vm->scratch);
    return *done;
}

bool vm_translate(crsn_vm *vm) {
    return vm->translated ||
           (prepare(vm, analyse_program, &vm->analysed) && prepare(vm, translate, &vm->translated));
}

bool vm_prepare_engine(crsn_vm *vm, bool is_interpreted) {
    if (!(is_interpreted ? vm_translate(vm) : prepare(vm, analyse_program, &vm->analysed)))
        return false;
    vm->runtime.live = vm->analysis.live;
    return true;
}

static void report_stop(crsn_vm *vm, const char *message) {
    if (vm_guest(vm))
        return diagnose(&vm->diagnostics, CRSN_FAULT, guest_span(&vm->guest), "%s", message);
    const Trace *trace = &vm->runtime.trace;
    diagnose(&vm->diagnostics, CRSN_FAULT, program_span(&vm->program, trace->op), "%s", message);
    if (vm->runtime.fault_hint && message == text_string(&vm->runtime.fault))
        diagnostics_hint(&vm->diagnostics, "%s", vm->runtime.fault_hint);
    if (trace->depth == 0 && trace->bottom->index == 0) return;
    Text lines = {0};
    backtrace_render(&vm->program, trace, &lines);
    const Scheduler *s = vm->runtime.scheduler;
    if (s && s->current && s->current != s->root) describe_origin(s, s->current, &lines);
    diagnostics_append(&vm->diagnostics, &lines);
    text_free(&lines);
}

static crsn_status status_for(unsigned stop) {
    return stop & STOP_EXIT_FIRST  ? CRSN_EXITED
           : stop & STOP_FAULT     ? CRSN_FAULTED
           : stop & STOP_INTERRUPT ? CRSN_INTERRUPTED
                                   : CRSN_OK;
}

static crsn_status leave_after_flush(crsn_vm *vm, crsn_status status) {
    Runtime *runtime = &vm->runtime;
    vm->stepping = false;
    if (runtime_stopping(runtime) && vm_report_hook_fault(vm)) status = CRSN_FAULTED;
    // A stop that has cut the flush short was for this run, and not for the next.
    if (runtime->waiting.is_hurried && runtime_take_stop(runtime) & STOP_INTERRUPT &&
        status == CRSN_OK) {
        vm_error(vm, "interrupted");
        status = CRSN_INTERRUPTED;
    }
    return vm_leave(vm, status);
}

crsn_status vm_conclude(crsn_vm *vm) {
    Runtime *runtime = &vm->runtime;
    vm->is_paused = false;
    unsigned stop = runtime_take_stop(runtime);
    crsn_status status = status_for(stop);
    runtime->was_cut_short = stop & (STOP_FAULT | STOP_INTERRUPT | STOP_URGENT);
    if (status == CRSN_FAULTED) report_stop(vm, text_string(&runtime->fault));
    if (status == CRSN_INTERRUPTED) report_stop(vm, "interrupted");
    if (status != CRSN_EXITED) runtime->exit_status = 0;
    runtime->origin = 0;
    runtime->direct = NULL;
    // After a fault, a debugger may still want to look at the objects.
    if ((runtime->scopes->depth || runtime->scheduler || runtime->spills) &&
        !(vm->stepping && status == CRSN_FAULTED))
        vm_abandon_run(vm);
    runtime_flush(runtime);
    return leave_after_flush(vm, status);
}

static crsn_status conclude_or_pause(crsn_vm *vm) {
    const Scheduler *s = vm->runtime.scheduler;
    if (!s || s->end != RUN_PAUSED) return vm_conclude(vm);
    vm->is_paused = true;
    return vm_leave(vm, CRSN_RUNNING);
}

// A host may make millions of short calls, which mostly just return.
__attribute__((always_inline)) static inline crsn_status conclude(crsn_vm *vm) {
    Runtime *runtime = &vm->runtime;
    if (runtime_stopping(runtime) || runtime->scopes->depth || runtime->scheduler ||
        runtime->spills)
        return conclude_or_pause(vm);
    runtime->was_cut_short = false;
    atomic_store_explicit(&runtime->exit_status, 0, memory_order_relaxed);
    runtime->origin = 0;
    runtime->direct = NULL;
    runtime_flush(runtime);
    if (runtime_stopping(runtime)) return leave_after_flush(vm, CRSN_OK);
    vm->stepping = false;
    return vm_leave(vm, CRSN_OK);
}

static void tell_of_compiling(crsn_vm *vm, uint32_t compiled, uint32_t dropped, const char *why) {
    const Tier *tier = &vm->interp.tier;
    if (tier->compiled > compiled || tier->dropped > dropped)
        loader_log(&vm->loader, CRSN_LOG_DEBUG,
                   "hot code was compiled: %u functions, %u dropped, in %" PRId64 " us",
                   tier->compiled, tier->dropped, tier->spent / 1000);
    if (tier->why_no_jit != why)
        loader_log(&vm->loader, CRSN_LOG_INFO, "hot code was not compiled: %s", tier->why_no_jit);
}

static void interpret(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    Tier *tier = &vm->interp.tier;
    uint32_t compiled = tier->compiled, dropped = tier->dropped;
    const char *why_no_jit = tier->why_no_jit;
    tier->mode = vm->engine == CRSN_ENGINE_AUTO  ? COMPILE_HOT
                 : vm->engine == CRSN_ENGINE_JIT ? COMPILE_ALL
                                                 : COMPILE_NOTHING;
    interp_run(&vm->interp, routine, arguments);
    tell_of_compiling(vm, compiled, dropped, why_no_jit);
}

// The plain engine needs the analysis only to keep fewer objects alive.
static void prepare_to_collect(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    bool is_analysed = vm->analysed || prepare(vm, analyse_program, &vm->analysed);
    vm->runtime.live = is_analysed ? vm->analysis.live : NULL;
    // A prompt's registers are nowhere to be seen between its entries.
    if (!vm->prompt.routine_base) collect_before_run(&vm->runtime, arguments, routine->arity);
}

static crsn_status run(crsn_vm *vm, const Routine *routine, const uint64_t *arguments) {
    if (vm->was_stepped || vm->is_paused) vm_abandon_run(vm);
    vm->runtime.trace.bottom = routine;
    vm->runtime.result_count = 0;
    vm->was_stepped = false;
    if (vm->runtime.collector) prepare_to_collect(vm, routine, arguments);
    // The plain engine needs no more memory, so it takes over if translating runs out.
    if (vm->engine != CRSN_ENGINE_PLAIN && (vm->translated || vm_translate(vm))) {
        interpret(vm, routine, arguments);
    } else {
        plain_start(&vm->plain, &vm->runtime, routine, arguments);
        plain_run(&vm->plain, UINT64_MAX);
    }
    return conclude(vm);
}

crsn_status crsn_run(crsn_vm *vm) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    if (!vm_guest(vm)) return run(vm, vm->program.routines.at[0], NULL);
    if (vm->samples.counts)
        profile_guest(vm);
    else
        guest_run(&vm->guest, UINT64_MAX);
    return vm_conclude(vm);
}

crsn_status crsn_resume(crsn_vm *vm) {
    if (!vm_enter_paused(vm)) return CRSN_FAILED;
    const Tier *tier = &vm->interp.tier;
    uint32_t compiled = tier->compiled, dropped = tier->dropped;
    const char *why_no_jit = tier->why_no_jit;
    vm->is_paused = false;
    scheduler_run(vm->runtime.scheduler);
    tell_of_compiling(vm, compiled, dropped, why_no_jit);
    return conclude_or_pause(vm);
}

// A host mostly calls the same one again, and comparing a short name is quicker than hashing it.
static const Routine *find_routine(crsn_vm *vm, const char *name, size_t arity) {
    const Routine *last = vm->program.last_called;
    const char *known = last && last->arity == arity ? last->name : NULL, *given = name;
    while (known && *known && *known == *given) {
        known++;
        given++;
    }
    return known && *known == *given
               ? last
               : (vm->program.last_called =
                      program_routine(&vm->program, GLOBAL_SCOPE, name, arity));
}

static crsn_status call_routine(crsn_vm *vm, const char *name, const uint64_t *arguments,
                                size_t count) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    const Routine *routine = find_routine(vm, name, count);
    if (routine) return run(vm, routine, arguments);
    vm_error(vm, "the program has no routine '%s/%zu'", name, count);
    return vm_leave(vm, CRSN_FAILED);
}

static crsn_status call_value(crsn_vm *vm, uint64_t value, const uint64_t *arguments,
                              size_t count) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    const Routine *routine = routine_of_value(&vm->program, value);
    if (routine && routine->arity == count) return run(vm, routine, arguments);
    if (routine)
        vm_error(vm, "'%s/%u' is called with %zu argument%s", routine->name, routine->arity, count,
                 count == 1 ? "" : "s");
    else
        vm_error(vm, "0x%" PRIx64 " is not a routine of this program", value);
    return vm_leave(vm, CRSN_FAILED);
}

static crsn_status with_results(crsn_vm *vm, crsn_status status, uint64_t *results, size_t count) {
    size_t returned = status == CRSN_OK ? vm->runtime.result_count : 0;
    for (size_t i = 0; i < count; i++)
        results[i] = i < returned ? vm->runtime.registers[REGISTER_RES + i] : 0;
    for (size_t i = 0; vm->runtime.collector && i < count; i++)
        if (crsn_may_be_handle(results[i])) hold(&vm->runtime, results[i], HELD_BY_HOST);
    return status;
}

crsn_status crsn_call_routine(crsn_vm *vm, const char *name, const uint64_t *arguments,
                              size_t argument_count, uint64_t *results, size_t result_count) {
    return with_results(vm, call_routine(vm, name, arguments, argument_count), results,
                        result_count);
}

uint64_t crsn_find_routine(crsn_vm *vm, const char *name, size_t arity) {
    const Routine *routine = vm->runtime.program ? find_routine(vm, name, arity) : NULL;
    return routine ? routine_value(&vm->program, routine) : 0;
}

const crsn_routine *crsn_routine_at(crsn_vm *vm, size_t index) {
    const Program *program = vm->runtime.program;
    if (!program || index >= program->routines.count - 1) return NULL;
    const Routine *routine = program->routines.at[index + 1];
    vm->routine = (crsn_routine){.name = routine->name,
                                 .arity = routine->arity,
                                 .value = routine_value(program, routine),
                                 .place = sources_place(&program->sources, routine->position)};
    return &vm->routine;
}

crsn_status crsn_call_value(crsn_vm *vm, uint64_t routine, const uint64_t *arguments,
                            size_t argument_count, uint64_t *results, size_t result_count) {
    return with_results(vm, call_value(vm, routine, arguments, argument_count), results,
                        result_count);
}

int crsn_exit_status(const crsn_vm *vm) { return vm->runtime.exit_status; }
void crsn_interrupt(crsn_vm *vm) {
    runtime_request_stop(&vm->runtime, STOP_INTERRUPT | STOP_URGENT);
}
