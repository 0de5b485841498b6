// Loading and configuring extensions.
#include <string.h>

#include "api/vm.h"
#include "loader/settings.h"
#include "support/paths.h"

typedef struct Request {
    crsn_vm *vm;
    const char *name;
    Option option;
    const crsn_extension *extension;
    void *state;
} Request;

static bool report(crsn_vm *vm, bool done) {
    if (!done) vm_error(vm, "%s", text_string(&vm->loader.problem));
    return done;
}

// The core is there before any option can be, and looks at its settings only when it runs.
static void set_core_option(crsn_vm *vm, const Option *option) {
    if (!report(vm, settings_apply_one(&vm->loader, vm->registry.modules.at[0], option))) return;
    if (strcmp(option->key, "skip_passes") == 0 &&
        !passes_parse(option->value, true, &vm->skipped_passes, &vm->answer))
        vm_error(vm, "%s%sin the setting 'core.skip_passes', %s", option->file ?: "",
                 option->file ? ": " : "", text_string(&vm->answer));
}

static void add_option(void *context) {
    const Request *request = context;
    Pool *pool = &request->vm->pool;
    const char *dot = strchr(request->name, '.');
    if (!dot)
        return vm_error(request->vm, "the setting '%s' must have the form EXTENSION.KEY",
                        request->name);
    Option option = {.extension = pool_string(pool, request->name, (size_t)(dot - request->name)),
                     .key = pool_copy(pool, dot + 1),
                     .value = pool_copy(pool, request->option.value),
                     .file = request->option.file ? pool_copy(pool, request->option.file) : NULL,
                     .kind = request->option.kind};
    if (strcmp(option.extension, request->vm->registry.modules.at[0]->is.name) == 0)
        return set_core_option(request->vm, &option);
    const char *deferred = request->vm->loader.deferred;
    if (registry_module(&request->vm->registry, option.extension, false) ||
        (deferred && strcmp(deferred, option.extension) == 0))
        return vm_error(request->vm, "the setting '%s' comes after its extension was loaded",
                        request->name);
    PUSH(pool, request->vm->loader.options, option);
}

crsn_status crsn_set_option_from(crsn_vm *vm, const char *key, const char *value,
                                 crsn_setting_kind kind, const char *file) {
    return vm_perform(
        vm, add_option,
        &(Request){.vm = vm, .name = key, .option = {.value = value, .file = file, .kind = kind}});
}

crsn_status crsn_set_option(crsn_vm *vm, const char *key, const char *value) {
    return crsn_set_option_from(vm, key, value, CRSN_SETTING_TEXT, NULL);
}

static void add_folder(void *context) {
    const Request *request = context;
    Pool *pool = &request->vm->pool;
    PUSH(pool, request->vm->loader.folders,
         path_absolute(pool, *request->name ? request->name : "."));
}

crsn_status crsn_add_extension_path(crsn_vm *vm, const char *folder) {
    return vm_perform(vm, add_folder, &(Request){vm, folder});
}

static void set_home(void *context) {
    const Request *request = context;
    Loader *loader = &request->vm->loader;
    loader->installed_folder = path_absolute(loader->pool, request->name);
    loader->library_folder = NULL;
    loader->include_path = pool_copy(loader->pool, request->option.value ?: "");
}

crsn_status crsn_set_home(crsn_vm *vm, const char *folder, const char *include_path) {
    return vm_perform(vm, set_home, &(Request){vm, folder, {.value = include_path}});
}

static void use(void *context) {
    const Request *request = context;
    report(request->vm, loader_use(&request->vm->loader, request->name, NULL));
}

crsn_status crsn_use(crsn_vm *vm, const char *extension) {
    return vm_perform(vm, use, &(Request){vm, extension});
}

static void use_standard(void *context) {
    crsn_vm *vm = context;
    static const char names[][16] = {CRSN_STANDARD_EXTENSIONS};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (!report(vm, loader_use(&vm->loader, names[i], NULL))) return;
    vm->loader.deferred = CRSN_DEFERRED_EXTENSION;
    EACH (option, vm->loader.options)
        if (strcmp(option->extension, CRSN_DEFERRED_EXTENSION) == 0) {
            report(vm, loader_catch_up(&vm->loader));
            return;
        }
}

crsn_status crsn_use_standard(crsn_vm *vm) { return vm_perform(vm, use_standard, vm); }

static void add_own(void *context) {
    const Request *request = context;
    report(request->vm, loader_register(&request->vm->loader, request->extension, request->state,
                                        "the host program"));
}

crsn_status crsn_register(crsn_vm *vm, const crsn_extension *extension, void *state) {
    return vm_perform(vm, add_own, &(Request){.vm = vm, .extension = extension, .state = state});
}
