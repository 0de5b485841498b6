// The life of a VM, and its settings.
#include "api/vm.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "assembler/assemble.h"
#include "loader/descriptor.h"
#include "runtime/collector/collector.h"
#include "runtime/objects.h"
#include "runtime/scopes.h"
#include "runtime/wait.h"

const char *crsn_version(void) { return CRSN_VERSION; }

// A host may come here millions of times a second, so it makes no call to clear what is clear.
__attribute__((always_inline)) static inline bool enter(crsn_vm *vm) {
    if (vm->busy) {
        vm_error(vm, "the VM was entered again from one of its own hooks");
        return false;
    }
    if (vm->diagnostics.count || vm->diagnostics.out_of_memory) diagnostics_clear(&vm->diagnostics);
    if (vm->closed) {
        vm_error(vm, "the VM is closed");
        return false;
    }
    // A fault from using crsn_host_of() between calls was seen by the host then, as a failed
    // result.
    runtime_take_fault(&vm->runtime);
    if (vm->answer.length || vm->answer.failed) text_clear(&vm->answer);
    atomic_store_explicit(&vm->runtime.thread, (uintptr_t)pthread_self(), memory_order_relaxed);
    float_mode_enter(&vm->host_float_mode);
    return vm->busy = true;
}

bool vm_enter(crsn_vm *vm) { return enter(vm); }

crsn_status vm_perform(crsn_vm *vm, void (*work)(void *), void *context) {
    if (!vm_enter(vm)) return CRSN_FAILED;
    if (!attempt(&vm->escape, work, context)) vm->diagnostics.out_of_memory = true;
    return vm_leave(vm, diagnostics_failed(&vm->diagnostics) ? CRSN_FAILED : CRSN_OK);
}

bool vm_enter_program(crsn_vm *vm) {
    if (!enter(vm)) return false;
    if (!vm->stepping) wait_reset(&vm->runtime.waiting);
    if (vm->runtime.program || vm_guest(vm)) return true;
    vm_error(vm, "no program is loaded");
    vm_leave(vm, CRSN_FAILED);
    return false;
}

bool vm_enter_paused(crsn_vm *vm) {
    if (!enter(vm)) return false;
    if (vm->is_paused) return true;
    vm_error(vm, "no run is paused");
    vm_leave(vm, CRSN_FAILED);
    return false;
}

void vm_error(crsn_vm *vm, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vdiagnose(&vm->diagnostics, CRSN_ERROR, (Span){0}, format, arguments);
    va_end(arguments);
}

bool vm_report_hook_fault(crsn_vm *vm) {
    const char *fault = runtime_take_fault(&vm->runtime);
    if (fault) diagnose(&vm->diagnostics, CRSN_FAULT, (Span){0}, "%s", fault);
    return fault;
}

void vm_print(crsn_vm *vm, crsn_printer print, void *user) {
    vm->diagnostics.out_of_memory |= vm->answer.failed;
    if (!vm->answer.failed) print(user, text_string(&vm->answer));
    text_clear(&vm->answer);
}

static void add_builtins(void *context) {
    crsn_vm *vm = context;
    loader_register(&vm->loader, &builtin_extension, &vm->settings, "built in");
    const char *strict = getenv("CRSN_STRICT");
    vm->settings.strict = strict && *strict && strcmp(strict, "0") != 0;
    assembler_register(&vm->registry, vm->registry.modules.at[0]);
    loader_register(&vm->loader, &guest_extension, NULL, "built in");
}

crsn_vm *crsn_new(void) {
    crsn_vm *vm = calloc(1, sizeof *vm);
    if (!vm || !runtime_init(&vm->runtime, &vm->registry)) {
        free(vm);
        return NULL;
    }
    vm->pool.escape = &vm->escape;
    vm->registry.pool = &vm->pool;
    vm->runtime.settings = &vm->settings;
    vm->loader = (Loader){.pool = &vm->pool,
                          .registry = &vm->registry,
                          .runtime = &vm->runtime,
                          .streams.size = sizeof(crsn_streams)};
    vm->diagnostics.sources = &vm->program.sources;
    vm_unload(vm);
    if (vm_perform(vm, add_builtins, vm) == CRSN_OK) return vm;
    crsn_free(vm);
    return NULL;
}

void vm_abandon_run(crsn_vm *vm) {
    vm->runtime.was_cut_short |= vm->is_paused;
    vm->is_paused = false;
    plain_abandon(&vm->plain);
    vm->runtime.origin = 0;
    vm->runtime.direct = NULL;
    if (vm->runtime.scheduler) scheduler_close(&vm->runtime);
    scopes_close_all(&vm->runtime, vm->runtime.scopes);
    spills_free(&vm->runtime, vm->runtime.spills);
    vm->viewed = NULL;
}

void vm_delete_literal(crsn_vm *vm, uint64_t handle) {
    Object *object = object_header(&vm->runtime.objects, handle);
    object->is_literal = false;
    object_destroy(&vm->runtime, object);
}

static void delete_literals(crsn_vm *vm) {
    EACH (entry, vm->program.strings.entries)
        vm_delete_literal(vm, strtoull(entry->name, NULL, 16));
}

// Objects stay, but no longer come from any op.
static void forget_origins(Objects *objects) {
    for (uint32_t i = FIXED_HANDLES; i < objects->used; i++)
        if (objects->headers[i].origin) objects->headers[i].origin = 0;
    records_forget_origins(&objects->records);
}

void vm_begin_program(crsn_vm *vm, uint64_t routine_base) {
    registry_forget_program(&vm->registry);
    vm->program = (Program){.pool = {&vm->escape},
                            .sources = {&vm->program.pool, vm->editor.size ? &vm->editor : NULL},
                            .routine_base = routine_base,
                            .lineage = vm->lineage.pool ? &vm->lineage : NULL};
    vm->runtime.program = NULL;
}

