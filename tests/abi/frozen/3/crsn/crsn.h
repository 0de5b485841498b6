/* Embedding crsn. Link with `pkg-config --libs crsn`.
 *
 * The library never exits and prints nothing of its own. A function that returns crsn_status first
 * clears the VM's diagnostics, and then records there whatever goes wrong. Strings that you pass in
 * are copied, unless a comment says otherwise. Only one thread may use a VM at a time, except for
 * functions whose comment allows more. A hook that a VM has called must not enter that VM again.
 * Separate VMs share nothing. */
#ifndef CRSN_H
#define CRSN_H

#include "ext.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct crsn_vm crsn_vm;

typedef enum crsn_status {
    CRSN_OK,
    CRSN_FAILED,      /* bad source, extension, option or request; nothing ran */
    CRSN_FAULTED,     /* the program ran into a fault */
    CRSN_EXITED,      /* the program halted; see crsn_exit_status */
    CRSN_INTERRUPTED, /* by crsn_interrupt */
    CRSN_RUNNING,     /* the run has paused, and there is more to do */
    CRSN_MUST_RESTART /* only from crsn_reload; from ABI 3 */
} crsn_status;

CRSN_EXPORT const char *crsn_version(void); /* static */

/* A VM that has only the built-in instructions; NULL if memory ran out. */
CRSN_EXPORT crsn_vm *crsn_new(void);
/* Destroys the objects and closes the extensions, and reports what fails then, such as a file that
 * could not be written. Afterwards only the diagnostics and crsn_free are of use. */
CRSN_EXPORT crsn_status crsn_close(crsn_vm *vm);
/* Closes the VM if it is still open, and frees it. Accepts NULL. */
CRSN_EXPORT void crsn_free(crsn_vm *vm);

/* ---- Diagnostics ---- */

typedef enum crsn_severity { CRSN_WARNING, CRSN_ERROR, CRSN_FAULT } crsn_severity;

/* The VM owns it, until the next function that returns crsn_status. No string is NULL. */
typedef struct crsn_diagnostic {
    crsn_severity severity;
    crsn_place place;
    const char *message;
    const char *hint; /* such as a suggested name; may be empty */
    const char *text; /* all of it, with the source line and any backtrace, ready to print */
    uint32_t length;  /* of what it points at, in bytes of UTF-8. From ABI 2 */
} crsn_diagnostic;

CRSN_EXPORT const crsn_diagnostic *crsn_diagnostic_at(crsn_vm *vm, size_t index); /* or NULL */

/* `message` lasts until the logger returns. Without a logger, messages are dropped. */
typedef void (*crsn_logger)(void *user, crsn_log_level level, const char *message);
CRSN_EXPORT void crsn_set_logger(crsn_vm *vm, crsn_logger logger, void *user);

/* ---- Set-up, before any extension is loaded ---- */

typedef enum crsn_engine {
    CRSN_ENGINE_AUTO,
    CRSN_ENGINE_PLAIN,
    CRSN_ENGINE_INTERP,
    CRSN_ENGINE_JIT
} crsn_engine;

CRSN_EXPORT crsn_status crsn_set_engine(crsn_vm *vm, crsn_engine engine);
CRSN_EXPORT void crsn_set_max_memory(crsn_vm *vm, uint64_t bytes);
CRSN_EXPORT void crsn_set_max_depth(crsn_vm *vm, uint32_t calls);
/* How long a coroutine runs before it is pre-empted. The default is 10,000, and 0 means that it
 * never is. From ABI 2. */
CRSN_EXPORT void crsn_set_slice(crsn_vm *vm, uint64_t microseconds);
/* How many threads a kernel may use. The default is 0, which means one for each core that the
 * process may run on. From ABI 2. */
CRSN_EXPORT void crsn_set_threads(crsn_vm *vm, uint32_t count);
CRSN_EXPORT void crsn_set_seed(crsn_vm *vm, uint64_t seed);
/* The array and its strings stay the caller's, and must last as long as the VM. */
CRSN_EXPORT void crsn_set_arguments(crsn_vm *vm, size_t count, const char *const *arguments);
/* The struct is copied; its `user` must last as long as the VM. */
CRSN_EXPORT void crsn_set_streams(crsn_vm *vm, const crsn_streams *streams);

