// reloading_host ENGINE WARMUP SLICE PERIOD FIRST SECOND: runs the program FIRST, and reloads it at
// one pause in PERIOD, as SECOND and as FIRST in turn. With a PERIOD of 0 it never pauses. The
// program asks for a pause with (pause-waiting), (pause-at-wait) or (pause-at-once).
#include <crsn/crsn.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct Host {
    crsn_vm *vm;
    long period, requests, reloads;
    char texts[2][1 << 20];
    size_t sizes[2];
} Host;

static void ask(crsn_call *call, bool at_once) {
    Host *host = call->state;
    if (host->period && ++host->requests % host->period == 0) crsn_pause(host->vm, at_once);
}

static void run_at_wait(crsn_call *call) { ask(call, false); }
static void run_at_once(crsn_call *call) { ask(call, true); }

// It waits twice, so the same op may outlast two programs. Its result is its input.
static void run_waiting(crsn_call *call) {
    for (int i = 0; i < 2; i++) {
        ask(call, false);
        call->host->give_way(call->host);
    }
    if (call->count) call->out[0] = call->in[0];
}

static const crsn_instruction instructions[] = {
    {"pause-at-wait", "", run_at_wait, CRSN_KEEPS_FLAGS},
    {"pause-at-once", "", run_at_once, CRSN_KEEPS_FLAGS},
    {"pause-waiting", "", run_waiting, CRSN_KEEPS_FLAGS},
    {"pause-waiting", "RW", run_waiting, CRSN_KEEPS_FLAGS},
    {0}};
static const crsn_extension extension = {CRSN_LAYOUT, "pausing", "", instructions,
                                         .reports_handles = true};

static const char *text_of(void *user, const char *path, size_t *size) {
    Host *host = user;
    (void)path;
    *size = host->sizes[host->reloads % 2];
    return host->texts[host->reloads % 2];
}

int main(int argc, char **argv) {
    static Host host;
    if (argc != 7) return 2;
    for (int i = 0; i < 2; i++) {
        FILE *file = fopen(argv[5 + i], "r");
        if (!file) return 2;
        host.sizes[i] = fread(host.texts[i], 1, sizeof host.texts[i], file);
        fclose(file);
    }
    crsn_vm *vm = host.vm = crsn_new();
    host.period = strtol(argv[4], NULL, 10);
    crsn_set_reloadable(vm);
    crsn_set_seed(vm, 1);
    crsn_set_max_depth(vm, 300);
    crsn_set_slice(vm, strtoul(argv[3], NULL, 10));
    crsn_set_editor(vm, &(crsn_editor){sizeof(crsn_editor), &host, text_of});
    crsn_status status = crsn_set_engine(vm, (crsn_engine)strtol(argv[1], NULL, 10)) ?:
        crsn_set_option(vm, "core.warmup", argv[2]) ?:
        crsn_set_option(vm, "core.collect_always", getenv("COLLECT_ALWAYS") ?: "false") ?:
        crsn_use_standard(vm) ?: crsn_register(vm, &extension, &host) ?:
        crsn_load_file(vm, "program.csn") ?: crsn_run(vm);
    long taken_up = 0;
    for (; status == CRSN_RUNNING; status = crsn_resume(vm)) {
        host.reloads++;
        status = crsn_reload(vm);
        taken_up += status == CRSN_OK;
        if (status != CRSN_OK && status != CRSN_MUST_RESTART) break;
    }
    if (crsn_diagnostic_at(vm, 0)) fputs(crsn_diagnostic_at(vm, 0)->text, stderr);
    fprintf(stderr, "status %d\n%ld", status, taken_up);
    crsn_free(vm);
    return 0;
}
