// The debugger's prompt, and the commands that move.
#include "debugger.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "launcher/report.h"
#include "launcher/signals.h"

enum { STEPS_AT_ONCE = 10000, LONGEST_COMMAND = 512, NAP_MICROSECONDS = 50000 };

static bool can_move(const Debugger *d) {
    if (d->status != CRSN_RUNNING) fputs("The program has faulted; it cannot go on.\n", d->out);
    return d->status == CRSN_RUNNING;
}

// Returns false if something should bring the prompt back.
static bool take_steps(Debugger *d, uint64_t steps) {
    d->status = crsn_step(d->vm, steps);
    return d->status == CRSN_RUNNING && !crsn_breakpoint_hit(d->vm) && !signals_take_pause();
}

static size_t depth_of(const Debugger *d) { return crsn_frame_at(d->vm, 0)->depth; }

// It stops at the start of a statement; or if it `finishes`, as soon as the routine has returned.
static bool step_until_depth(Debugger *d, size_t depth, bool finishes) {
    // The others take their turns in between, for as long as the chosen one lives.
    while (take_steps(d, 1)) {
        if (!crsn_view_coroutine(d->vm, d->coroutine)) return true;
        if (crsn_current_coroutine(d->vm) == d->coroutine && depth_of(d) <= depth &&
            (finishes || !crsn_frame_at(d->vm, 0)->continues))
            return true;
    }
    return false;
}

static void report_stop(Debugger *d) {
    crsn_host *host = crsn_host_of(d->vm);
    uint64_t earlier = d->coroutine;
    d->listed_to = 0;
    crsn_view_coroutine(d->vm, d->coroutine = crsn_current_coroutine(d->vm));
    if (d->status == CRSN_RUNNING) {
        host->wait(host, -1, 0); // flushes what the program has printed
        uint32_t hit = crsn_breakpoint_hit(d->vm);
        if (hit) fprintf(d->out, "Breakpoint %u.\n", hit);
        if (d->coroutine != earlier) fprintf(d->out, "In coroutine %" PRIu64 ".\n", d->coroutine);
        return view_position(d);
    }
    d->exit_status = report_end(d->vm, d->status, d->settings);
    d->quitting = d->status != CRSN_FAULTED;
    if (!d->quitting) fputs("Stopped at the fault.\n", d->out);
    if (d->status == CRSN_OK || d->status == CRSN_EXITED)
        fprintf(d->out, "The program ended with status %d.\n", d->exit_status);
}

static void step_over(Debugger *d, const char *rest, size_t depth, bool finishes) {
    char *end;
    uint64_t count = strtoull(rest, &end, 10);
    if (*end || *rest == '-') {
        fputs("That is no number of steps.\n", d->out);
        return;
    }
    if (!can_move(d)) return;
    for (count += !*rest; count > 0 && step_until_depth(d, depth, finishes);) count--;
    report_stop(d);
}

static void do_step(Debugger *d, const char *rest) { step_over(d, rest, SIZE_MAX, false); }
static void do_next(Debugger *d, const char *rest) { step_over(d, rest, depth_of(d), false); }

static void do_finish(Debugger *d, const char *rest) {
    if (depth_of(d) == 0)
        fputs("There is no routine to finish.\n", d->out);
    else
        step_over(d, rest, depth_of(d) - 1, true);
}

static void do_continue(Debugger *d, const char *) {
    if (!can_move(d)) return;
    while (take_steps(d, STEPS_AT_ONCE)) continue;
    report_stop(d);
}

static void do_break(Debugger *d, const char *rest) {
    if (!*rest)
        fputs("Give a line, FILE:LINE, a label or a routine.\n", d->out);
    else if (crsn_add_breakpoint(d->vm, rest, d->breakpoint_count + 1) == CRSN_OK)
        fprintf(d->out, "Breakpoint %u set.\n", ++d->breakpoint_count);
    else
        fputs(crsn_diagnostic_at(d->vm, 0)->text, d->out);
}

static void do_delete(Debugger *d, const char *rest) {
    for (uint32_t id = 1; !*rest && id <= d->breakpoint_count; id++)
        crsn_remove_breakpoint(d->vm, id);
    if (*rest && !crsn_remove_breakpoint(d->vm, (uint32_t)strtoul(rest, NULL, 10)))
        fputs("There is no such breakpoint.\n", d->out);
}