/* Sets "EXTENSION.KEY", which is checked when that extension loads. The last value wins. */
CRSN_EXPORT crsn_status crsn_set_option(crsn_vm *vm, const char *key, const char *value);
/* The same for a value that has a type of its own in a configuration file. Errors name the file,
 * and relative paths start at it. */
CRSN_EXPORT crsn_status crsn_set_option_from(crsn_vm *vm, const char *key, const char *value,
                                             crsn_setting_kind kind, const char *file);

/* ---- Extensions ---- */

/* Names are looked up in these folders, then in $CRSN_EXT_PATH, then in the installed folder. */
CRSN_EXPORT crsn_status crsn_add_extension_path(crsn_vm *vm, const char *folder);
/* Makes `folder` the installed folder, and `include_path` what $CRSN_PATH would be. The VM then
 * ignores $CRSN_EXT_PATH too. This is for a host that brings its own files. From ABI 3. */
CRSN_EXPORT crsn_status crsn_set_home(crsn_vm *vm, const char *folder, const char *include_path);
/* Loads by name, or by path if it holds a slash or ends in ".so". */
CRSN_EXPORT crsn_status crsn_use(crsn_vm *vm, const char *extension);
/* Loads the default extensions: arith, buf, stdio and screen. */
CRSN_EXPORT crsn_status crsn_use_standard(crsn_vm *vm);
/* Adds an extension of the host's own. If `state` is not NULL, it becomes the extension's state,
 * and the caller still owns it. The extension and the state must both last as long as the VM. */
CRSN_EXPORT crsn_status crsn_register(crsn_vm *vm, const crsn_extension *extension, void *state);

/* ---- Programs ---- */

/* Each of these replaces the VM's program. The `g` registers and the objects stay. The path "-"
 * means standard input. If a loaded or installed extension claims the name's suffix, the source
 * goes to that extension's guest machine. */
CRSN_EXPORT crsn_status crsn_load_file(crsn_vm *vm, const char *path);
CRSN_EXPORT crsn_status crsn_load(crsn_vm *vm, const char *name, const char *source, size_t size);

/* Says whether the programs that are loaded from now on are only for checking or listing. They then
 * open no C library that they declare, and cannot call it. Setting `is_wary` in a crsn_editor has
 * the same effect. From ABI 3. */
CRSN_EXPORT void crsn_set_dry(crsn_vm *vm, bool is_dry);

/* Runs the root of the program. The VM stays usable whatever the outcome. Coroutines end with the
 * run or call that spawned them, however that ends, and their scopes are closed. */
CRSN_EXPORT crsn_status crsn_run(crsn_vm *vm);
/* Calls a routine, and stores its first `result_count` results (those it did not return are 0). */
CRSN_EXPORT crsn_status crsn_call_routine(crsn_vm *vm, const char *name, const uint64_t *arguments,
                                          size_t argument_count, uint64_t *results,
                                          size_t result_count);
/* The value that &NAME has, or 0 if there is no such routine. It lasts as long as the program, and
 * crsn_call_value takes it in place of the name. From ABI 2. */
CRSN_EXPORT uint64_t crsn_find_routine(crsn_vm *vm, const char *name, size_t arity);
CRSN_EXPORT crsn_status crsn_call_value(crsn_vm *vm, uint64_t routine, const uint64_t *arguments,
                                        size_t argument_count, uint64_t *results,
                                        size_t result_count);
/* From ABI 3. */
typedef struct crsn_routine {
    const char *name;
    size_t arity;
    uint64_t value; /* for crsn_call_value */
    crsn_place place;
} crsn_routine;

/* The loaded program's routines, private ones too, in the order of the source; NULL past the last.
 * The result lasts until the next call of this function. From ABI 3. */
CRSN_EXPORT const crsn_routine *crsn_routine_at(crsn_vm *vm, size_t index);
/* For a prompt: adds the source to what earlier calls have given, and runs the new part on the
 * plain engine. Names, routines, registers and flags are kept, also after an error or a fault, and
 * may be defined anew; crsn_register_at shows them after a run. If the source ends within a list or
 * a string, it does nothing and returns CRSN_RUNNING. Loading a program forgets it all. From ABI 2.
 */
