// The crsn command.
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "bundle/bundle.h"
#include "common/descriptors.h"
#include "config.h"
#include "console.h"
#include "debug/debugger.h"
#include "debug/stepping.h"
#include "format.h"
#include "lsp/server.h"
#include "options.h"
#include "profiler.h"
#include "prompt/prompt.h"
#include "report.h"
#include "signals.h"
#include "tester.h"
#include "watch/watch.h"

static bool only_examines(Mode mode) {
    return mode == MODE_CHECK || mode == MODE_DISASM || mode == MODE_LSP || mode == MODE_LIST ||
           mode == MODE_DESCRIBE;
}

static bool set_up(crsn_vm *vm, void *given) {
    Options *options = given;
    Settings *settings = &options->settings;
    Config config = {.vm = vm, .settings = settings, .skips_options = options->mode == MODE_BUNDLE};
    crsn_set_logger(vm, log_message, settings);
    crsn_set_arguments(vm, options->argument_count, options->arguments);
    bool ready = config_apply(&config, options->config);
    if (options->lists_leaks) crsn_track_objects(vm);
    crsn_set_dry(vm, only_examines(options->mode));
    ready = ready && apply_settings(vm, options) && config_load_extensions(&config) &&
            load_named_extensions(vm, options);
    options->lists_own_extensions = config_lists_extensions(&config);
    config_free(&config);
    return ready;
}

static bool load(crsn_vm *vm, const Options *options) {
    const char *source = options->source;
    crsn_status status =
        source ? crsn_load(vm, "-e", source, strlen(source)) : crsn_load_file(vm, options->program);
    return report(vm, status, &options->settings);
}

static int run_program(crsn_vm *vm, const Options *options) {
    const Settings *settings = &options->settings;
    signals_watch(vm);
    if (options->mode == MODE_DEBUG) return debug(vm, settings);
    bool traced = options->mode == MODE_TRACE;
    uint64_t cycle = settings->cycle_microseconds.value;
    return report_end(vm, cycle || traced ? run_in_steps(vm, (int64_t)cycle, traced) : crsn_run(vm),
                      settings);
}

static int run(crsn_vm *vm, const Options *options) {
    const Settings *settings = &options->settings;
    bool is_profiled = options->mode == MODE_PROFILE;
    if (is_profiled && !profiler_start(vm, settings)) return STATUS_USAGE;
    int status = run_program(vm, options);
    if (is_profiled) profiler_finish(vm, settings);
    if (options->lists_leaks) report(vm, crsn_list_objects(vm, print_error_line, NULL), settings);
    return status;
}

static int run_and_dump(crsn_vm *vm, const Options *options) {
    int status = run(vm, options);
    bool is_dumped = report(vm, crsn_dump_compiled(vm, print_line, NULL), &options->settings);
    return is_dumped || status ? status : STATUS_USAGE;
}

static int dump_ir(crsn_vm *vm, const Options *options) {
    const Settings *settings = &options->settings;
    if (!report(vm, crsn_record_ir(vm, options->dumped_passes), settings)) return STATUS_USAGE;
    int status = options->dumps_after_run ? run(vm, options) : 0;
    bool is_dumped =
        report(vm, crsn_dump_ir(vm, !options->dumps_after_run, print_line, NULL), settings);
    return is_dumped || status ? status : STATUS_USAGE;
}

static int perform(crsn_vm *vm, Options *options) {
    if (options->mode == MODE_LSP) return serve_language(set_up, options);
    if (options->mode == MODE_TEST) return run_tests(set_up, options);
    if (options->mode == MODE_BUNDLE) return make_bundle(vm, set_up, options);
    bool has_program = (options->source || options->program) && options->mode != MODE_FORMAT;
    if (!set_up(vm, options) || (has_program && !load(vm, options))) return STATUS_USAGE;
    crsn_status status;
    switch (options->mode) {
    case MODE_FORMAT: return format_files(vm, options);
    case MODE_PROMPT: return run_prompt(vm, &options->settings);
    case MODE_CHECK: status = crsn_check(vm); break;
    case MODE_DISASM: status = crsn_disassemble(vm, print_line, NULL); break;
    case MODE_NATIVE:
        if (options->dumps_after_run) return run_and_dump(vm, options);
        status = crsn_dump_native(vm, print_line, NULL);
        break;
    case MODE_IR: return dump_ir(vm, options);
    case MODE_LIST:
    case MODE_DESCRIBE: status = crsn_describe(vm, options->described, print_line, NULL); break;
    default: return run(vm, options);
    }
    return report(vm, status, &options->settings) ? 0 : STATUS_USAGE;
}

// A listing whose reader has gone ends quietly, as other commands do.
static int finish_output(int status, Mode mode) {
    bool failed = fflush(console.out) != 0 || ferror(console.out);
    int error = console.out_failure ?: errno;
    if (failed && error == EPIPE) return STATUS_CLOSED_PIPE;
    if (failed) complain("cannot write standard output: %s", strerror(error));
    if (mode == MODE_TRACE && (error = console.error_failure))
        failed = !complain("the trace is not whole: %s", strerror(error));
    return failed && status == 0 ? STATUS_FAULT : status;
}

int main(int argc, char **argv) {
    occupy_closed_streams();
    // Freeing the VM is left to the system, as that would take a tenth of a short run.
    static crsn_vm *volatile vm; // so that leak checkers see it
    if (!(vm = crsn_new())) {
        complain("out of memory");
        return STATUS_USAGE;
    }
    console_open(crsn_host_of(vm));
    Options options = {0};
    int status = options_parse(&options, argc, argv);
    if (status < 0) {
        status = options.mode == MODE_WATCH ? watch_program((crsn_vm **)&vm, set_up, &options)
                                            : perform(vm, &options);
        if (!report(vm, crsn_close(vm), &options.settings) && status == 0) status = STATUS_FAULT;
    }
    status = finish_output(status, options.mode);
    options_free(&options);
    signals_redeliver();
    return status;
}