void vm_unload(crsn_vm *vm) {
    // "rtn", and then a number for the program, so that another's values are none of this one's.
    const uint64_t routine_base = UINT64_C(0x72746e0000000000);
    vm->samples.counts = NULL;
    vm_abandon_run(vm);
    delete_literals(vm);
    if (vm->runtime.tracks_origins) forget_origins(&vm->runtime.objects);
    records_forget_kinds(&vm->runtime.objects.records);
    guest_unload(&vm->guest);
    plain_free(&vm->plain);
    interp_free(&vm->interp);
    sources_free(&vm->program.sources);
    pool_free(&vm->program.pool);
    pool_free(&vm->rejected);
    pool_free(&vm->scratch);
    vm->scratch.escape = &vm->escape;
    vm_begin_program(vm, routine_base + ((uint64_t)vm->load_count++ << 32));
    vm->plain = (Plain){0};
    text_clear(&vm->ir_listing);
    vm->interp = (Interp){.runtime = &vm->runtime, .analysis = &vm->analysis};
    vm->runtime.live = NULL;
    vm->stepping = vm->was_stepped = vm->analysed = vm->translated = false;
    memset(&vm->breakpoints, 0, sizeof vm->breakpoints);
}

static void tell_of_collecting(crsn_vm *vm) {
    const Collector *collector = vm->runtime.collector;
    if (collector && collector->count)
        loader_log(&vm->loader, CRSN_LOG_DEBUG,
                   "the collector ran %" PRIu64 " times, for %" PRIu64 " us in all and %" PRIu64
                   " us at most",
                   collector->count, collector->total_pause / 1000,
                   collector->longest_pause / 1000);
}

crsn_status crsn_close(crsn_vm *vm) {
    if (!vm_enter(vm)) return CRSN_FAILED;
    bool faulted = false;
    tell_of_collecting(vm);
    // With a stop still pending, hooks would take their own faults for a consequence of it.
    runtime_take_stop(&vm->runtime);
    vm_abandon_run(vm);
    faulted |= vm_report_hook_fault(vm);
    prompt_end(vm);
    delete_literals(vm);
    guest_unload(&vm->guest);
    Objects *objects = &vm->runtime.objects;
    // The fixed handles go last, so that a destructor can still write to a standard stream.
    for (uint32_t i = objects->used; i-- > 0;) {
        object_destroy(&vm->runtime, &objects->headers[i]);
        faulted |= vm_report_hook_fault(vm);
    }
    for (uint32_t i = vm->registry.modules.count; i-- > 0;) {
        Module *module = vm->registry.modules.at[i];
        bool has_hook = module->initialised && module->is.close;
        module->initialised = false;
        if (has_hook) module->is.close(&module->host);
        faulted |= vm_report_hook_fault(vm);
    }
    vm->closed = true;
    return vm_leave(vm, faulted ? CRSN_FAULTED : CRSN_OK);
}

void crsn_free(crsn_vm *vm) {
    if (!vm) return;
    if (!vm->closed) crsn_close(vm);
    diagnostics_clear(&vm->diagnostics);
    vm_unload(vm);
    runtime_free(&vm->runtime);
    loader_unload(&vm->loader);
    text_free(&vm->answer);
    text_free(&vm->ir_listing);
    pool_free(&vm->pool);
    free(vm);
}

const crsn_diagnostic *crsn_diagnostic_at(crsn_vm *vm, size_t index) {
    return diagnostics_get(&vm->diagnostics, index);
}

void crsn_set_logger(crsn_vm *vm, crsn_logger logger, void *user) {
    vm->loader.logger = logger;
    vm->loader.logger_user = user;
}

crsn_status crsn_set_engine(crsn_vm *vm, crsn_engine engine) {
    if (!vm_enter(vm)) return CRSN_FAILED;
    const char *problem = engine == CRSN_ENGINE_JIT ? jit_probe() : NULL;
    if (problem)
        vm_error(vm, "the JIT cannot run: %s", problem);
    else if (engine > CRSN_ENGINE_JIT)
        vm_error(vm, "there is no such engine");
    else
        vm->engine = engine;
    return vm_leave(vm, vm->engine == engine ? CRSN_OK : CRSN_FAILED);
}

void crsn_set_max_memory(crsn_vm *vm, uint64_t bytes) {
    collector_set_limit(&vm->runtime, bytes);
    if (!vm->translated) objects_expect(&vm->runtime.objects, bytes);
}

void crsn_track_objects(crsn_vm *vm) { vm->runtime.tracks_origins = true; }

void crsn_set_max_depth(crsn_vm *vm, uint32_t calls) { vm->runtime.max_depth = calls; }

void crsn_set_slice(crsn_vm *vm, uint64_t microseconds) { vm->runtime.slice = microseconds; }

void crsn_set_threads(crsn_vm *vm, uint32_t count) { vm->runtime.thread_count = count; }

void crsn_set_seed(crsn_vm *vm, uint64_t seed) {
    vm->loader.seed = seed;
    vm->loader.seeded = true;
}

void crsn_set_arguments(crsn_vm *vm, size_t count, const char *const *arguments) {
    vm->loader.arguments = arguments;
    vm->loader.argument_count = count;
}

void crsn_set_streams(crsn_vm *vm, const crsn_streams *streams) {
    copy_sized(&vm->loader.streams, sizeof *streams, streams, streams->size);
    vm->loader.streams.size = sizeof *streams;
}

void crsn_set_editor(crsn_vm *vm, const crsn_editor *editor) {
    copy_sized(&vm->editor, sizeof *editor, editor, editor->size);
}

crsn_host *crsn_host_of(crsn_vm *vm) { return loader_host(&vm->loader); }
