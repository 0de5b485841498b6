// What the command is to a bundle. The stub loads this, and it runs the program that was packed.
#include <stdio.h>
#include <sys/stat.h>

#include "../console.h"
#include "../memory.h"
#include "../setup.h"
#include "../signals.h"
#include "launch.h"
#include "stub/format.h"

typedef struct Plan {
    char *file; // into which the options point
    Options options;
    bool uses_standard;
    const char *include_path;
} Plan;

static bool read_plan(Plan *plan) {
    FILE *stream = fopen(BUNDLE_LAUNCH, "re");
    struct stat status;
    size_t size = stream && fstat(fileno(stream), &status) == 0 ? (size_t)status.st_size : 0;
    plan->file = needed(calloc(size + 1, 1));
    bool is_read = size > sizeof(Launch) && fread(plan->file, size, 1, stream) == 1;
    if (stream) fclose(stream);
    if (!is_read) return complain("this bundle cannot read itself");

    Options *options = &plan->options;
    options->settings = ((const Launch *)plan->file)->settings;
    plan->uses_standard = ((const Launch *)plan->file)->uses_standard;
    char **extension = options->extensions = needed(calloc(2 * size, sizeof(char *)));
    char **assignment = options->assignments = extension + size;
    for (char *word = plan->file + sizeof(Launch); *word; word += strlen(word) + 1) {
        switch (*word) {
        case LAUNCH_PROGRAM: options->program = word + 1; break;
        case LAUNCH_INCLUDE_PATH: plan->include_path = word + 1; break;
        case LAUNCH_EXTENSION: *extension++ = word + 1; break;
        case LAUNCH_ASSIGNMENT: *assignment++ = word + 1; break;
        }
    }
    return true;
}

// The source's warnings were shown as it was packed, and are nothing to whoever runs it.
static bool load(crsn_vm *vm, Plan *plan) {
    Options *options = &plan->options;
    Settings *settings = &options->settings;
    crsn_set_logger(vm, log_message, settings);
    if (!report(vm, crsn_set_home(vm, BUNDLE_HOME, plan->include_path), settings) ||
        !apply_settings(vm, options) ||
        (plan->uses_standard && !report(vm, crsn_use_standard(vm), settings)) ||
        !load_named_extensions(vm, options))
        return false;
    crsn_status status = crsn_load_file(vm, options->program);
    return status == CRSN_OK || report(vm, status, settings);
}

CRSN_EXPORT int crsn_run_bundle(int argc, char **argv);
int crsn_run_bundle(int argc, char **argv) {
    // As in the command, freeing these is left to the system.
    static crsn_vm *volatile vm;
    static Plan plan;
    const Settings *settings = &plan.options.settings;
    console_open(crsn_host_of(vm = needed(crsn_new())));
    crsn_set_arguments(vm, (size_t)(argc ? argc - 1 : 0), (const char *const *)argv + 1);
    int status = STATUS_USAGE;
    if (read_plan(&plan) && load(vm, &plan)) {
        signals_watch(vm);
        status = report_end(vm, crsn_run(vm), settings);
    }
    if (!report(vm, crsn_close(vm), settings) && status == 0) status = STATUS_FAULT;
    signals_redeliver();
    return status;
}
