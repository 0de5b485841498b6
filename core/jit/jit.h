// The native-code engine, as the interpreter sees it. It compiles the part of the program that is
// hot, and hands back to the interpreter for everything else. docs/compiler.md is the guide.
#pragma once

#include "crsn/crsn.h"
#include "jit/pass_names.h"
#include "jit/profile.h"
#include "runtime/runtime.h"
#include "runtime/saved_frames.h"

typedef struct Jit Jit;

// Where a function starts: at a routine's entry, with its arguments; or else at a spot, with the
// live registers in the interpreter's slots.
typedef struct Entrance {
    const Routine *routine;
    Spot spot;
    const uint64_t *slots;
} Entrance;

// One compilation's code.
typedef struct Function {
    const uint8_t *code;
    const uint8_t *current_code; // a start past the test of `is_dropped`
    Entrance entrance;
    void *owner; // the Anchor that it was compiled for
    // Once this is set, the function is not entered again, and its loops exit between calls.
    uint32_t *is_dropped;
    Indices callees;    // the routines that it calls, perhaps repeated
    Indices neighbours; // the spots at which it leaves for code that it had no room for
} Function;

// Why native code hands back to the interpreter.
typedef enum Reason {
    NO_REASON,
    EXIT_UNSEEN,      // for code that had not run when this was compiled
    EXIT_OUTSIDE,     // for code that belongs in another function
    EXIT_GUARD,       // a guard of the op failed
    EXIT_LAST_RESORT, // a guard of the op's slow path failed
    EXIT_ACCESS,      // the op's object or callee is not the one that was expected
    EXIT_OTHER_SHAPE, // its object has another shape than those that it has met
    EXIT_NO_HEADER,   // its object is bare, or else the op faults
    EXIT_MOVED,       // a guard failed that had been moved or widened, so the op's own might hold
    EXIT_UNROLLED,    // a loop goes on past its copies
    EXIT_SKIP,        // a computed skip leads where none had before
    EXIT_CALL,        // the routine that is called has no function
    EXIT_CALLEE,      // the same for a call of a value; the interpreter makes the call
    EXIT_INTERPRETED, // the op is one that only the interpreter runs
    EXIT_NO_ROOM,     // the stack is full, the calls are nearly too deep, or the run must stop
    EXIT_DROPPED,     // the function is dropped, or it is time to look at the slice
    EXIT_LAST,        // the op faults, or ends the program
} Reason;

// One frame that a function stands for: its own, or that of a call that it has inlined.
typedef struct Level {
    Spot spot;     // in an outer frame, that of the call
    uint64_t held; // a bit for each register that has a value, and FLAGS_HELD
} Level;
constexpr uint64_t FLAGS_HELD = UINT64_C(1) << REGISTER_G;

// What the interpreter needs in order to take over at one place in a function.
typedef struct Snapshot {
    const Routine *routine; // unless NULL, the interpreter goes on at its entry
    const Level *levels;    // outermost first
    uint32_t level_count;
    // After the levels' values come a skip's distance, or the handles to give a value back to.
    uint32_t extra_count;
    uint32_t value_count, frame_size;
    const uint32_t *places; // of the values
} Snapshot;

typedef struct Exit {
    Function *function;
    const Snapshot *snapshot;
    uint32_t op; // the op that a lesson would be about
    uint32_t taken;
    Reason reason;
} Exit;

// Native code switches between coroutines by itself, so another one may be current afterwards.
typedef enum JitEnd {
    JIT_RETURNED, // from the frame that was entered; the results are in the runtime
    JIT_LEFT,     // by an exit
    JIT_STOPPED,  // the run must stop; its frames are still there, for jit_unwind
    JIT_SWITCHED, // to a coroutine that the interpreter must run, or to none
} JitEnd;

// How native code left. The function's own frame is gone by then.
typedef struct Departure {
    Exit *exit;
    const uint64_t *values; // as its snapshot lists them
    uint64_t calls_left;
    bool has_callers; // native frames wait for its result; see jit_resume
} Departure;

typedef struct JitRequest {
    Entrance entrance;
    void *owner;
    uint32_t most_ops;
    uint32_t attempts; // how many came before; each makes the compiler assume less
    bool is_eager;     // take all code for hot, whether it has run or not
    int64_t most_nanoseconds;
} JitRequest;

typedef enum Outcome {
    COMPILED,
    TOO_SLOW,   // it is worth trying again with `wanted`
    TOO_LARGE,  // fewer ops might do
    HAS_FAILED, // by a mistake of the compiler's, which has been reported
    JIT_IS_FULL,
} Outcome;

typedef struct Compilation {
    Outcome outcome;
    Function *function;
    int64_t spent, wanted; // nanoseconds of the thread's own time
} Compilation;

// What the settings and a listing ask of both compilers.
typedef struct JitOptions {
    bool is_baseline;  // the code is for any x86-64, whatever this one has
    bool verifies;     // after every pass
    bool checks_facts; // native code tests what the compiler has relied on
    PassSet skipped;
    PassSet listed; // the code after each of these is added to `listing`
    Text *listing;
} JitOptions;

// Returns NULL, or why there can be no native code here.
const char *jit_probe(void);
const char *jit_library(void); // the file of the library that it opens, or NULL without a JIT
// Returns NULL, and the reason in `problem`, on failure. The options must last as long as the JIT.
Jit *jit_open(Runtime *runtime, const Analysis *analysis, const Profile *profile,
              const JitOptions *options, const char **problem);
