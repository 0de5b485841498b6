// Other programs, started from a list of arguments. No shell ever sees those.
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "os.h"

enum { LONGEST_NAP = 20000, BY_SIGNAL = 128, READ_AT_ONCE = 1 << 16 };

typedef struct Process {
    Child *child;           // NULL if it could not be started
    uint64_t output, input; // the handles of the streams from and to it, or 0
    int output_fd;
    bool is_awaited; // the program has seen its end
} Process;

// It goes on running, as it would after the program's end.
static void destroy(crsn_host *host, crsn_object *object) {
    Process *process = object->data;
    if (process && process->child) {
        child_attend(process->child);
        child_release(process->child);
    }
    host->release(host, process);
}

// The command would notice if its pipes were closed.
static void report(crsn_host *host, const crsn_object *object) {
    const Process *process = object->data;
    if (process) host->report(host, (uint64_t[]){process->output, process->input}, 2);
}

const crsn_type process_type = {sizeof(crsn_type), "process", .destroy = destroy, .report = report};

static void free_arguments(crsn_host *host, char **arguments) {
    for (char **each = arguments; each && *each; each++) host->release(host, *each);
    host->release(host, (void *)arguments);
}

static char **arguments_of(crsn_call *call, const crsn_list *list) {
    crsn_host *host = call->host;
    if (!list->count) {
        REFUSE(call, "there is no command");
        return NULL;
    }
    char **arguments = (char **)host->allocate(host, list->count + 1, sizeof *arguments);
    for (uint64_t i = 0; arguments && i < list->count; i++) {
        const crsn_list *text = text_in_list(host, "a command", list, i);
        if (!text || !(arguments[i] = string_of(call, text))) {
            free_arguments(host, arguments);
            return NULL;
        }
    }
    return arguments;
}

// Neither end may be a standard descriptor, which a host might have closed.
static bool make_pipe(crsn_host *host, int ends[2], int own_end) {
    while (pipe2(ends, O_CLOEXEC) != 0)
        if (!has_freed_descriptors(host)) return false;
    for (int i = 0; i < 2; i++) {
        int low = ends[i];
        if (low <= STDERR_FILENO) {
            ends[i] = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
            close(low);
        }
    }
    return ends[!own_end] >= 0 && fcntl(ends[own_end], F_SETFL, O_NONBLOCK) == 0;
}

