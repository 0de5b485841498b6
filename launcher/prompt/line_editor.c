#include "line_editor.h"

#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/library.h"
#include "launcher/console.h"
#include "launcher/memory.h"

#ifdef CRSN_EDIT_FILE
#include <histedit.h>
// clang-format off
#define FUNCTIONS(X) \
    X(el_init) X(el_end) X(el_set) X(el_gets) X(el_line) X(el_insertstr) X(el_source) \
    X(history_init) X(history_end) X(history)
// clang-format on
#endif

struct LineEditor {
    Completer *complete;
    void *user;
    const char *prompt;
    char *line;
    size_t room;
#ifdef CRSN_EDIT_FILE
    FUNCTIONS(FUNCTION_MEMBER)
    EditLine *edit; // or NULL
    History *lines;
    char history_path[PATH_MAX];
#endif
};

static const char *read_plainly(LineEditor *e) {
    fputs(e->prompt, console.out);
    fflush(console.out);
    clearerr(stdin);
    return getline(&e->line, &e->room, stdin) < 0 ? NULL : e->line;
}

#ifdef CRSN_EDIT_FILE
enum { LINES_KEPT = 1000 };

// libedit passes its hooks no argument of ours.
static LineEditor *open_editor;

static const char *give_prompt(EditLine *edit) {
    (void)edit;
    return open_editor->prompt;
}

static unsigned char on_tab(EditLine *edit, int) {
    LineEditor *e = open_editor;
    const LineInfo *info = e->el_line(edit);
    char *line = needed(strndup(info->buffer, (size_t)(info->lastchar - info->buffer)));
    bool is_pasted = poll(&(struct pollfd){STDIN_FILENO, POLLIN}, 1, 0) > 0;
    char *more = e->complete(e->user, line, (size_t)(info->cursor - info->buffer), is_pasted);
    bool is_longer = *more && e->el_insertstr(edit, more) == 0;
    free(more);
    free(line);
    return is_longer ? CC_REFRESH : CC_REDISPLAY;
}

static void find_history(char *path, size_t room) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    bool has_state = state && *state == '/';
    if ((!has_state && !home) || snprintf(path, room, "%s%s/crsn/history", has_state ? state : home,
                                          has_state ? "" : "/.local/state") >= (int)room)
        *path = 0;
}

static History *load_history(const LineEditor *e) {
    HistEvent event;
    History *lines = needed(e->history_init());
    e->history(lines, &event, H_SETSIZE, LINES_KEPT);
    e->history(lines, &event, H_SETUNIQUE, 1);
    e->history(lines, &event, H_LOAD, e->history_path);
    return lines;
}

// Another prompt may have added to the file, so it is read anew, under a lock.
static void add_to_file(LineEditor *e, const char *text) {
    HistEvent event;
    char *path = e->history_path;
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = 0;
        mkdir(path, 0700);
    }
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0) return;
    flock(fd, LOCK_EX);
    History *lines = load_history(e);
    e->history(lines, &event, H_ENTER, text);
    e->history(lines, &event, H_SAVE, path);
    e->history_end(lines);
    close(fd);
}

static void remember(LineEditor *e, const char *line) {
    HistEvent event;
    char *text = needed(strndup(line, strcspn(line, "\n")));
    if (text[strspn(text, " \t")]) {
        e->history(e->lines, &event, H_ENTER, text);
        if (*e->history_path) add_to_file(e, text);
    }
    free(text);
}

static void start_editing(LineEditor *e) {
    void *library = library_open(CRSN_EDIT_FILE);
    LineEditor *functions = e;
    if (!(library FUNCTIONS(FUNCTION_FOUND))) return;
    open_editor = e;
    // Programs are UTF-8, whatever the locale says.
    if (!setlocale(LC_CTYPE, "C.UTF-8")) setlocale(LC_CTYPE, "");
    if (!(e->edit = e->el_init("crsn", stdin, stdout, stderr))) return;
    find_history(e->history_path, sizeof e->history_path);
    e->lines = load_history(e);
    e->el_set(e->edit, EL_HIST, e->history, e->lines);
    e->el_set(e->edit, EL_EDITOR, "emacs");
    e->el_set(e->edit, EL_SIGNAL, 1);
    e->el_set(e->edit, EL_PROMPT, give_prompt);
    e->el_set(e->edit, EL_ADDFN, "complete", "Complete a name", on_tab);
    e->el_set(e->edit, EL_BIND, "^I", "complete", NULL);
    e->el_set(e->edit, EL_BIND, "^R", "em-inc-search-prev", NULL);
    e->el_set(e->edit, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    e->el_set(e->edit, EL_BIND, "\\e[3~", "ed-delete-next-char", NULL);
    e->el_source(e->edit, NULL);
}

static const char *read_line(LineEditor *e) {
    if (!e->edit) return read_plainly(e);
    int count;
    const char *line = e->el_gets(e->edit, &count);
    if (line && count > 0) remember(e, line);
    return count > 0 ? line : NULL;
}

static void stop_editing(LineEditor *e) {
    if (e->edit) {
        e->el_end(e->edit);
        e->history_end(e->lines);
    }
}
#else
static void start_editing(LineEditor *e) { (void)e; }
static const char *read_line(LineEditor *e) { return read_plainly(e); }
static void stop_editing(LineEditor *e) { (void)e; }
#endif

LineEditor *line_editor_open(Completer *complete, void *user) {
    LineEditor *e = needed(calloc(1, sizeof *e));
    e->complete = complete;
    e->user = user;
    // What is typed ahead may be meant for the program.
    setvbuf(stdin, NULL, _IONBF, 0);
    start_editing(e);
    return e;
}

void line_editor_close(LineEditor *e) {
    stop_editing(e);
    free(e->line);
    free(e);
}

const char *line_editor_read(LineEditor *e, const char *prompt) {
    e->prompt = prompt;
    return read_line(e);
}