void jit_close(Jit *jit);

// A new function may run only after jit_seal. If sealing fails, that returns the reason, and
// nothing more is compiled.
Compilation jit_compile(Jit *jit, const JitRequest *request);
const char *jit_seal(Jit *jit);
// Sends native calls of the routine to that function, or with NULL to the interpreter.
void jit_link(Jit *jit, const Routine *routine, const Function *function);

// Runs the function. `arguments` matter only if it starts a routine. `calls_left` is how much
// deeper calls may go.
JitEnd jit_run(Jit *jit, const Function *function, const uint64_t *arguments, uint64_t calls_left);
// Returns the thunk that jit_run would call, for a caller that cannot spare the time for jit_run.
// It is NULL if the routine has too many arguments.
NativeEntry *jit_way_in(const Jit *jit, const Routine *routine);
// Returns the runtime's results to the native frames that wait for them.
JitEnd jit_resume(Jit *jit, uint64_t calls_left);
// Takes the frame that has exited off the stack. Call it once, after JIT_LEFT.
Departure jit_depart(Jit *jit);
// Returns the function of the innermost native frame, after a departure that has callers.
Function *jit_waiting_caller(const Jit *jit);
// Returns the op of the last ret. That is recorded only in the root's unit.
uint32_t jit_returned_at(const Jit *jit);
// Makes the native stack larger if it is nearly full, unless it is too large for that many calls.
void jit_make_room(Jit *jit, uint64_t depth);

// The native frames lie in runs, with the interpreter's frames between them. This takes the
// innermost run off the stack, and returns how many calls it stood for, inlined ones included.
// Unless `end` is NULL, it stores their ops backward from there.
uint32_t jit_unwind(Jit *jit, uint32_t *end);
uint32_t jit_count_run(const Jit *jit); // what jit_unwind would return
void jit_forget_frames(Jit *jit);

// These two are for a try, after JIT_STOPPED. The first says whether the innermost frame has all
// that unwinding needs. The second gives the depth of calls at the op that has stopped.
bool jit_can_unwind(const Jit *jit);
uint64_t jit_depth_at_stop(const Jit *jit);
// A place in the native stack. All zeros stands for the innermost run.
typedef struct NativeCursor {
    const uint8_t *sp;
} NativeCursor;
// Whether any op of the run lies in a try. If none does, the cursor moves on to the next run.
bool jit_run_has_handler(const Jit *jit, NativeCursor *cursor);
// Takes frames of the innermost run off the stack, up to and including the first that has a scope
// or a try to end. Returns that frame's snapshot and gives its values, or returns NULL if the run
// has ended first. `ops` counts the calls that are left in the run.
const Snapshot *jit_unwind_to_cleanup(Jit *jit, uint64_t *ops, const uint64_t **values);

// A coroutine's native frames. The engine's task must start with this, and it starts as zeros.
enum { FEW_FRAME_WORDS = 8 };
typedef struct NativeTask {
    struct NativeStack *stack; // the stack that has its frames; NULL if they lie in the copy
    uint8_t *sp;               // while another coroutine's stack is in use
    // Whether it waits in native code, at a transfer or for its start. Otherwise it is running, or
    // the interpreter has it.
    bool waits;
    uint32_t size, room; // of the copy, in bytes; `room` is 0 while `few` serves
    union {
        uint64_t few[FEW_FRAME_WORDS];
        uint8_t *many;
    };
    uint8_t *c_sp; // while it is parked
} NativeTask;

// Gives the coroutine the stack that native code runs on. If memory runs out, it faults.
void jit_claim_stack(Jit *jit, NativeTask *task);
// These two save and restore a coroutine that parks inside a call of C. The first fails if memory
// runs out.
bool jit_set_aside(Jit *jit, NativeTask *task);
void jit_take_up(Jit *jit, NativeTask *task);
void jit_discard_task(Jit *jit, NativeTask *task);
// Lets a new coroutine start in native code, if its routine has some.
void jit_prepare_start(Jit *jit, NativeTask *task, const Routine *routine,
                       const uint64_t *arguments);
typedef enum TaskState { RUNS_NOW, IS_PARKED, IS_SUSPENDED } TaskState;
// Marks the registers of a coroutine's native frames, or with NULL those of the program's. Returns
// whether the innermost frame is among them, rather than the interpreter's.
bool jit_report_frames(Jit *jit, NativeTask *task, TaskState state);
// For a reload. The first sets the cursor to a coroutine's native frames. If its innermost frame is
// native, it saves that frame's run and returns true. The second saves the next run.
bool jit_save_innermost(const Jit *jit, NativeTask *task, TaskState state, NativeCursor *cursor,
                        SavedFrames *saved, Pool *pool);
void jit_save_run(const Jit *jit, NativeCursor *cursor, SavedFrames *saved, Pool *pool);
// Makes the current coroutine, which `waits`, look as it would after JIT_STOPPED.
void jit_stop_waiting(Jit *jit, NativeTask *task);
// Goes on with the current coroutine, which `waits`.
JitEnd jit_go_on(Jit *jit);

// Prints all the functions that have been compiled, beside the source.
bool jit_dump(Jit *jit, crsn_printer print, void *user);

// These two are safe in a signal handler. The first says whether the address is in native code, and
// if that is any op's, stores it. The second gives the call that has led from there to C, or 0.
bool jit_op_at(const Jit *jit, uintptr_t address, uint32_t *op);
uintptr_t jit_caller_of_c(const Jit *jit);
