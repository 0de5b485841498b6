#include "prompt.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "launcher/console.h"
#include "launcher/signals.h"
#include "line_editor.h"

static const char help[] =
    "Type instructions, such as (ld r0 6) (mul r0 7); an open list goes on in the next line.\n"
    "  NAME        shows a register or a variable\n"
    "  help NAME   describes an instruction, a constant or an extension\n"
    "  quit        ends, as does Ctrl-D. Ctrl-C drops the entry, or stops it. Tab completes.\n";

typedef struct Prompt {
    crsn_vm *vm;
    const Settings *settings;
    Names names, new_names; // the program's; and those of the assembly in progress
    Readings readings;
    char *entry;     // the lines of one that is not finished; or NULL
    int exit_status; // negative until it is over
} Prompt;

static void note_name(void *prompt, const crsn_mention *m) {
    if (m->at.text == m->definition.text && m->at.offset == m->definition.offset)
        names_add(&((Prompt *)prompt)->new_names, m->kind, m->at.text + m->at.offset, m->length);
}

static char *complete(void *prompt, const char *line, size_t cursor, bool is_pasted) {
    return complete_name(((Prompt *)prompt)->vm, &((Prompt *)prompt)->names, line, cursor,
                         is_pasted);
}

// A row of spaces wraps only if the program has left the cursor within a line.
static void start_fresh_line(void) {
    struct winsize size;
    const char *terminal = getenv("TERM");
    if (terminal && strcmp(terminal, "dumb") != 0 && ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 &&
        size.ws_col)
        fprintf(console.out, "%*s\r", size.ws_col, "");
    fflush(console.out);
}

// A rejected entry leaves no program to look into, and a Ctrl-C that came late is for no later one.
static void settle(Prompt *p) {
    while (crsn_evaluate(p->vm, "", 0) == CRSN_INTERRUPTED) continue;
    names_clear(&p->new_names);
}

static void evaluate(Prompt *p) {
    signals_allow_pause(false);
    crsn_status status = crsn_evaluate(p->vm, p->entry, strlen(p->entry));
    signals_allow_pause(true);
    bool was_interrupted = signals_forget_interrupt();
    if (status == CRSN_RUNNING) return;
    free(p->entry);
    p->entry = NULL;
    if (status != CRSN_FAILED) start_fresh_line();
    report(p->vm, status, p->settings);
    if (status == CRSN_EXITED) p->exit_status = crsn_exit_status(p->vm);
    if (status == CRSN_FAILED) {
        names_clear(&p->new_names);
        return settle(p);
    }
    names_clear(&p->names);
    p->names = p->new_names;
    p->new_names = (Names){0};
    if (status != CRSN_EXITED) show_changes(p->vm, &p->readings);
    if (was_interrupted && status != CRSN_INTERRUPTED) settle(p);
}

// Returns false if the line is source.
static bool obey(Prompt *p, const char *line) {
    char command[64], name[256], rest;
    int count = sscanf(line, " %63s %255s %c", command, name, &rest);
    if (count < 1) return true;
    bool wants_help = strcmp(command, "help") == 0;
    if (count == 1 && show_variable(p->vm, command + (*command == '@'))) return true;
    if (count == 1 && wants_help)
        fputs(help, console.out);
    else if (count == 2 && wants_help)
        report(p->vm, crsn_describe(p->vm, name, print_line, NULL), p->settings);
    else if (count == 1 && (strcmp(command, "quit") == 0 || strcmp(command, "exit") == 0))
        p->exit_status = 0;
    else
        return false;
    return true;
}

static void take_line(Prompt *p, const char *line) {
    if (!p->entry && obey(p, line)) return;
    char *longer = formatted_text("%s%s", p->entry ?: "", line);
    free(p->entry);
    p->entry = longer;
    evaluate(p);
}

int run_prompt(crsn_vm *vm, const Settings *settings) {
    Prompt p = {.vm = vm, .settings = settings, .exit_status = -1};
    crsn_set_editor(vm,
                    &(crsn_editor){.size = sizeof(crsn_editor), .user = &p, .mention = note_name});
    crsn_set_prompt_edition(vm, 2);
    signals_watch(vm);
    signals_allow_pause(true);
    settle(&p);
    LineEditor *editor = line_editor_open(complete, &p);
    fprintf(console.out, "crsn %s; 'help' says more, and Ctrl-D ends\n", crsn_version());
    while (p.exit_status < 0 && !signals_are_ending()) {
        fflush(console.out);
        const char *line = line_editor_read(editor, p.entry ? "  ... " : "crsn> ");
        bool is_dropped = signals_take_pause();
        if (line) {
            take_line(&p, line);
            continue;
        }
        fputc('\n', console.out);
        if (!is_dropped && !p.entry) p.exit_status = 0;
        free(p.entry);
        p.entry = NULL;
        if (p.exit_status < 0) settle(&p);
    }
    line_editor_close(editor);
    crsn_set_editor(vm, &(crsn_editor){.size = sizeof(crsn_editor)});
    names_clear(&p.names);
    free(p.readings.at);
    free(p.entry);
    return p.exit_status < 0 ? STATUS_FAULT : p.exit_status;
}
