// Loading a program, checking it, and laying it out.
#include <string.h>

#include "api/vm.h"
#include "assembler/assemble.h"
#include "check/check.h"
#include "loader/search.h"
#include "loader/settings.h"
#include "reader/layout.h"
#include "support/paths.h"

typedef struct Request {
    crsn_vm *vm;
    Origin origin;
    crsn_printer print;
    void *user;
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

// In place of the program. NULL after an error.
static const Source *read_source(crsn_vm *vm, Origin origin, const GuestMachine **machine) {
    prompt_end(vm);
    vm_unload(vm);
    Text *problem = &vm->loader.problem;
    bool found = find_machine(vm, origin.name, machine);
    origin.is_binary = *machine && (*machine)->hooks.is_binary;
    const Source *source =
        found ? sources_add(&vm->program.sources, origin, crsn_host_of(vm), problem) : NULL;
    if (!source) vm_error(vm, "%s", text_string(problem));
    return source;
}

// Returns whether it has no errors.
static bool assemble_source(crsn_vm *vm, const Source *source, bool is_file) {
    assemble(&vm->program, source, is_file ? source->name : NULL, &vm->loader, &vm->diagnostics);
    if (is_file) vm->program.path = path_absolute(&vm->program.pool, source->name);
    return !diagnostics_failed(&vm->diagnostics);
}

bool vm_assemble_file(crsn_vm *vm, const char *path) {
    Text *problem = &vm->loader.problem;
    const Source *source =
        sources_add(&vm->program.sources, (Origin){path}, crsn_host_of(vm), problem);
    if (!source) vm_error(vm, "%s", text_string(problem));
    return source && assemble_source(vm, source, true);
}

static void load(void *context) {
    crsn_vm *vm = ((Request *)context)->vm;
    Origin origin = ((Request *)context)->origin;
    bool is_file = !origin.bytes && strcmp(origin.name, "-") != 0;
    if (is_file) loader_note_file(&vm->loader, (crsn_file){CRSN_FILE_SOURCE, origin.name});
    const GuestMachine *machine = NULL;
    const Source *source = read_source(vm, origin, &machine);
    if (!source) return;

    if (!is_file) vm->program.lineage = NULL; // it could not be read again
    if (machine)
        guest_load(&vm->guest, machine, source, &vm->diagnostics);
    else
        assemble_source(vm, source, is_file);
    if (diagnostics_failed(&vm->diagnostics)) return;
    if (!settings_check_unused(&vm->loader))
        return vm_error(vm, "%s", text_string(&vm->loader.problem));
    if (machine) return;
    runtime_adopt(&vm->runtime, &vm->program);
    loader_log(&vm->loader, CRSN_LOG_INFO, "assembled %s into %u ops", source->name,
               vm->program.ops.count - 1);
}

static crsn_status load_from(crsn_vm *vm, Origin origin) {
    crsn_status status = vm_perform(vm, load, &(Request){vm, origin});
    if (status != CRSN_OK && !vm->busy) guest_unload(&vm->guest);
    return status;
}

void crsn_set_dry(crsn_vm *vm, bool is_dry) { vm->loader.is_dry = is_dry; }

crsn_status crsn_load_file(crsn_vm *vm, const char *path) { return load_from(vm, (Origin){path}); }

crsn_status crsn_load(crsn_vm *vm, const char *name, const char *source, size_t size) {
    return load_from(vm, (Origin){name, source ? source : "", source ? size : 0});
}

static void check(void *context) {
    crsn_vm *vm = context;
    if (!vm->runtime.program && !vm_guest(vm)) return vm_error(vm, "no program is loaded");
    if (vm->runtime.program)
        check_program(&vm->program, &vm->registry, &vm->diagnostics, &vm->scratch);
    pool_free(&vm->scratch);
}

crsn_status crsn_check(crsn_vm *vm) { return vm_perform(vm, check, vm); }

typedef struct ValueQuestion {
    crsn_vm *vm;
    const crsn_spot *spot;
    const char *name;
    crsn_printer print;
    void *user;
} ValueQuestion;

static void answer_question(void *context) {
    const ValueQuestion *q = context;
    crsn_vm *vm = q->vm;
    const char *words = NULL;
    if (!vm->runtime.program) return vm_error(vm, "no program is loaded");
    EACH (each, vm->program.sources.all) {
        const Source *source = *each;
        if (strcmp(source->name, q->spot->file) != 0 || q->spot->line - 1 >= source->line_count)
            continue;
        uint64_t offset = (uint64_t)source->line_starts[q->spot->line - 1] + q->spot->offset;
        if (offset < source->length)
            words = describe_value(&vm->program, source->base + (uint32_t)offset, q->name,
                                   &vm->scratch);
    }
    if (words) q->print(q->user, words);
    pool_free(&vm->scratch);
}

crsn_status crsn_describe_value(crsn_vm *vm, const crsn_spot *spot, const char *name,
                                crsn_printer print, void *user) {
    return vm_perform(vm, answer_question, &(ValueQuestion){vm, spot, name, print, user});
}

static void format(void *context) {
    const Request *request = context;
    crsn_vm *vm = request->vm;
    const GuestMachine *machine = NULL;
    const Source *source = read_source(vm, request->origin, &machine);
    if (!source) return;
    if (machine)
        return vm_error(vm, "'%s' is for the machine %s; only crsn source can be formatted",
                        source->name, machine->module->is.name);
    if (memchr(source->text, 0, source->length))
        return vm_error(vm, "'%s' holds a NUL byte", source->name);
    Text *lines = &vm->answer;
    lay_out(source, &vm->scratch, &vm->diagnostics, lines);
    if (lines->failed) escape_now(&vm->escape);
    for (size_t at = 0; at < lines->length; at += strlen(lines->chars + at) + 1) {
        *strchr(lines->chars + at, '\n') = 0;
        request->print(request->user, lines->chars + at);
    }
}

crsn_status crsn_format(crsn_vm *vm, const char *name, const char *source, size_t size,
                        crsn_printer print, void *user) {
    return vm_perform(vm, format,
                      &(Request){.vm = vm,
                                 .origin = {name, source ?: "", source ? size : 0},
                                 .print = print,
                                 .user = user});
}
