// A host whose process is not as the command's is: odd_host ODDITY SOURCE. It prints how each run
// ended on standard error.
#include <crsn/crsn.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <locale.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { REFUSE_EXECUTABLE_MEMORY = 65, SDL_EVENTS = 0x4000, CHILDREN = 8 };

static crsn_vm *vm;
static const char *source;

static void tell(crsn_status status) {
    static const char *const names[] = {"ok", "failed", "faulted", "exited", "interrupted"};
    const crsn_diagnostic *first = crsn_diagnostic_at(vm, 0);
    bool has_reason = first && status != CRSN_INTERRUPTED;
    fprintf(stderr, "%s%s%s\n", names[status], has_reason ? ": " : "",
            has_reason ? first->message : "");
}

static void run(const char *text) {
    tell(crsn_use_standard(vm) ?: crsn_load(vm, "source", text, strlen(text)) ?: crsn_run(vm));
}

static void *interrupt_soon(void *unused) {
    nanosleep(&(struct timespec){0, 200000000}, NULL);
    crsn_interrupt(vm);
    return unused;
}

static void interrupted(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, interrupt_soon, NULL);
    run(source);
    pthread_join(thread, NULL);
}

static void rounding_up(void) {
    fesetround(FE_UPWARD);
    run(source);
    fprintf(stderr, "%s\n", fegetround() == FE_UPWARD ? "kept" : "lost");
}

static void trapping(void) {
    feenableexcept(FE_ALL_EXCEPT);
    run(source);
    fedisableexcept(FE_ALL_EXCEPT);
}

static void in_a_locale(void) {
    if (setlocale(LC_ALL, "")) run(source);
}

// The children wait too, and must not take the parent's wake-up.
static void forking(void) {
    run("(sleep 1)");
    pid_t children[CHILDREN];
    for (size_t i = 0; i < CHILDREN; i++)
        if (!(children[i] = fork())) prctl(PR_SET_PDEATHSIG, SIGKILL), run(source), _exit(0);
    for (int round = 0; round < 4; round++) interrupted();
    for (size_t i = 0; i < CHILDREN; i++) kill(children[i], SIGKILL), waitpid(children[i], NULL, 0);
}

// What it opens next gets the numbers that it closed.
static void closing_everything(void) {
    run("(sleep 1)");
    for (int fd = 3; fd < 64; fd++) close(fd);
    for (int i = 0; i < 4; i++) open("own", O_RDWR | O_CREAT | O_APPEND, 0600);
    interrupted();
}

static void without_standard_output(void) {
    close(STDOUT_FILENO);
    run(source);
}

static void changing_folder(void) {
    crsn_add_extension_path(vm, "plugins");
    if (chdir("/") == 0) run(source);
}

static void changing_folder_at_the_end(void) {
    crsn_set_option(vm, "screen.headless", "true");
    crsn_set_option(vm, "screen.screenshot", "shot.png");
    run(source);
    if (chdir("plugins") == 0) tell(crsn_close(vm));
}

static void using_sdl(void) {
    void *sdl = dlopen("libSDL2-2.0.so.0", RTLD_NOW);
    ((int (*)(uint32_t))dlsym(sdl, "SDL_Init"))(SDL_EVENTS);
    run(source);
}

static void running_on(void) {
    run(source);
    run("(sc-blit)");
    run("(ld r0 1)");
}

static long tries;

static ptrdiff_t read_nothing(void *user, void *bytes, size_t count) {
    (void)user, (void)bytes, (void)count;
    tries++;
    errno = EAGAIN;
    return -1;
}

static ptrdiff_t write_nothing(void *user, int stream, const void *bytes, size_t count) {
    (void)stream;
    return read_nothing(user, (void *)bytes, count);
}

static void never_ready(void) {
    crsn_set_streams(vm, &(crsn_streams){sizeof(crsn_streams), NULL, read_nothing, write_nothing});
    interrupted();
    fprintf(stderr, "%s\n", tries < 2000 ? "calm" : "spinning");
}

// Half of the input comes before the interrupt, and half after.
static void resuming(void) {
    int ends[2];
    if (pipe(ends) != 0 || dup2(ends[0], STDIN_FILENO) < 0 || write(ends[1], "12", 2) < 0) return;
    interrupted();
    if (write(ends[1], "34\n", 3) > 0) run(source);
}

static void losing_executable_memory(void) {
    run(source);
    if (prctl(REFUSE_EXECUTABLE_MEMORY, 1, 0, 0, 0) != 0) fputs("unsupported\n", stderr);
    tell(crsn_call_routine(vm, "later", NULL, 0, NULL, 0));
    tell(crsn_run(vm));
}

static void losing_it_on_the_jit(void) {
    crsn_set_engine(vm, CRSN_ENGINE_JIT);
    losing_executable_memory();
}

static void lowering_the_limit(void) {
    run("(mkbf g0 100000)");
    crsn_set_max_memory(vm, 10);
    run(source);
}

// It comes back when the program's coroutines are under way.
static void step_a_little(void) {
    tell(crsn_use_standard(vm) ?: crsn_load(vm, "source", source, strlen(source)));
    crsn_start(vm);
    crsn_step(vm, 100);
}

static void blocking_a_signal_between_steps(void) {
    step_a_little();
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    raise(SIGUSR1);
    tell(crsn_step(vm, UINT64_MAX));
    sigpending(&set);
    fputs(sigismember(&set, SIGUSR1) ? "pending\n" : "lost\n", stderr);
}

// One child goes on with the program, and one only frees it.
static void forking_between_steps(void) {
    step_a_little();
    for (int goes_on = 0; goes_on < 2; goes_on++) {
        int status;
        if (fork() == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            if (goes_on) tell(crsn_step(vm, UINT64_MAX));
            crsn_free(vm);
            _exit(0);
        }
        wait(&status);
        fprintf(stderr, "%d\n", status);
    }
}

static void without_executable_memory(void) {
    if (prctl(REFUSE_EXECUTABLE_MEMORY, 1, 0, 0, 0) != 0) fputs("unsupported\n", stderr);
    run(source);
}

static void ordinary(void) { run(source); }

#define ODDITY(name) {#name, name}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*act)(void);
    } oddities[] = {ODDITY(ordinary),
                    ODDITY(interrupted),
                    ODDITY(rounding_up),
                    ODDITY(trapping),
                    ODDITY(in_a_locale),
                    ODDITY(forking),
                    ODDITY(closing_everything),
                    ODDITY(without_standard_output),
                    ODDITY(changing_folder),
                    ODDITY(changing_folder_at_the_end),
                    ODDITY(using_sdl),
                    ODDITY(running_on),
                    ODDITY(never_ready),
                    ODDITY(resuming),
                    ODDITY(losing_executable_memory),
                    ODDITY(losing_it_on_the_jit),
                    ODDITY(blocking_a_signal_between_steps),
                    ODDITY(forking_between_steps),
                    ODDITY(without_executable_memory),
                    ODDITY(lowering_the_limit)};
    vm = crsn_new();
    source = argv[argc - 1];
    for (size_t i = 0; i < sizeof oddities / sizeof *oddities; i++)
        if (strcmp(oddities[i].name, argv[1]) == 0) oddities[i].act();
    crsn_free(vm);
    return 0;
}