CRSN_EXPORT crsn_status crsn_evaluate(crsn_vm *vm, const char *source, size_t size);
/* The edition of what crsn_evaluate gets from now on: 1, as at first, or 2. From ABI 3. */
CRSN_EXPORT crsn_status crsn_set_prompt_edition(crsn_vm *vm, uint32_t edition);

CRSN_EXPORT int crsn_exit_status(const crsn_vm *vm); /* 0 to 255 */
/* Stops the current run, or else the next. Safe from any thread and from a signal handler. */
CRSN_EXPORT void crsn_interrupt(crsn_vm *vm);
/* The table that extensions get, for making and reading objects. It lasts as long as the VM. */
CRSN_EXPORT crsn_host *crsn_host_of(crsn_vm *vm);

/* ---- Reloading, from ABI 3 ---- */

/* Makes the programs that are loaded from now on reloadable. Their runs can then be paused. */
CRSN_EXPORT void crsn_set_reloadable(crsn_vm *vm);
/* Says whether the loaded program is reloadable. Only crsn source from a file can be. */
CRSN_EXPORT bool crsn_is_reloadable(const crsn_vm *vm);
/* Makes crsn_run or crsn_resume return CRSN_RUNNING when the program next waits or shows a frame.
 * With `at_once`, any place between two statements will do. Safe from any thread. */
CRSN_EXPORT void crsn_pause(crsn_vm *vm, bool at_once);
/* Reads the sources of a paused run again, and puts the new code in the place of the old. Objects,
 * globals and coroutines stay. The old code stays instead if the new has an error (CRSN_FAILED), or
 * cannot take over (CRSN_MUST_RESTART); the diagnostics say why. The run is still paused
 * afterwards, unless memory has run out too late to go back (CRSN_FAULTED). */
CRSN_EXPORT crsn_status crsn_reload(crsn_vm *vm);
/* Goes on with a paused run. Any other run or load ends it instead. */
CRSN_EXPORT crsn_status crsn_resume(crsn_vm *vm);
/* For a restart: moves the window from a VM that is about to be closed to a new VM. */
CRSN_EXPORT crsn_status crsn_take_over(crsn_vm *vm, crsn_vm *earlier);
/* Shows the text over the picture, if there is a window. NULL takes it away. */
CRSN_EXPORT void crsn_show_notice(crsn_vm *vm, const char *text);

/* ---- A program's files, from ABI 3 ---- */

/* The strings last until the observer returns. */
typedef struct crsn_file {
    crsn_file_use use;
    const char *path;
    const char *name; /* as the source has it, or NULL */
    crsn_place place; /* where the source has it; its `file` may be NULL */
} crsn_file;

/* The observer hears of each file that the VM or its program depends on, perhaps several times. */
typedef void (*crsn_file_observer)(void *user, const crsn_file *file);
CRSN_EXPORT void crsn_set_file_observer(crsn_vm *vm, crsn_file_observer observer, void *user);
/* After a load: tells the observer of the libraries that a run might open. */
CRSN_EXPORT crsn_status crsn_list_needs(crsn_vm *vm);

/* ---- Listings ---- */

/* Gets one line, without its end, which lasts until it returns. */
typedef void (*crsn_printer)(void *user, const char *line);

CRSN_EXPORT crsn_status crsn_disassemble(crsn_vm *vm, crsn_printer print, void *user);
/* The JIT's code for the whole program, beside the source. */
CRSN_EXPORT crsn_status crsn_dump_native(crsn_vm *vm, crsn_printer print, void *user);
/* The same for just the code that the runs so far have had compiled. From ABI 2. */
CRSN_EXPORT crsn_status crsn_dump_compiled(crsn_vm *vm, crsn_printer print, void *user);
/* Call this after a load. From then on, the VM keeps a listing of the compilers' work after each of
 * those passes. Separate the passes' names with commas, or give "all". From ABI 3. */
CRSN_EXPORT crsn_status crsn_record_ir(crsn_vm *vm, const char *passes);
/* Prints that listing and forgets it. With `compiles_all`, it first compiles the whole program.
 * From ABI 3. */
CRSN_EXPORT crsn_status crsn_dump_ir(crsn_vm *vm, bool compiles_all, crsn_printer print,
                                     void *user);
