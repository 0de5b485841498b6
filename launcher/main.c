// The crsn command.
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "config.h"
#include "debugger.h"
#include "options.h"
#include "report.h"
#include "signals.h"
#include "stepping.h"

static bool set_up(crsn_vm *vm, Options *options) {
    Settings *settings = &options->settings;
    Config config = {.vm = vm, .settings = settings};
    crsn_set_logger(vm, log_message, settings);
    crsn_set_arguments(vm, options->argument_count, options->arguments);
    bool ready = config_apply(&config, options->config);
    if (settings->seed.given) crsn_set_seed(vm, settings->seed.value);
    if (settings->max_memory.given) crsn_set_max_memory(vm, settings->max_memory.value);
    if (settings->max_depth.given) crsn_set_max_depth(vm, (uint32_t)settings->max_depth.value);
    ready = ready && report(vm, crsn_set_engine(vm, (crsn_engine)settings->engine.value), settings);
    for (char **assignment = options->assignments; ready && *assignment; assignment++) {
        char *equals = strchr(*assignment, '=');
        *equals = 0;
        ready = report(vm, crsn_set_option(vm, *assignment, equals + 1), settings);
        *equals = '=';
    }
    ready = ready && config_load_extensions(&config);
    for (char **name = options->extensions; ready && *name; name++)
        ready = report(vm, crsn_use(vm, *name), settings);
    config_free(&config);
    return ready;
}

static bool load(crsn_vm *vm, const Options *options) {
    const char *source = options->source;
    crsn_status status =
        source ? crsn_load(vm, "-e", source, strlen(source)) : crsn_load_file(vm, options->program);
    return report(vm, status, &options->settings);
}

static int run(crsn_vm *vm, const Options *options) {
    const Settings *settings = &options->settings;
    signals_watch(vm);
    if (options->mode == MODE_DEBUG) return debug(vm, settings);
    bool traced = options->mode == MODE_TRACE;
    uint64_t cycle = settings->cycle_microseconds.value;
    return report_end(vm, cycle || traced ? run_in_steps(vm, (int64_t)cycle, traced) : crsn_run(vm),
                      settings);
}

static void print_line(void *unused, const char *line) {
    (void)unused;
    put_visible(line, strlen(line), stdout);
    putchar('\n');
}

static int perform(crsn_vm *vm, Options *options) {
    bool has_program = options->source || options->program;
    if (!set_up(vm, options) || (has_program && !load(vm, options))) return STATUS_USAGE;
    crsn_status status;
    switch (options->mode) {
    case MODE_CHECK: return 0;
    case MODE_DISASM: status = crsn_disassemble(vm, print_line, NULL); break;
    case MODE_NATIVE: status = crsn_dump_native(vm, print_line, NULL); break;
    case MODE_LIST:
    case MODE_DESCRIBE: status = crsn_describe(vm, options->described, print_line, NULL); break;
    default: return run(vm, options);
    }
    return report(vm, status, &options->settings) ? 0 : STATUS_USAGE;
}

// Otherwise the next file that is opened would be taken for that stream. Using it still fails.
static void occupy_closed_streams(void) {
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            return;
}

int main(int argc, char **argv) {
    occupy_closed_streams();
    setvbuf(stderr, NULL, _IOLBF, 0);
    Options options = {0};
    int status = options_parse(&options, argc, argv);
    static crsn_vm *volatile vm; // so that leak checkers see it
    vm = status < 0 ? crsn_new() : NULL;
    if (vm) {
        status = perform(vm, &options);
        if (!report(vm, crsn_close(vm), &options.settings) && status == 0) status = STATUS_FAULT;
        signals_watch(NULL);
        // Freeing the VM is left to the system, as that would take a tenth of a short run.
    } else if (status < 0) {
        complain("out of memory");
        status = STATUS_USAGE;
    }
    options_free(&options);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        complain("cannot write standard output: %s", strerror(errno));
        status = status ? status : STATUS_FAULT;
    }
    signals_redeliver();
    return status;
}
