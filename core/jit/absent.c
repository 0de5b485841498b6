// Stands in for the JIT where it is not built. As none opens, the rest is never called.
#include "jit/kernel.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

const char *jit_probe(void) {
#ifdef __x86_64__
    return "this crsn was built without Zydis";
#else
    return "the JIT is only for x86-64";
#endif
}

const char *jit_library(void) { return NULL; }

// NOLINTBEGIN(misc-unused-parameters, readability-non-const-parameter)
Jit *jit_open(Runtime *runtime, const Analysis *analysis, const Profile *profile,
              const JitOptions *options, const char **problem) {
    *problem = jit_probe();
    return NULL;
}

void jit_close(Jit *jit) {}
Compilation jit_compile(Jit *jit, const JitRequest *request) { return (Compilation){JIT_IS_FULL}; }
const char *jit_seal(Jit *jit) { return jit_probe(); }
void jit_link(Jit *jit, const Routine *routine, const Function *function) {}
JitEnd jit_run(Jit *jit, const Function *function, const uint64_t *arguments, uint64_t calls_left) {
    return JIT_STOPPED;
}
NativeEntry *jit_way_in(const Jit *jit, const Routine *routine) { return NULL; }
JitEnd jit_resume(Jit *jit, uint64_t calls_left) { return JIT_STOPPED; }
Departure jit_depart(Jit *jit) { return (Departure){0}; }
Function *jit_waiting_caller(const Jit *jit) { return NULL; }
uint32_t jit_returned_at(const Jit *jit) { return 0; }
void jit_make_room(Jit *jit, uint64_t depth) {}
uint32_t jit_unwind(Jit *jit, uint32_t *end) { return 0; }
uint32_t jit_count_run(const Jit *jit) { return 0; }
void jit_forget_frames(Jit *jit) {}
bool jit_can_unwind(const Jit *jit) { return false; }
uint64_t jit_depth_at_stop(const Jit *jit) { return 0; }
bool jit_run_has_handler(const Jit *jit, NativeCursor *cursor) { return false; }
const Snapshot *jit_unwind_to_cleanup(Jit *jit, uint64_t *ops, const uint64_t **values) {
    return NULL;
}
void jit_stop_waiting(Jit *jit, NativeTask *task) {}
bool jit_report_frames(Jit *jit, NativeTask *task, TaskState state) { return false; }
bool jit_save_innermost(const Jit *jit, NativeTask *task, TaskState state, NativeCursor *cursor,
                        SavedFrames *saved, Pool *pool) {
    return false;
}
void jit_save_run(const Jit *jit, NativeCursor *cursor, SavedFrames *saved, Pool *pool) {}
void jit_claim_stack(Jit *jit, NativeTask *task) {}
bool jit_set_aside(Jit *jit, NativeTask *task) { return true; }
void jit_take_up(Jit *jit, NativeTask *task) {}
void jit_discard_task(Jit *jit, NativeTask *task) {}
void jit_prepare_start(Jit *jit, NativeTask *task, const Routine *routine,
                       const uint64_t *arguments) {}
JitEnd jit_go_on(Jit *jit) { return JIT_STOPPED; }
uint32_t jit_widest_lanes(const Jit *jit) { return 1; }
void jit_compile_kernel(Jit *jit, const KernelRequest *request, Kernel *kernel) {}
void kernel_set_up(const Kernel *kernel, KernelFrame *frame, const uint64_t inputs[INPUT_COUNT],
                   bool only_row) {}
bool jit_dump(Jit *jit, crsn_printer print, void *user) { return false; }
bool jit_op_at(const Jit *jit, uintptr_t address, uint32_t *op) { return false; }
uintptr_t jit_caller_of_c(const Jit *jit) { return 0; }
// NOLINTEND(misc-unused-parameters, readability-non-const-parameter)