/* Leaves warnings of what looks mistaken in the loaded program. From ABI 2. */
CRSN_EXPORT crsn_status crsn_check(crsn_vm *vm);
/* crsn_list_objects lists the program's live objects, by the line that made them. For that you must
 * call crsn_track_objects before the load, which makes creating objects slower. From ABI 2. */
CRSN_EXPORT void crsn_track_objects(crsn_vm *vm);
CRSN_EXPORT crsn_status crsn_list_objects(crsn_vm *vm, crsn_printer print, void *user);
/* The reference for an instruction, constant, setting or extension, or for an installed library or
 * one of its routines. With NULL, it is that for all the loaded extensions. */
CRSN_EXPORT crsn_status crsn_describe(crsn_vm *vm, const char *name, crsn_printer print,
                                      void *user);

/* ---- Profiles, from ABI 2 ---- */

/* After a load, starts to count samples. The host supplies them, from a timer of its own. */
CRSN_EXPORT crsn_status crsn_start_profile(crsn_vm *vm);
/* For a signal handler, whose third argument is `context`. It counts only on the thread that is
 * inside the VM. */
CRSN_EXPORT void crsn_sample(crsn_vm *vm, const void *context);
/* The shares of the samples by engine, routine and line. */
CRSN_EXPORT crsn_status crsn_list_profile(crsn_vm *vm, crsn_printer print, void *user);

/* ---- Editors, from ABI 2 ---- */

typedef enum crsn_name_kind {
    CRSN_NAME_ROUTINE,
    CRSN_NAME_LABEL,
    CRSN_NAME_CONSTANT,
    CRSN_NAME_GLOBAL, /* a register's name that holds everywhere */
    CRSN_NAME_LOCAL,  /* one that holds in a routine, or in the root */
    CRSN_NAME_FILE,   /* in an (include) */
    CRSN_NAME_INSTRUCTION,
    CRSN_NAME_CONDITION,
    CRSN_NAME_REGISTER,
    CRSN_NAME_SETTING,
    CRSN_NAME_SUFFIX, /* of a guest machine's files */
    CRSN_NAME_RECORD, /* these two are from ABI 3 */
    CRSN_NAME_FIELD   /* its definition is in the first record that has it */
} crsn_name_kind;

/* A byte of a source, which by now is UTF-8 with LF line ends. The strings last until the next
 * load, also if this one fails. */
typedef struct crsn_spot {
    const char *file;   /* NULL if there is no such spot */
    const char *source; /* the file's whole text */
    const char *text;   /* within that, the start of the line */
    uint32_t line;      /* from 1 */
    uint32_t offset;    /* into `text` */
} crsn_spot;

/* A name of the program's own. Where it is defined, `at` and `definition` are the same. */
typedef struct crsn_mention {
    crsn_name_kind kind;
    uint32_t length; /* in bytes */
    crsn_spot at, definition;
    crsn_spot end; /* only where a (proc) is defined: its closing parenthesis */
} crsn_mention;

/* Either hook may be NULL. */
typedef struct crsn_editor {
    size_t size; /* sizeof(crsn_editor) */
    void *user;
    /* Returns text to use in place of the file's contents, or NULL to have the file read. crsn
     * copies the text at once. */
    const char *(*text_of)(void *user, const char *path, size_t *size);
    /* Called during a load, in no particular order, and perhaps twice for one spot. */
    void (*mention)(void *user, const crsn_mention *mention);
    /* If this is true, (use) accepts a path only if that extension is already loaded. For any other
     * path the load fails with a warning, and unknown names are then not reported as errors. */
    bool is_wary;
} crsn_editor;

/* For later loads. The struct is copied; its `user` must last as long as the VM. */
CRSN_EXPORT void crsn_set_editor(crsn_vm *vm, const crsn_editor *editor);

/* Prints one line on what the register or variable of that name holds at the spot, as far as
 * crsn_check can tell; or nothing. A field's name starts with a dot. Of the spot, only `file`,
 * `line` and `offset` are used. From ABI 3. */
CRSN_EXPORT crsn_status crsn_describe_value(crsn_vm *vm, const crsn_spot *spot, const char *name,
                                            crsn_printer print, void *user);

/* A name that the core or a loaded extension has. No string is NULL; all last until `visit`
 * returns. */
typedef struct crsn_name_info {
    crsn_name_kind kind;
    const char *name, *extension, *usage, *doc;
} crsn_name_info;

