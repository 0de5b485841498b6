// Loading a program, and checking it.
#include <string.h>

#include "api/vm.h"
#include "assembler/assemble.h"
#include "check/check.h"
#include "loader/search.h"
#include "loader/settings.h"
#include "support/paths.h"

typedef struct Request {
    crsn_vm *vm;
    Origin origin;
} Request;

// The installed extensions are looked into only for a suffix that is not crsn's own, and only if
// one of them could fit better than a loaded machine.
static bool find_machine(crsn_vm *vm, const char *path, const GuestMachine **machine) {
    const char *slash = strrchr(path, '/'), *suffixes = strchr(slash ? slash : path, '.');
    if (!suffixes || path_suffix_fit(path, ".csn")) return true;
    size_t fit;
    *machine = registry_machine(&vm->registry, path, &fit);
    const char *claimant =
        fit == path_suffix_fit(path, suffixes) ? NULL : search_claimant(&vm->loader, path, fit);
    if (!claimant) return true;
    if (!loader_use(&vm->loader, claimant, NULL)) return false;
    *machine = registry_machine(&vm->registry, path, &fit);
    return true;
}

static void load(void *context) {
    crsn_vm *vm = ((Request *)context)->vm;
    Origin origin = ((Request *)context)->origin;
    vm_unload(vm);
    Text *problem = &vm->loader.problem;
    const GuestMachine *machine = NULL;
    bool found = find_machine(vm, origin.name, &machine);
    origin.is_binary = machine && machine->hooks.is_binary;
    const Source *source =
        found ? sources_add(&vm->program.sources, origin, crsn_host_of(vm), problem) : NULL;
    if (!source) return vm_error(vm, "%s", text_string(problem));

    bool is_file = !origin.bytes && strcmp(origin.name, "-") != 0;
    if (machine)
        guest_load(&vm->guest, machine, source, &vm->diagnostics);
    else
        assemble(&vm->program, source, is_file ? source->name : NULL, &vm->loader,
                 &vm->diagnostics);
    if (diagnostics_failed(&vm->diagnostics)) return;
    if (!settings_check_unused(&vm->loader)) return vm_error(vm, "%s", text_string(problem));
    if (machine) return;
    if (is_file) vm->program.path = path_absolute(&vm->program.pool, source->name);
    runtime_adopt(&vm->runtime, &vm->program);
    loader_log(&vm->loader, CRSN_LOG_INFO, "assembled %s into %u ops", source->name,
               vm->program.ops.count - 1);
}

static crsn_status load_from(crsn_vm *vm, Origin origin) {
    crsn_status status = vm_perform(vm, load, &(Request){vm, origin});
    if (status != CRSN_OK && !vm->busy) guest_unload(&vm->guest);
    return status;
}

crsn_status crsn_load_file(crsn_vm *vm, const char *path) { return load_from(vm, (Origin){path}); }

crsn_status crsn_load(crsn_vm *vm, const char *name, const char *source, size_t size) {
    return load_from(vm, (Origin){name, source ? source : "", source ? size : 0});
}

static void check(void *context) {
    crsn_vm *vm = context;
    if (!vm->runtime.program && !vm_guest(vm)) return vm_error(vm, "no program is loaded");
    if (vm->runtime.program) check_program(&vm->program, &vm->diagnostics, &vm->scratch);
    pool_free(&vm->scratch);
}

crsn_status crsn_check(crsn_vm *vm) { return vm_perform(vm, check, vm); }
