#include "setup.h"

#include <string.h>

#include "report.h"

bool apply_settings(crsn_vm *vm, Options *options) {
    const Settings *settings = &options->settings;
    if (settings->slice_microseconds.given) crsn_set_slice(vm, settings->slice_microseconds.value);
    if (settings->threads.given) crsn_set_threads(vm, (uint32_t)settings->threads.value);
    if (settings->seed.given) crsn_set_seed(vm, settings->seed.value);
    if (settings->max_memory.given) crsn_set_max_memory(vm, settings->max_memory.value);
    if (settings->max_depth.given) crsn_set_max_depth(vm, (uint32_t)settings->max_depth.value);
    bool is_ready = report(vm, crsn_set_engine(vm, (crsn_engine)settings->engine.value), settings);
    for (char **assignment = options->assignments; is_ready && *assignment; assignment++) {
        char *equals = strchr(*assignment, '=');
        *equals = 0;
        is_ready = report(vm, crsn_set_option(vm, *assignment, equals + 1), settings);
        *equals = '=';
    }
    return is_ready;
}

bool load_named_extensions(crsn_vm *vm, const Options *options) {
    for (char **name = options->extensions; *name; name++)
        if (!report(vm, crsn_use(vm, *name), &options->settings)) return false;
    return true;
}
