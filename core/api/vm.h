// A VM: the parts of the library, put together.
#pragma once

#include "api/profile.h"
#include "api/prompt.h"
#include "guest/guest.h"
#include "interp/interp.h"
#include "loader/loader.h"
#include "plain/plain.h"
#include "runtime/builtins.h"
#include "source/diagnostics.h"
#include "support/float_mode.h"

// It is at a line if `line` is not 0, and otherwise at an address.
typedef struct Breakpoint {
    uint32_t id, line;
    uint64_t address;
} Breakpoint;

struct crsn_vm {
    Escape escape;
    Pool pool; // for as long as the VM
    Registry registry;
    Runtime runtime;
    Loader loader;
    Diagnostics diagnostics;
    // What the latest inspection returned.
    Text answer;
    crsn_frame frame;
    crsn_variable variable;
    char spill_name[32];
    crsn_record record;
    crsn_routine routine;
    crsn_coroutine coroutine;
    const Coroutine *viewed; // NULL for the current one
    crsn_engine engine;
    CoreSettings settings;
    PassSet skipped_passes; // as one of those names them
    Text ir_listing;
    crsn_editor editor; // its size is 0 if there is none
    Prompt prompt;
    uint32_t prompt_edition; // 0 stands for 1
    bool busy, closed;
    uint32_t load_count;
    Lineage lineage;           // its pool is NULL unless programs are reloadable
    Pool rejected;             // of the program that the latest reload has given up
    FloatMode host_float_mode; // while it is busy

    // These belong to the loaded program, and the ones after `plain` are made on its first run.
    Program program; // for a guest, just its source
    Guest guest;
    VECTOR(Breakpoint) breakpoints;
    uint32_t breakpoint_hit;
    Samples samples;
    Plain plain;
    bool stepping, was_stepped, analysed, translated;
    bool is_paused; // for a reload
    Analysis analysis;
    Interp interp;
    Pool scratch;
};

// Every function that returns a status starts with vm_enter, and if that allows it, ends with
// vm_leave.
bool vm_enter(crsn_vm *vm);
static inline crsn_status vm_leave(crsn_vm *vm, crsn_status status) {
    float_mode_leave(&vm->host_float_mode);
    vm->busy = false;
    return status;
}
// Runs `work` between the two. It fails by adding an error to the diagnostics.
crsn_status vm_perform(crsn_vm *vm, void (*work)(void *), void *context);
void vm_error(crsn_vm *vm, const char *format, ...) CRSN_PRINTF(2, 3);
// Reports a fault that a hook raised outside any op, and says whether there was one.
bool vm_report_hook_fault(crsn_vm *vm);
// Hands over the line that `answer` holds, and empties it.
void vm_print(crsn_vm *vm, crsn_printer print, void *user);
// Ends what is left of a stepped run: a callback that is paused, its coroutines, and its open
// scopes.
void vm_abandon_run(crsn_vm *vm);
void vm_unload(crsn_vm *vm);
// Makes the VM's program an empty one, without freeing the one that was there.
void vm_begin_program(crsn_vm *vm, uint64_t routine_base);
// Assembles the file into that empty program, and says whether it has no errors.
bool vm_assemble_file(crsn_vm *vm, const char *path);
void vm_delete_literal(crsn_vm *vm, uint64_t handle);
// As vm_enter, but it also fails if no program is loaded.
bool vm_enter_program(crsn_vm *vm);
bool vm_enter_paused(crsn_vm *vm); // likewise if no run is paused
// Prepares a reloaded program for the engine. Returns false if memory ran out.
bool vm_prepare_engine(crsn_vm *vm, bool is_interpreted);
// Makes the interpreter's code, if there is none. Returns false if memory ran out.
bool vm_translate(crsn_vm *vm);
// Reports how a run ended, and leaves.
crsn_status vm_conclude(crsn_vm *vm);

static inline Guest *vm_guest(crsn_vm *vm) { return vm->guest.machine ? &vm->guest : NULL; }
