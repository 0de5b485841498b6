// Brings extensions into a VM, and holds what the embedding program offers them.
#pragma once

#include "crsn/crsn.h"
#include "runtime/runtime.h"

typedef struct Option {
    const char *extension, *key, *value;
    const char *file; // NULL if the value is bare text, of no type
    crsn_setting_kind kind;
} Option;

typedef struct Service {
    const char *name;
    void *provided;
} Service;

typedef struct Loader {
    Pool *pool;
    Registry *registry;
    Runtime *runtime;
    VECTOR(const char *) folders;
    const char *installed_folder, *library_folder;
    const char *include_path; // if the host has set the home: what stands for $CRSN_PATH
    const char *deferred;     // an extension that counts as loaded, but that nothing has needed yet
    VECTOR(Option) options;
    VECTOR(Service) services;
    Text problem; // why the latest function returned false

    crsn_streams streams;
    const char *const *arguments;
    size_t argument_count;
    uint64_t seed;
    bool seeded;
    bool is_dry; // programs are only checked or listed
    crsn_logger logger;
    void *logger_user;
    crsn_file_observer file_observer;
    void *file_observer_user;
} Loader;

// `folder` is where a relative path starts, or NULL for the current one.
bool loader_use(Loader *loader, const char *name_or_path, const char *folder);
// `origin` stands for the file in messages.
bool loader_register(Loader *loader, const crsn_extension *entry, void *state, const char *origin);
// Loads the deferred extension, if there still is one.
bool loader_catch_up(Loader *loader);
void loader_unload(Loader *loader);

// The built-in extension's link to the VM.
static inline crsn_host *loader_host(const Loader *loader) {
    return &loader->registry->modules.at[0]->host;
}

static inline void loader_note_file(const Loader *loader, crsn_file file) {
    if (loader->file_observer) loader->file_observer(loader->file_observer_user, &file);
}

bool loader_fail(Loader *loader, const char *format, ...) CRSN_PRINTF(2, 3); // returns false
void loader_log(Loader *loader, crsn_log_level level, const char *format, ...) CRSN_PRINTF(3, 4);
void loader_vlog(Loader *loader, crsn_log_level level, const char *format, va_list arguments)
    CRSN_PRINTF(3, 0);
