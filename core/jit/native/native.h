// What the compiler, its back end and the native code's helpers share.
#pragma once

#include "jit/jit.h"

// Where a value came from: an op, within the calls that were inlined to reach it.
typedef struct Site {
    uint32_t op;
    const struct Site *caller;
} Site;

// A return address in native code, for backtraces.
typedef struct ReturnPoint {
    uint32_t offset, frame_size;
    Site site;
} ReturnPoint;

// One mapping: data, then code, so that an instruction reaches both by a 32-bit distance. Pages of
// code are writable while it is added, and executable while it is run, but never both.
typedef struct CodeSpace {
    uint8_t *data, *data_next;
    uint8_t *code, *code_next, *code_end;
    uint8_t *sealed_end;
} CodeSpace;

// The variables that native code shares with C. They lie in the code space's data.
typedef struct Shared {
    uint8_t *native_sp, *c_sp;
    uint64_t results[2];
    uint64_t op, flags, value; // the operands and results of helpers
} Shared;

// The start of an op's code, or of a function if `routine` is not NULL; only kept for a dump.
typedef struct Mark {
    const uint8_t *at;
    uint32_t op;
    const Routine *routine;
} Mark;

typedef struct PendingCall {
    uint8_t *after;
    uint32_t routine;
} PendingCall;

struct Jit {
    Runtime *runtime;
    const Analysis *analysis;
    const uint32_t *landings;
    Escape escape;
    Pool pool, scratch;
    bool is_full; // a compilation has failed, and no more are tried
    struct Backend *backend;
    CodeSpace space;
    Shared *shared;

    const uint8_t **routines; // entered by a call, with arguments in registers
    const uint8_t **regions;  // by op; entered with the registers in the runtime
    VECTOR(PendingCall) pending;
    VECTOR(ReturnPoint) return_points; // by offset
    bool keeps_marks;
    VECTOR(Mark) marks;
    Indices exits; // ops at which compiled code leaves its range; also only for a dump

    // Native frames have a stack of their own, which holds no pointer into itself and so can move.
    // C functions still run on the thread's stack.
    uint8_t *stack, *stack_top;
};

// space.c. Those that return a string return NULL, or what went wrong.
const char *space_open(CodeSpace *space, size_t ops);
void space_close(CodeSpace *space);
bool space_unseal(CodeSpace *space);
const char *space_seal(CodeSpace *space);
void *space_allocate(Jit *jit, size_t size); // zeroed data, aligned to 16

// stack.c
bool stack_open(Jit *jit);
void stack_close(Jit *jit);
void stack_arm(Jit *jit);
// Records where the native code stopped. `op` is given if its own frame is already gone.
void stack_trace(Jit *jit, const uint64_t *op, uint32_t depth_below);

// Called from native code, with an op or nothing as the second argument.
typedef void Helper(Jit *jit, uint64_t op);
Helper help_execute, help_read, help_skip, help_too_deep, help_make_room;
// Where to go on at the shared `op`; NULL to return to C.
const uint8_t *help_continue(Jit *jit);

// ---- The back end: one folder for each architecture ----

typedef struct Graph Graph;

typedef struct Target {
    const uint8_t *registers[2]; // for integers and for floats, in the order of preference
    uint8_t register_counts[2];
    uint32_t kept_by_c; // a bit for each register that a C function leaves alone
    const uint8_t *arguments;
    uint8_t argument_count, result_count; // the rest pass through the runtime's registers
} Target;

extern const Target target;

// Returns NULL, or what is missing. With a NULL `jit` it only checks.
const char *backend_open(Jit *jit);
void backend_close(Jit *jit);
void backend_emit_thunks(Jit *jit);
const uint8_t *backend_emit(Jit *jit, Graph *graph);
void backend_link(uint8_t *after_call, const uint8_t *callee);
JitEnd backend_enter(Jit *jit, const uint8_t *code, uint64_t calls_left);
// Returns the instruction's length.
size_t backend_disassemble(Jit *jit, const uint8_t *at, Text *text);
