// A change is taken up in place if it can be. Otherwise the program starts again in a new VM, which
// has taken over the window.
#include "watch.h"

#include <fcntl.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../console.h"
#include "../report.h"
#include "../signals.h"
#include "lookout.h"

enum { IDLE_INTERVAL = 8000 }; // in microseconds

typedef struct Watch {
    crsn_vm *vm;
    SetUp *set_up;
    Options *options;
    Lookout lookout;
    int first_folder; // the program's own files are named from there, wherever it has gone
    bool shows_error;
} Watch;

// What follows a run, or a pause in it.
typedef enum Sequel { GO_ON, RESTART, AWAIT_SAVE, QUIT } Sequel;

CRSN_PRINTF(2, 3) static void tell(const Watch *w, const char *format, ...) {
    char message[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    log_message(&w->options->settings, CRSN_LOG_NOTICE, message);
}

static const crsn_diagnostic *first_error(crsn_vm *vm) {
    const crsn_diagnostic *found;
    for (size_t i = 0; (found = crsn_diagnostic_at(vm, i)) && found->severity == CRSN_WARNING; i++)
        continue;
    return found;
}

static void show_error(Watch *w, crsn_status status) {
    report(w->vm, status, &w->options->settings);
    if (first_error(w->vm)) crsn_show_notice(w->vm, first_error(w->vm)->text);
    w->shows_error = true;
}

static void clear_error(Watch *w) {
    crsn_show_notice(w->vm, NULL);
    w->shows_error = false;
}

static crsn_status reload_from_first_folder(const Watch *w) {
    int now = open(".", O_PATH | O_CLOEXEC);
    bool has_moved = now >= 0 && fchdir(w->first_folder) == 0;
    crsn_status status = crsn_reload(w->vm);
    if (has_moved && fchdir(now) != 0) complain("cannot go back to the program's current folder");
    if (now >= 0) close(now);
    return status;
}

static void tell_why_it_restarts(const Watch *w) {
    const crsn_diagnostic *why = first_error(w->vm);
    if (why->place.file)
        tell(w, "restarting, as %s (%s:%u)", why->message, why->place.file, why->place.line);
    else
        tell(w, "restarting, as %s", why->message);
}

// The run is paused.
static Sequel take_up_change(Watch *w) {
    Change change = lookout_take_change(&w->lookout);
    if (!change) return GO_ON;
    crsn_status status = reload_from_first_folder(w);
    const char *asset = lookout_changed_asset(&w->lookout);
    if (status == CRSN_FAULTED) {
        show_error(w, status);
        return AWAIT_SAVE;
    }
    if (status == CRSN_OK && !asset) {
        report(w->vm, status, &w->options->settings);
        clear_error(w);
        tell(w, "reloaded");
    } else if (change == FRESH_CHANGE) {
        lookout_put_back(&w->lookout);
    } else if (status == CRSN_FAILED) {
        show_error(w, status);
        tell(w, "the old code goes on");
    } else {
        if (status == CRSN_OK)
            tell(w, "restarting, as %s has changed", asset);
        else
            tell_why_it_restarts(w);
        return RESTART;
    }
    return GO_ON;
}

static Sequel after_run(Watch *w, crsn_status status, bool can_pause) {
    if (signals_are_ending() ||
        (status == CRSN_EXITED && crsn_exit_status(w->vm) == STATUS_CLOSED_PIPE))
        return QUIT;
    if (status == CRSN_INTERRUPTED) {
        tell(w, can_pause ? "restarting, as the program has not come to a place where it can pause"
                          : "restarting, as a guest machine's program cannot change in place");
        return RESTART;
    }
    if (status == CRSN_FAULTED) show_error(w, status);
    return AWAIT_SAVE;
}

static Sequel load_and_run(Watch *w) {
    lookout_forget_files(&w->lookout);
    crsn_status status = crsn_load_file(w->vm, w->options->program);
    if (status != CRSN_OK) {
        show_error(w, status);
        return AWAIT_SAVE;
    }
    report(w->vm, status, &w->options->settings);
    clear_error(w);
    bool can_pause = crsn_is_reloadable(w->vm);
    for (crsn_status (*run)(crsn_vm *) = crsn_run;; run = crsn_resume) {
        lookout_attend(&w->lookout, w->vm, can_pause);
        status = run(w->vm);
        lookout_attend(&w->lookout, NULL, false);
        Sequel sequel =
            status == CRSN_RUNNING ? take_up_change(w) : after_run(w, status, can_pause);
        if (sequel != GO_ON) return sequel;
    }
}

static bool prepare_vm(Watch *w, crsn_vm *vm) {
    crsn_set_reloadable(vm);
    crsn_set_file_observer(vm, lookout_note_file, &w->lookout);
    return w->set_up(vm, w->options);
}

// Closing the old VM closes the program's files and sockets, and ends its sound.
static bool replace_vm(Watch *w) {
    const Settings *settings = &w->options->settings;
    crsn_vm *old = w->vm, *new = needed(crsn_new());
    if (fchdir(w->first_folder) != 0)
        complain("cannot go back to the folder in which crsn started");
    char folder[PATH_MAX];
    if (getenv("PWD") && getcwd(folder, sizeof folder)) setenv("PWD", folder, true);
    bool is_ready = prepare_vm(w, new) && report(new, crsn_take_over(new, old), settings);
    report(old, crsn_close(old), settings);
    signals_watch(w->vm = new);
    console.host = crsn_host_of(new);
    crsn_free(old);
    return is_ready;
}

// Returns false if the window has been closed, or a signal has come.
static bool await_save(Watch *w, int exit_status) {
    crsn_host *host = crsn_host_of(w->vm);
    if (host->stopping(host) || signals_are_ending()) return false;
    if (w->shows_error)
        tell(w, "waiting for the next save");
    else
        tell(w, "the program has ended with status %d; the next save runs it again", exit_status);
    for (Change change; (change = lookout_take_change(&w->lookout)) != SETTLED_CHANGE;) {
        if (change) lookout_put_back(&w->lookout);
        if (!host->wait(host, -1, IDLE_INTERVAL)) return false;
    }
    return true;
}

static int keep_running(Watch *w) {
    if (!prepare_vm(w, w->vm)) return STATUS_USAGE;
    signals_watch(w->vm);
    for (;;) {
        Sequel sequel = load_and_run(w);
        int status = crsn_exit_status(w->vm);
        if (sequel == QUIT) return status;
        if (!replace_vm(w)) return STATUS_USAGE;
        if (signals_are_ending() || (sequel == AWAIT_SAVE && !await_save(w, status))) return 0;
    }
}

int watch_program(crsn_vm **vm, SetUp *set_up, Options *options) {
    Watch w = {*vm, set_up, options};
    struct stat status;
    if (strcmp(options->program, "-") == 0 || stat(options->program, &status) != 0 ||
        !S_ISREG(status.st_mode)) {
        complain("--watch needs a program in a file, and '%s' is none", options->program);
        return STATUS_USAGE;
    }
    if (!lookout_start(&w.lookout)) return STATUS_USAGE;
    w.first_folder = open(".", O_PATH | O_CLOEXEC);
    int exit_status = keep_running(&w);
    crsn_set_file_observer(*vm = w.vm, NULL, NULL);
    lookout_stop(&w.lookout);
    if (w.first_folder >= 0) close(w.first_folder);
    return exit_status;
}
