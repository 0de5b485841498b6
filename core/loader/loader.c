#include "loader/loader.h"

#include <dlfcn.h>
#include <string.h>

#include "loader/descriptor.h"
#include "loader/host.h"
#include "loader/search.h"
#include "loader/settings.h"
#include "loader/shared_object.h"
#include "support/float_mode.h"

bool loader_fail(Loader *loader, const char *format, ...) {
    // The arguments may point into the earlier problem.
    Text problem = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vformat(&problem, format, arguments);
    va_end(arguments);
    text_free(&loader->problem);
    loader->problem = problem;
    return false;
}

void loader_vlog(Loader *loader, crsn_log_level level, const char *format, va_list arguments) {
    if (!loader->logger) return;
    Text message = {0};
    text_vformat(&message, format, arguments);
    loader->logger(loader->logger_user, level, text_string(&message));
    text_free(&message);
}

void loader_log(Loader *loader, crsn_log_level level, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    loader_vlog(loader, level, format, arguments);
    va_end(arguments);
}

static bool check_names(Loader *loader, const Module *module) {
    Clashes clashes = registry_clashes(loader->registry, module,
                                       module->is.is_standard ? STANDARD_NAMES : FOREIGN_NAMES);
    const Clash *first = clashes.at;
    return !clashes.count ||
           loader_fail(loader,
                       "%s: extension '%s' claims the name '%s', which '%s' (%s) already has",
                       module->path, module->is.name, first->name, first->owner->is.name,
                       first->owner->path);
}

static void tell_of_hiding(Loader *loader, const Module *module) {
    bool is_standard = module->is.is_standard;
    Clashes clashes =
        registry_clashes(loader->registry, module, is_standard ? FOREIGN_NAMES : STANDARD_NAMES);
    EACH (clash, clashes)
        loader_log(loader, CRSN_LOG_INFO, "'%s' of extension '%s' hides that of the standard '%s'",
                   clash->name, (is_standard ? clash->owner : module)->is.name,
                   (is_standard ? module : clash->owner)->is.name);
}

static bool initialise(Loader *loader, Module *module) {
    // Counting as loaded from here on lets two extensions require each other.
    module->failed = false;
    module->initialised = module->in_init = true;
    if (module->is.init) module->is.init(&module->host);
    module->in_init = false;
    if (module->is.init) float_mode_reset();
    const char *fault = runtime_take_fault(loader->runtime);
    module->failed = true;
    return !fault || loader_fail(loader, "%s: extension '%s' failed to initialise: %s",
                                 module->path, module->is.name, fault);
}

static bool load(Loader *loader, Module *module, const crsn_extension *entry, void *state) {
    EACH (other, loader->registry->modules)
        if ((*other)->entry == entry && !(*other)->failed) return true;
    if (!descriptor_read(loader, module, entry) || !check_names(loader, module)) return false;
    if (module->is.flush) PUSH(loader->pool, loader->registry->flushers, module);
    module->host = host_functions;
    module->host.state = state ? state : pool_allocate(loader->pool, module->is.state_size);
    module->is_exclusive = module->is.layout.abi_version < 2 && (state || module->is.state_size);
    // `init` may define constants and load other extensions, so the names are checked again.
    if (!settings_apply(loader, module) || !initialise(loader, module) ||
        !check_names(loader, module))
        return false;
    tell_of_hiding(loader, module);
    registry_add(loader->registry, module);
    module->failed = false;
    loader_log(loader, CRSN_LOG_INFO, "loaded extension '%s' from %s", module->is.name,
               module->path);
    return true;
}

static Module *new_module(Loader *loader, const char *path) {
    Module *module = NEW(loader->pool, Module);
    *module = (Module){.loader = loader,
                       .runtime = loader->runtime,
                       .path = pool_copy(loader->pool, path),
                       .failed = true};
    PUSH(loader->pool, loader->registry->modules, module);
    return module;
}

bool loader_register(Loader *loader, const crsn_extension *entry, void *state, const char *origin) {
    return loader_catch_up(loader) && load(loader, new_module(loader, origin), entry, state);
}

bool loader_use(Loader *loader, const char *name_or_path, const char *folder) {
    if (registry_module(loader->registry, name_or_path, false)) return true;
    if (loader->deferred)
        return loader_catch_up(loader) && loader_use(loader, name_or_path, folder);
    const char *path = search_extension(loader, name_or_path, folder);
    if (!path) return false;
    loader_note_file(
        loader, (crsn_file){search_is_path(name_or_path) ? CRSN_FILE_PLUGIN : CRSN_FILE_EXTENSION,
                            path, name_or_path});
    Module *module = new_module(loader, path);
    const crsn_extension *entry = shared_object_open(loader, path, &module->library);
    return entry && load(loader, module, entry, NULL);
}

bool loader_catch_up(Loader *loader) {
    const char *name = loader->deferred;
    loader->deferred = NULL;
    return !name || loader_use(loader, name, NULL);
}

void loader_unload(Loader *loader) {
    EACH (module, loader->registry->modules)
        if ((*module)->library) dlclose((*module)->library);
    text_free(&loader->problem);
}
