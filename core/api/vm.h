// A VM: the parts of the library, put together.
#pragma once

#include "interp/interp.h"
#include "loader/loader.h"
#include "plain/plain.h"
#include "source/diagnostics.h"

struct crsn_vm {
    Escape escape;
    Pool pool; // for as long as the VM
    Registry registry;
    Runtime runtime;
    Loader loader;
    Diagnostics diagnostics;
    Text answer; // the latest string that an inspection returned
    crsn_engine engine;
    bool busy, closed;

    // These belong to the loaded program, and the ones after `plain` are made on its first run.
    Program program;
    Plain plain;
    bool stepping, translated;
    Analysis analysis;
    Interp interp;
    Pool scratch;
};

// Every function that returns a status starts with vm_enter, and if that allows it, ends with
// vm_leave.
bool vm_enter(crsn_vm *vm);
crsn_status vm_leave(crsn_vm *vm, crsn_status status);
// Runs `work` between the two. It fails by adding an error to the diagnostics.
crsn_status vm_perform(crsn_vm *vm, void (*work)(void *), void *context);
void vm_error(crsn_vm *vm, const char *format, ...) CRSN_PRINTF(2, 3);
// Reports a fault that a hook raised outside any op, and says whether there was one.
bool vm_report_hook_fault(crsn_vm *vm);
void vm_unload(crsn_vm *vm);
