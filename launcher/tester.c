// Each test has a process and a VM of its own. So it starts afresh even in C libraries, and a crash
// there fails only that test.
#include "tester.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "console.h"
#include "memory.h"
#include "report.h"
#include "signals.h"

// Not 0, so that a test which ends the process early does not pass.
enum { STATUS_PASSED = 113 };

// A routine; or a file that has no tests to run, and then it has a `problem`.
typedef struct Test {
    const char *file;
    char *name;
    size_t routine; // its index in the program
    const char *problem;
} Test;

typedef struct Tester {
    SetUp *set_up;
    Options options;
    LARGE_VECTOR(Test) tests;
    bool has_error; // in a source
} Tester;

static void add_test(Tester *t, const char *file, const char *name, size_t routine,
                     const char *problem) {
    APPEND(t->tests, (Test){file, needed(strdup(name)), routine, problem});
}

static void find_tests(Tester *t, const char *file) {
    crsn_vm *vm = needed(crsn_new());
    size_t earlier = t->tests.count;
    struct stat status;
    bool is_stream =
        strcmp(file, "-") == 0 || (stat(file, &status) == 0 && S_ISFIFO(status.st_mode));
    bool is_ready =
        is_stream ? complain("--test reads '%s' once for each test, so it must be a file", file)
                  : t->set_up(vm, &t->options);
    crsn_set_dry(vm, true);
    bool is_loaded = is_ready && report(vm, crsn_load_file(vm, file), &t->options.settings);
    const crsn_routine *routine;
    for (size_t i = 0; is_loaded && (routine = crsn_routine_at(vm, i)); i++)
        if (strncmp(routine->name, "test-", strlen("test-")) == 0)
            add_test(t, file, routine->name, i,
                     routine->arity ? "a test cannot have arguments" : NULL);
    if (t->tests.count == earlier)
        add_test(t, file, file, 0,
                 is_loaded ? "it has no routine named test-..." : "it cannot be assembled");
    t->has_error |= !is_loaded;
    crsn_free(vm);
}

static bool call_test(crsn_vm *vm, const Test *test, const Settings *settings) {
    const crsn_routine *routine = crsn_routine_at(vm, test->routine);
    if (!routine || strcmp(routine->name, test->name) != 0)
        return complain("'%s' has changed since the tests began", test->file);
    signals_watch(vm);
    crsn_status status = crsn_call_value(vm, routine->value, NULL, 0, NULL, 0);
    if (status == CRSN_EXITED)
        complain("the test has halted with status %d, rather than returned", crsn_exit_status(vm));
    return report(vm, status, settings);
}

// The warnings of the source have been shown once already.
[[noreturn]] static void run_in_child(Tester *t, const Test *test, int output) {
    Settings *settings = &t->options.settings;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (nothing >= 0) dup2(nothing, STDIN_FILENO);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    crsn_vm *vm = needed(crsn_new());
    bool has_passed = t->set_up(vm, &t->options);
    crsn_status status = has_passed ? crsn_load_file(vm, test->file) : CRSN_OK;
    has_passed = has_passed && (status == CRSN_OK || report(vm, status, settings)) &&
                 call_test(vm, test, settings);
    has_passed &= report(vm, crsn_close(vm), settings);
    fflush(NULL);
    _exit(has_passed ? STATUS_PASSED : STATUS_FAULT);
}

// Whatever the test prints goes to `output`, as does the reason for a crash.
static bool passes(Tester *t, const Test *test, int output) {
    int status = 0;
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) run_in_child(t, test, output);
    if (child < 0) dprintf(output, "cannot start a process for it: %s\n", strerror(errno));
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
    if (WIFSIGNALED(status))
        dprintf(output, "it was ended by a signal: %s\n", strsignal(WTERMSIG(status)));
    else if (child > 0 && WEXITSTATUS(status) != STATUS_PASSED &&
             WEXITSTATUS(status) != STATUS_FAULT)
        dprintf(output, "it has ended the process, with status %d\n", WEXITSTATUS(status));
    return WIFEXITED(status) && WEXITSTATUS(status) == STATUS_PASSED;
}

static void print_comment(const char *text, size_t length) {
    fputs("# ", console.out);
    put_visible(text, length, console.out);
    fputc('\n', console.out);
}

static void print_as_comments(FILE *output) {
    char *line = NULL;
    size_t room = 0;
    if (fseek(output, 0, SEEK_SET) != 0) return;
    for (ssize_t length; (length = getline(&line, &room, output)) > 0;)
        print_comment(line, (size_t)length - (line[length - 1] == '\n'));
    free(line);
}

// In TAP a '#' would start a directive, such as SKIP.
static void print_result(size_t number, const char *name, bool has_passed) {
    fprintf(console.out, "%s %zu - ", has_passed ? "ok" : "not ok", number);
    for (size_t length; *name; name += length + (name[length] != 0)) {
        length = strcspn(name, "#");
        put_visible(name, length, console.out);
        if (name[length]) fputs("\\#", console.out);
    }
    fputc('\n', console.out);
}

static bool run_test(Tester *t, const Test *test) {
    int fd = test->problem ? -1 : memfd_create("output", MFD_CLOEXEC);
    FILE *output = fd < 0 ? NULL : needed(fdopen(fd, "r"));
    const char *problem = test->problem ?: strerror(errno);
    bool has_passed = output && passes(t, test, fd);
    print_result(1 + (size_t)(test - t->tests.at), test->name, has_passed);
    if (!output) print_comment(problem, strlen(problem));
    if (!output) return false;
    print_as_comments(output);
    fclose(output);
    return has_passed;
}

int run_tests(SetUp *set_up, Options *options) {
    Tester t = {set_up, *options};
    t.options.argument_count = 0;
    signal(SIGCHLD, SIG_DFL);
    find_tests(&t, options->program);
    for (size_t i = 0; i < options->argument_count; i++) find_tests(&t, options->arguments[i]);
    fprintf(console.out, "1..%zu\n", t.tests.count);
    bool have_passed = true;
    for (const Test *test = t.tests.at; test < t.tests.at + t.tests.count; test++) {
        if (options->argument_count && (test == t.tests.at || test->file != test[-1].file))
            print_comment(test->file, strlen(test->file));
        have_passed &= run_test(&t, test);
        free(test->name);
    }
    free(t.tests.at);
    return t.has_error ? STATUS_USAGE : have_passed ? 0 : STATUS_FAULT;
}