static void do_switch(Debugger *d, const char *rest) {
    char *end;
    uint64_t number = strtoull(rest, &end, 10);
    if (end == rest || *end || !crsn_view_coroutine(d->vm, number)) {
        fputs("Give a number that 'coroutines' lists.\n", d->out);
        return;
    }
    d->coroutine = number;
    d->listed_to = 0;
    view_position(d);
}

static void do_quit(Debugger *d, const char *) { d->quitting = true; }

static void do_help(Debugger *d, const char *rest);

typedef struct Command {
    const char *name, *operands;
    void (*perform)(Debugger *d, const char *rest);
    const char *doc;
} Command;

// The start of a name means the first command that fits.
static const Command commands[] = {
    {"step", "[N]", do_step, "run one statement, or N"},
    {"next", "[N]", do_next, "the same, but run a call to its end"},
    {"finish", "", do_finish, "run until this routine returns"},
    {"continue", "", do_continue, "run to a breakpoint, a fault or Ctrl-C"},
    {"break", "WHERE", do_break, "stop at LINE, FILE:LINE, :LABEL or ROUTINE"},
    {"delete", "[N]", do_delete, "remove a breakpoint, or all"},
    {"registers", "", view_registers, "show those that have an alias or are not 0"},
    {"regs", "", view_registers},
    {"flags", "", view_flags, "show the flags"},
    {"print", "NAME [FROM]", view_value,
     "show a register, alias or NAME.FIELD, and its buffer's items"},
    {"memory", "ADDRESS [N]", view_memory, "show a guest machine's memory"},
    {"backtrace", "", view_backtrace, "show the calls that led here; bt for short"},
    {"bt", "", view_backtrace},
    {"list", "[LINE]", view_source, "show the source"},
    {"coroutines", "[FROM]", view_coroutines, "list them, and what each is doing"},
    {"switch", "N", do_switch, "look at that coroutine, and step through it"},
    {"quit", "", do_quit, "end the program"},
    {"help", "", do_help, "show this"},
    {0},
};

static void do_help(Debugger *d, const char *) {
    for (const Command *each = commands; each->name; each++)
        if (each->doc) fprintf(d->out, "  %-11s%-13s%s\n", each->name, each->operands, each->doc);
    fputs("The start of a name is enough, and an empty line repeats the last command.\n", d->out);
}

static void obey(Debugger *d, const char *line) {
    size_t length = strcspn(line, " \t");
    const Command *command = commands;
    while (command->name && strncmp(command->name, line, length) != 0) command++;
    if (command->name)
        command->perform(d, line + length + strspn(line + length, " \t"));
    else
        fputs("Unknown command; 'help' lists them.\n", d->out);
}

// A byte at a time, so that nothing typed ahead for the program is taken. False at the end.
static bool read_line(Debugger *d, char *line) {
    crsn_host *host = crsn_host_of(d->vm);
    size_t length = 0;
    for (char byte = 0; byte != '\n';) {
        if (signals_take_pause()) {
            length = 0;
            fputs("\n(crsn) ", d->out);
            fflush(d->out);
        }
        crsn_watch terminal = {d->terminal};
        if (!host->wait_for(host, &terminal, 1, NAP_MICROSECONDS)) return false;
        if (!terminal.is_ready) continue;
        ssize_t count = read(d->terminal, &byte, 1);
        if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) return false;
        if (count > 0 && length < LONGEST_COMMAND - 1 && (length || byte > ' '))
            line[length++] = byte;
    }
    while (length && (unsigned char)line[length - 1] <= ' ') length--;
    if (length) line[length] = 0;
    return true;
}

static int open_terminal(void) {
    int terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
    for (int fd = 0; terminal < 0 && fd <= STDERR_FILENO; fd++)
        if (isatty(fd)) terminal = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return terminal;
}

int debug(crsn_vm *vm, const Settings *settings) {
    Debugger d = {vm, settings, open_terminal()};
    if (d.terminal < 0 || !(d.out = fdopen(d.terminal, "w"))) {
        complain("--debug needs a terminal for its prompt; --trace does not");
        return STATUS_USAGE;
    }
    setvbuf(d.out, NULL, _IOLBF, 0);
    signals_take_pause();
    d.status = crsn_start(vm);
    report_stop(&d);
    for (char line[LONGEST_COMMAND] = "step"; !d.quitting;) {
        fputs("(crsn) ", d.out);
        fflush(d.out);
        if (read_line(&d, line))
            obey(&d, line);
        else {
            d.quitting = true;
            fputc('\n', d.out);
        }
    }
    fclose(d.out);
    return d.exit_status;
}
