#include "enclosure.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

enum { MOST_OUTPUT = 1 << 16, MOST_MICROSECONDS = 50000 };

static bool is_locked;
static crsn_vm *volatile running;
static size_t written;
static const uint8_t *input;
static size_t input_left;

void enclosure_lock(bool locked) { is_locked = locked; }

// These take the place of the C library's.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
int open64(const char *path, int flags, ...) {
    return is_locked ? errno = EACCES, -1 : (int)syscall(SYS_openat, AT_FDCWD, path, flags, 0600);
}

// So the extensions that remove files, run commands, use the network or call C are never found.
int access(const char *path, int mode) {
    if (is_locked && (strstr(path, "os.so") || strstr(path, "net.so") || strstr(path, "/c.so"))) {
        errno = EACCES;
        return -1;
    }
    return (int)syscall(SYS_faccessat, AT_FDCWD, path, mode);
}

int ppoll(struct pollfd *watched, nfds_t count, const struct timespec *time, const sigset_t *mask) {
    (void)watched, (void)count, (void)time, (void)mask;
    errno = EINVAL;
    return -1;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

static ptrdiff_t give_input(void *user, void *bytes, size_t count) {
    (void)user;
    size_t length = count < 5 ? count : 5;
    if (length > input_left) length = input_left;
    if (length) memcpy(bytes, input, length);
    input += length;
    input_left -= length;
    return (ptrdiff_t)length;
}

static ptrdiff_t take_output(void *user, int stream, const void *bytes, size_t count) {
    (void)user, (void)stream, (void)bytes;
    return (written += count) > MOST_OUTPUT ? errno = ENOSPC, -1 : (ptrdiff_t)count;
}

static void on_timer(int number) {
    (void)number;
    if (running) crsn_interrupt(running); // NOLINT(bugprone-signal-handler): it is made for that
}

static crsn_vm *new_vm(uint64_t memory) {
    crsn_vm *vm = crsn_new();
    crsn_set_streams(vm, &(crsn_streams){sizeof(crsn_streams), NULL, give_input, take_output});
    crsn_set_seed(vm, 1);
    crsn_set_max_depth(vm, 2000);
    crsn_set_option(vm, "screen.headless", "true");
    crsn_set_option(vm, "core.strict", "true");
    if (crsn_use_standard(vm)) __builtin_trap();
    // No file can be opened later.
    static const char *const others[] = {"blancmange", "bvm", "dict", "text", "regex", "json"};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (crsn_use(vm, others[i])) __builtin_trap();
    crsn_set_max_memory(vm, memory);
    return vm;
}

// libFuzzer must know the extensions from the start, and they must stay loaded.
int LLVMFuzzerInitialize(int *, char ***) {
    static crsn_vm *volatile keeper, *volatile keeper_of_c;
    keeper = new_vm(0);
    crsn_use(keeper_of_c = crsn_new(), "buf");
    crsn_use(keeper_of_c, "c");
    crsn_set_engine(keeper, CRSN_ENGINE_JIT);
    crsn_load(keeper, "", "", 0);
    crsn_run(keeper);
    signal(SIGVTALRM, on_timer);
    return 0;
}

crsn_vm *enclosure_open(const char *name, const uint8_t *source, size_t size, bool *loaded) {
    // Half of the inputs get a limit that a few thousand steps can reach.
    crsn_vm *vm = running =
        new_vm(size % 2 || strcmp(name, "script") == 0 ? 1 << 20 : 512 + size * 7 % 4096);
    written = 0;
    static const uint8_t usual[] = "12 -3.5e2 caf\xc3\xa9\r\n\xff\xe2\x82 end";
    input = usual;
    input_left = sizeof usual - 1;
    enclosure_lock(true);
    *loaded = crsn_load(vm, name, (const char *)source, size) == CRSN_OK;
    // One step can take any time, as ldn does.
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {0, MOST_MICROSECONDS}}, NULL);
    return vm;
}

void enclosure_close(crsn_vm *vm) {
    running = NULL;
    crsn_free(vm);
    enclosure_lock(false);
}

bool enclosure_step(crsn_vm *vm, uint64_t steps) {
    crsn_status status = crsn_start(vm);
    if (status == CRSN_RUNNING) status = crsn_step(vm, steps);
    crsn_frame_at(vm, 0);
    return status != CRSN_RUNNING && status != CRSN_INTERRUPTED;
}

void ignore_line(void *user, const char *line) { (void)user, (void)line; }

void enclosure_feed(const char *script, const uint8_t *data, size_t size) {
    bool loaded;
    crsn_vm *vm = enclosure_open("script", (const uint8_t *)script, strlen(script), &loaded);
    if (!loaded) __builtin_trap();
    input = data;
    input_left = size;
    crsn_set_engine(vm, CRSN_ENGINE_PLAIN);
    if (crsn_run(vm) == CRSN_EXITED && crsn_exit_status(vm)) __builtin_trap();
    enclosure_close(vm);
}

void enclosure_try_guest(const char *name, const uint8_t *source, size_t size) {
    bool loaded;
    crsn_vm *vm = enclosure_open(name, source, size, &loaded);
    if (loaded) crsn_disassemble(vm, ignore_line, NULL);
    // With this much room, Blancmange takes its fast paths.
    crsn_set_max_memory(vm, 80 << 20);
    if (loaded) enclosure_step(vm, 10000);
    enclosure_close(vm);
}
