// The crsn command.
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "config.h"
#include "options.h"
#include "report.h"
#include "signals.h"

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

static int64_t now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * INT64_C(1000000) + time.tv_nsec / 1000;
}

// Deadlines keep the rate true although each sleep overshoots; a long stall is not made up for.
static crsn_status run_slowly(crsn_vm *vm, int64_t cycle) {
    enum { LONGEST_CATCH_UP = 2000 };
    crsn_host *host = crsn_host_of(vm);
    crsn_status status = crsn_start(vm);
    for (int64_t due = 0, start = now(); status == CRSN_RUNNING;) {
        status = crsn_step(vm, 1);
        int64_t elapsed = now() - start;
        due = elapsed - due - LONGEST_CATCH_UP > cycle ? elapsed : due + cycle;
        if (status == CRSN_RUNNING) host->wait(host, -1, due > elapsed ? due - elapsed : 0);
    }
    return status;
}

static int run(crsn_vm *vm, const Options *options) {
    signals_watch(vm);
    uint64_t cycle = options->settings.cycle_microseconds.value;
    crsn_status status = cycle ? run_slowly(vm, (int64_t)cycle) : crsn_run(vm);
    if (status != CRSN_INTERRUPTED) report(vm, status, &options->settings);
    return status == CRSN_OK || status == CRSN_EXITED ? crsn_exit_status(vm) : STATUS_FAULT;
}

static int perform(crsn_vm *vm, Options *options) {
    if (!set_up(vm, options) || !load(vm, options)) return STATUS_USAGE;
    if (options->mode == MODE_CHECK) return 0;
    if (options->mode != MODE_DISASM) return run(vm, options);
    const char *line;
    for (uint64_t i = 0; (line = crsn_listing(vm, i)); i++) puts(line);
    return 0;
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
    crsn_vm *vm = status < 0 ? crsn_new() : NULL;
    if (vm) {
        status = perform(vm, &options);
        if (!report(vm, crsn_close(vm), &options.settings) && status == 0) status = STATUS_FAULT;
        signals_watch(NULL);
        crsn_free(vm);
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