/* What crsn_describe prints, entry by entry, and the registers and conditions too. */
CRSN_EXPORT crsn_status crsn_list_names(crsn_vm *vm, const char *name,
                                        void (*visit)(void *user, const crsn_name_info *entry),
                                        void *user);
/* Prints the source as --format lays it out, line for line, as UTF-8. It prints nothing if
 * the source does not parse, or is for a guest machine. It unloads the VM's program. */
CRSN_EXPORT crsn_status crsn_format(crsn_vm *vm, const char *name, const char *source, size_t size,
                                    crsn_printer print, void *user);

/* ---- Stepping ----
 *
 * What is returned here is the VM's, and lasts until the next call on it. */

/* Prepares to run the program step by step, on the plain engine. */
CRSN_EXPORT crsn_status crsn_start(crsn_vm *vm);
/* Takes that many steps, or fewer if it comes to a breakpoint. Each step is taken by the coroutine
 * whose turn it is, and counts as 0.1 microseconds of that coroutine's time slice. If all
 * coroutines are waiting, the step lasts until one of them can go on. */
CRSN_EXPORT crsn_status crsn_step(crsn_vm *vm, uint64_t steps);

/* Adds a breakpoint at LINE, FILE:LINE, a label or a routine. `id` is the caller's, and not 0. */
CRSN_EXPORT crsn_status crsn_add_breakpoint(crsn_vm *vm, const char *where, uint32_t id);
CRSN_EXPORT bool crsn_remove_breakpoint(crsn_vm *vm, uint32_t id);
CRSN_EXPORT uint32_t crsn_breakpoint_hit(const crsn_vm *vm); /* by the latest crsn_step, or 0 */

typedef struct crsn_frame {
    crsn_place place;
    uint64_t address;
    size_t depth;        /* how many frames lie outside it */
    const char *routine; /* no string here is NULL */
    const char *text;    /* the op that comes next, or that faulted */
    bool continues;      /* that op is not the first of its statement; from ABI 3 */
} crsn_frame;

typedef struct crsn_variable {
    const char *name; /* "r0" and so on, "flags", each (global), and then "spill0" and so on for the
                         variables that found no register; or a guest machine's */
    const char *aliases; /* those that hold here, separated by spaces */
    uint64_t value;
} crsn_variable;

/* These work during a stepped run, and also after it has ended. They return NULL or false for an
 * index past the last. Frame 0 is the innermost, and the registers are those of frame 0. Only a
 * guest machine has memory. */
CRSN_EXPORT const crsn_frame *crsn_frame_at(crsn_vm *vm, size_t index);
CRSN_EXPORT const crsn_variable *crsn_register_at(crsn_vm *vm, size_t index);
CRSN_EXPORT bool crsn_memory_at(crsn_vm *vm, uint64_t address, uint64_t *value);
/* From ABI 3. */
typedef struct crsn_record {
    const char *kind;
    const char *const *fields; /* their names */
    const uint64_t *values;
    size_t count;
} crsn_record;

/* The live record that has this handle, or NULL. This works at any time, not only in a stepped
 * run. */
CRSN_EXPORT const crsn_record *crsn_record_of(crsn_vm *vm, uint64_t handle);

/* From ABI 2. */
typedef struct crsn_coroutine {
    uint64_t number; /* in the order of spawning; the root is 0 */
    const char *routine;
    const char *activity; /* such as "sleeps" */
    crsn_place place, spawned;
} crsn_coroutine;

/* Lists the coroutines that have not ended, starting with the root. In a program that has no
 * coroutines, the list is empty. */
CRSN_EXPORT const crsn_coroutine *crsn_coroutine_at(crsn_vm *vm, size_t index);
/* The number of the coroutine that takes the next step. */
CRSN_EXPORT uint64_t crsn_current_coroutine(const crsn_vm *vm);
/* Makes crsn_frame_at and crsn_register_at show that coroutine, until the next step. Returns false
 * if it has ended. */
CRSN_EXPORT bool crsn_view_coroutine(crsn_vm *vm, uint64_t number);

/* A line of the source, with its control characters spelt out. `file` is as in a crsn_place. */
CRSN_EXPORT const char *crsn_source_line(crsn_vm *vm, const char *file, uint32_t line);

#ifdef __cplusplus
}
#endif
#endif
