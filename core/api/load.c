// Loading a program.
#include <string.h>

#include "api/vm.h"
#include "assembler/assemble.h"
#include "loader/settings.h"

typedef struct Request {
    crsn_vm *vm;
    const char *name;
    const char *text; // NULL to read the file
    size_t size;
} Request;

static void load(void *context) {
    const Request *request = context;
    crsn_vm *vm = request->vm;
    vm_unload(vm);
    Sources *sources = &vm->program.sources;
    Text *problem = &vm->loader.problem;
    bool is_file = !request->text && strcmp(request->name, "-") != 0;
    const Source *source =
        request->text
            ? sources_add(sources, request->name, request->text, request->size, problem)
            : sources_read(sources, is_file ? request->name : "<stdin>", request->name, problem);
    if (!source) return vm_error(vm, "%s", text_string(problem));
    assemble(&vm->program, source, is_file ? source->name : NULL, &vm->loader, &vm->diagnostics);
    if (diagnostics_failed(&vm->diagnostics)) return;
    if (!settings_check_unused(&vm->loader)) return vm_error(vm, "%s", text_string(problem));
    runtime_adopt(&vm->runtime, &vm->program);
    loader_log(&vm->loader, CRSN_LOG_INFO, "assembled %s into %u ops", source->name,
               vm->program.ops.count - 1);
}

crsn_status crsn_load_file(crsn_vm *vm, const char *path) {
    return vm_perform(vm, load, &(Request){vm, path});
}

crsn_status crsn_load(crsn_vm *vm, const char *name, const char *source, size_t size) {
    return vm_perform(vm, load, &(Request){vm, name, source ? source : "", source ? size : 0});
}