// Returns 0, or an errno. The command gets the signals that crsn ignores back.
static int launch(pid_t *id, char *const *arguments, int input, int output, bool joins_errors) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t signals;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    sigemptyset(&signals);
    posix_spawnattr_setsigmask(&attributes, &signals);
    sigaddset(&signals, SIGPIPE);
    sigaddset(&signals, SIGXFSZ);
    posix_spawnattr_setsigdefault(&attributes, &signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    int error = input < 0 ? 0 : posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (!error && output >= 0)
        error = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (!error && joins_errors)
        error = posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    if (!error) error = posix_spawnp(id, *arguments, &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static void close_if_open(int fd) {
    if (fd >= 0) close(fd);
}

static void connect_streams(crsn_host *host, Process *process, const char *name, int from, int to,
                            uint64_t options) {
    uint32_t raw = options & OS_BYTES ? CRSN_STREAM_RAW : 0;
    crsn_object *output =
        from < 0 ? NULL : host->open_stream(host, from, name, CRSN_STREAM_READ | raw, NULL);
    const crsn_object *input =
        to < 0 ? NULL : host->open_stream(host, to, name, CRSN_STREAM_WRITE | raw, output);
    process->output = output ? output->handle : 0;
    process->input = input ? input->handle : 0;
    process->output_fd = from;
}

// With one pipe, that is from its output; the second is to its input.
static crsn_object *start(crsn_call *call, const crsn_list *command, int pipe_count,
                          uint64_t options) {
    crsn_host *host = call->host;
    char **arguments = arguments_of(call, command);
    // What has been printed so far comes before what the command prints.
    crsn_object *object =
        arguments && host->wait(host, -1, 0) ? host->create(host, &process_type) : NULL;
    Process *process = object ? object->data = host->allocate(host, 1, sizeof *process) : NULL;
    if (!process) {
        free_arguments(host, arguments);
        return NULL;
    }
    int from[2] = {-1, -1}, to[2] = {-1, -1};
    bool has_pipes =
        (pipe_count < 1 || make_pipe(host, from, 0)) && (pipe_count < 2 || make_pipe(host, to, 1));
    Child *child = has_pipes ? child_new() : NULL;
    int error = child ? launch(child_id(child), arguments, to[0], from[1], options & OS_JOIN_ERRORS)
                      : errno;
    close_if_open(from[1]);
    close_if_open(to[0]);
    if (error) {
        close_if_open(from[0]);
        close_if_open(to[1]);
        if (child) child_release(child);
        host->destroy(host, object);
        refuse_command(call, *arguments, error);
    } else {
        process->child = child;
        connect_streams(host, process, *arguments, from[0], to[1], options);
    }
    free_arguments(host, arguments);
    return error || host->stopping(host) ? NULL : object;
}

// The row's data says how many pipes it wants, and whether its command is a list in parentheses.
typedef struct Shape {
    int pipe_count;
    bool is_written_out;
} Shape;

static const crsn_list *command_of(const crsn_call *call) {
    return ((const Shape *)call->data)->is_written_out ? call->in[0].list
                                                       : &call->in[0].object->list;
}

static void run_spawn(crsn_call *call) {
    int pipe_count = ((const Shape *)call->data)->pipe_count;
    const crsn_object *object = start(call, command_of(call), pipe_count, call->in[1].u);
    if (!object) return;
    const Process *process = object->data;
    child_attend(process->child);
    call->out[0].u = object->handle;
    if (pipe_count > 0) call->out[1].u = process->output;
    if (pipe_count > 1) call->out[2].u = process->input;
}

static void delete_handle(crsn_host *host, uint64_t handle) {
    crsn_object *object = host->find(host, handle);
    if (object) host->destroy(host, object);
}

static int watch_for_end(pid_t id) {
#ifdef SYS_pidfd_open
    return (int)syscall(SYS_pidfd_open, id, 0);
#else
    (void)id;
    return -1;
#endif
}

static void give_status(crsn_call *call, Ending ending) {
    if (ending.is_lost)
        return REFUSE(call, "the command has run, but its status is lost, as the host program "
                            "ignores SIGCHLD or waits for all children itself");
    give_integer(call, (uint64_t)(WIFEXITED(ending.status) ? WEXITSTATUS(ending.status)
                                                           : BY_SIGNAL + WTERMSIG(ending.status)));
}

// It could not end while it waits for input, or for room for its output.
static void await(crsn_call *call, uint64_t handle) {
    crsn_host *host = call->host;
    crsn_object *object = host->find(host, handle);
    delete_handle(host, ((Process *)object->data)->input);
    if (!(object = host->find(host, handle))) return REFUSE(call, "the process was deleted");
    Child *child = ((Process *)object->data)->child;
    int watcher = child_ending(child).has_come ? -1 : watch_for_end(*child_id(child));
    bool has_more = true;
    for (int64_t nap = 100; (object = host->find(host, handle));
         nap += nap < LONGEST_NAP ? nap : 0) {
        Process *process = object->data;
        Ending ending = child_ending(child);
        if ((process->is_awaited = ending.has_come)) give_status(call, ending);
        uint64_t output = process->output;
        crsn_watch watches[] = {{watcher},
                                {has_more && host->find(host, output) ? process->output_fd : -1}};
        if (ending.has_come || !host->wait_for(host, watches, 2, watcher < 0 ? nap : -1)) break;
        crsn_object *stream = watches[1].is_ready ? host->find(host, output) : NULL;
        if (stream) has_more = host->read_bulk(host, stream, NULL, 0, false);
    }
    if (!object) REFUSE(call, "the process was deleted");
    close_if_open(watcher);
}

static void run_wait(crsn_call *call) { await(call, call->in[0].object->handle); }

static void collect(crsn_call *call, crsn_object *output) {
    crsn_host *host = call->host;
    Bytes bytes = {0};
    for (size_t got = 1; got && bytes_reserve(host, &bytes, READ_AT_ONCE); bytes.count += got)
        got = host->read_bulk(host, output, bytes.at + bytes.count, READ_AT_ONCE, false);
    if (!host->stopping(host)) call->out[1].u = new_utf8(host, bytes.at, bytes.count);
    host->release(host, bytes.at);
}

static void run_run(crsn_call *call) {
    crsn_host *host = call->host;
    bool has_input = call->count > 1;
    Bytes input = {0};
    if (has_input &&
        !bytes_add_text(host, &input, call->in[1].list->items, call->in[1].list->count))
        return;
    unsigned presses = interrupts_hold();
    crsn_object *object =
        start(call, command_of(call), ((const Shape *)call->data)->pipe_count + has_input, 0);
    Process process = object ? *(Process *)object->data : (Process){0};
    if (process.input)
        host->write_bulk(host, host->find(host, process.input), input.at, input.count, false);
    host->release(host, input.at);
    if (!object) return interrupts_release(presses, true);
    delete_handle(host, process.input);
    if (process.output) collect(call, host->find(host, process.output));
    delete_handle(host, process.output);
    await(call, object->handle);
    Ending ending = child_ending(process.child);
    interrupts_release(presses,
                       !ending.has_come || ending.is_lost ||
                           (WIFSIGNALED(ending.status) && WTERMSIG(ending.status) == SIGINT));
    host->destroy(host, object);
}

static void run_kill(crsn_call *call) {
    const Process *process = call->in[0].object->data;
    if (process->is_awaited) return REFUSE(call, "the process has ended");
    if (!child_signal(process->child, call->in[1].u < NSIG ? (int)call->in[1].u : -1))
        refuse_for_errno(call);
}

#define BOTH(name, before, after, run, pipes, doc)                                                 \
    {name, before " List'command " after, run, 0, doc, NULL, &(const Shape){pipes, true}}, {       \
        name, before " @Items'command " after, run, 0, "The same, from a list in a buffer.", NULL, \
            &(const Shape) {                                                                       \
            pipes, false                                                                           \
        }                                                                                          \
    }

const crsn_instruction process_instructions[] = {
    BOTH("os-run", "Wr.int'status", "", run_run, 0,
         "Run a command such as (\"ls\" \"-l\" path), found by $PATH, and wait for it. Refused if "
         "it cannot be started. Ctrl-C ends the program only if the command dies of it."),
    BOTH("os-run", "Wr.int'status Wr.new:buffer'output", "[Text'input]", run_run, 1,
         "Likewise, with its output as a new buffer, and perhaps a text as its input."),
    BOTH("os-spawn", "Wr.new:process'process", "[Rd'options=0]", run_spawn, 0,
         "Start a command, and go on. It has the program's own standard streams."),
    BOTH("os-spawn", "Wr.new:process'process Wr.new'from", "[Rd'options=0]", run_spawn, 1,
         "Likewise, with a new stream from its output."),
    BOTH("os-spawn", "Wr.new:process'process Wr.new'from Wr.new'to", "[Rd'options=0]", run_spawn, 2,
         "Likewise, and also with a new stream to its input, which del closes. While a write to "
         "that must wait, crsn reads the command's output ahead."),
    {"os-wait", "Wr.int'status @process", run_wait, CRSN_SHARES_OBJECTS,
     "Close the command's input, wait until it ends, and give its status. Its output can still be "
     "read. If a signal has ended it, the status is 128 plus the signal's number."},
    {"os-kill", "@process [Rd'signal=15]", run_kill, 0,
     "Send the command a signal. The default is SIGTERM, which asks it to end."},
    {0},
};
