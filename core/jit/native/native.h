// Native code at run time: what the compiler, its back end and the code's helpers share.
#pragma once

#include "jit/jit.h"
#include "runtime/bare.h"

// Where a value came from: an op, within the calls that were inlined to reach it.
typedef struct Site {
    uint32_t op;
    const struct Site *caller;
} Site;

// A return address in native code.
typedef struct ReturnPoint {
    uint32_t offset, frame_size;
    Site site;
    Function *function;
    const Snapshot *held; // the registers during the call, if a try or the collector needs them
} ReturnPoint;

typedef struct PendingCall {
    uint8_t *after;
    uint32_t routine;
} PendingCall;

// One mapping: data, then code, so that an instruction reaches both by a 32-bit distance. A page of
// code is writable until it is sealed, and from then on only executable.
typedef struct CodeSpace {
    uint8_t *data, *data_next;
    uint8_t *code, *code_next, *code_end;
    uint8_t *sealed_end;
} CodeSpace;

enum { MACHINE_REGISTERS = 32 };

// The variables that native code shares with C. They lie in the code space's data.
typedef struct Shared {
    struct NativeStack *stack;           // the one in use
    uint8_t *native_sp, *c_sp;           // `c_sp` is NULL once native code has returned
    uint64_t op, flags, value;           // the operands and results of helpers
    uint64_t exit;                       // the index of the last exit that was taken
    uint64_t machine[MACHINE_REGISTERS]; // the machine registers at that exit
} Shared;

// A place in a snapshot has one of the FROM_ kinds in its top bits, and an index below them.
enum { PLACE_SHIFT = 30, PLACE_INDEX = (1 << PLACE_SHIFT) - 1 };
enum { FROM_REGISTER, FROM_SLOT, FROM_NUMBERS, FROM_ADDRESS };

// Where in the code an op starts, or a function, or nothing; for a dump.
typedef struct Mark {
    uint32_t offset;
    uint32_t op : 29, kind : 3;
} Mark;
enum { MARK_OP, MARK_ROUTINE, MARK_LOOP, MARK_KERNEL, MARK_GAP };

// What the processor has beyond baseline x86-64.
typedef struct Features {
    bool bmi2, lzcnt, popcnt, sse4_1, avx, avx2, avx512;
} Features;

// How deep calls are inlined, and so how many values a snapshot can have.
enum {
    MOST_LEVELS = 9,
    MOST_SNAPSHOT_VALUES = MOST_LEVELS * (REGISTER_G + 1) + MAX_LOWERED_OPERANDS
};

// Native frames have stacks of their own, which hold no pointer into themselves and so can move.
// C functions still run on the thread's stack.
typedef struct NativeStack {
    uintptr_t limit;
    NativeTask *owner; // NULL while it is vacant, and in a program without coroutines
    uint8_t *base, *top;
    size_t size; // of the mapping
    struct NativeStack *next_vacant;
    bool is_shared; // it is among the Jit's `stacks`, rather than one coroutine's for good
} NativeStack;

enum { MOST_SHARED_STACKS = 32 };

struct Jit {
    Runtime *runtime;
    const Analysis *analysis;
    const Profile *profile;
    const JitOptions *options;
    Escape escape;
    Pool pool, scratch; // `scratch` lasts for one compilation
    // The verifier's memory and time, which must not count toward a compilation's limits.
    Pool audit;
    int64_t audit_time;
    bool has_failed; // in the latest compilation
    bool is_full;    // nothing more is compiled
    Features features;
    struct Backend *backend;
    CodeSpace space;
    Shared *shared;

    // Calls are direct, and sealed code never changes. So a call may lead to a function that has
    // been dropped, or to the `forwarder` of a routine that had no function then. Both jump on to
    // the address in `current`.
    struct Link {
        const uint8_t **current; // in the data: a function's code, or `stub`
        const uint8_t *stub;     // hands the call to the interpreter
        const uint8_t *forwarder, *latest;
    } *links; // by routine; empty until native code has to do with it
    const uint8_t **code_by_routine[BANK_SIZE + 1]; // by arity, once a value of that is called
    VECTOR(PendingCall) calls;                      // to be linked before the code is sealed
    FragmentId *by_spot;   // lent to each translation in turn, and zeros in between
    const Ir *translation; // the translation that has `by_spot` now
    VECTOR(Exit) exits;
    VECTOR(uint64_t) numbers;          // constants and addresses, for snapshots
    VECTOR(ReturnPoint) return_points; // by offset
    VECTOR(Mark) marks;
    uint32_t marks_in_map; // how many of them perf has been told of

    NativeStack *stacks[MOST_SHARED_STACKS], *first_vacant; // see task_stacks.c
    uint32_t stack_count, next_evicted;
    uint64_t departed[MOST_SNAPSHOT_VALUES];
};

// compile.c
void jit_end_translation(Jit *jit);      // takes `by_spot` back
[[noreturn]] void jit_give_up(Jit *jit); // on this compilation and all later ones

// Reports a mistake of the compiler's, and gives up on this compilation.
[[noreturn]] void jit_fail(Jit *jit, const char *format, ...) CRSN_PRINTF(2, 3);

// Whether native code can reach it by an offset from the runtime.
static inline bool is_near_runtime(const Jit *jit, uintptr_t address) {
    intptr_t distance = (intptr_t)(address - (uintptr_t)jit->runtime);
    return distance == (int32_t)distance;
}

static inline bool jit_runs(const Jit *jit, Pass pass) {
    return !pass_set_has(jit->options->skipped, pass);
}

// run.c. Returns a table by routine slot, with the native code of each routine of that arity, and
// NULL for all others.
const uint8_t **jit_code_by_routine(Jit *jit, uint32_t arity);

// space.c. Those that return a string return NULL, or what went wrong.
const char *space_open(CodeSpace *space, size_t ops);
void space_close(CodeSpace *space);
const char *space_seal(CodeSpace *space);
void *space_allocate(Jit *jit, size_t size); // zeroed data, aligned to 16

// addresses.c
void perf_map_update(Jit *jit);

// Reads one of the snapshot's values. `frame` points at the frame's slots.
uint64_t snapshot_value(const Jit *jit, const Snapshot *snapshot, uint32_t which,
                        const uint8_t *frame);

// stack.c
const ReturnPoint *return_point_for(const Jit *jit, const uint8_t *address);
static inline const ReturnPoint *return_point_at(const Jit *jit, const uint8_t *sp) {
    return return_point_for(jit, *(const uint8_t *const *)sp);
}
// Returns NULL if memory runs out. Stacks with different numbers start in different lines of the
// cache.
NativeStack *stack_new(uint32_t number);
void stack_free(NativeStack *stack);

// A request to stop raises the limit, so one test in a routine's prologue serves for both.
static inline void stack_arm(const Jit *jit) {
    Runtime *runtime = jit->runtime;
    runtime->stack_limit = jit->shared->stack->limit;
    if (runtime->stop || (runtime->scheduler && runtime->has_ticked))
        runtime->stack_limit = UINTPTR_MAX;
}

// This may undo a request to stop, so native code polls after a switch. It may also undo a tick,
// which the next loop or the next tick then makes up for.
static inline void stack_switch(Jit *jit, NativeStack *stack, uint8_t *sp) {
    jit->shared->stack = stack;
    atomic_store_explicit(&jit->runtime->stack_limit, stack->limit, memory_order_relaxed);
    jit->shared->native_sp = sp;
}

// task_stacks.c
bool stacks_open(Jit *jit);
void stacks_close(Jit *jit);
// Where a coroutine's frames lie, or with NULL those of the program.
typedef struct StackBytes {
    const uint8_t *sp, *top;
} StackBytes;
StackBytes stack_bytes(const Jit *jit, NativeTask *task);

// transfers.c: where native code lets other coroutines run.
typedef enum TransferKind {
    TRANSFER_TAKE,  // the next value of the coroutine whose handle is the operand
    TRANSFER_OFFER, // the operand
    TRANSFER_GIVE_WAY,
    LAST_QUICK_TRANSFER = TRANSFER_GIVE_WAY, // a back end may emit those up to here by itself
    TRANSFER_AWAIT, // waits as TRANSFER_TAKE does, but leaves the value for the op to take
    TRANSFER_JOIN,  // waits for that coroutine's end
    TRANSFER_OBEY,  // the verdict that a definition has left
} TransferKind;

// Describes one transfer in the code.
typedef struct TransferSite {
    TransferKind kind;
    uint32_t op;
    uint32_t inlined; // how many calls have been inlined on the way there
    bool wants_answer;
    const uint64_t *global; // the global that holds the handle to wait for, or NULL
    const uint8_t *woken;   // where a coroutine goes on that has waited; the back end sets this
} TransferSite;

// What a transfer gives.
enum { NOT_HANDLED = 1 };
typedef struct Handed {
    uint64_t value;
    uint64_t status; // 0, CRSN_EOF, or NOT_HANDLED if the op must be run in the general way
} Handed;

// The top of the native stack has the address at which to go on, and above it the number of calls
// left. If the coroutine must wait, the function changes that address to `woken`, and puts the next
// coroutine's stack in place.
typedef Handed Transfer(uint64_t operand, const TransferSite *site, Jit *jit);
extern Transfer *const transfer_functions[]; // by kind
struct Coroutine;
// Only puts the next coroutine in place. That coroutine, which may be NULL, has been taken from its
// queue.
void transfer_to(struct Coroutine *next, Jit *jit);
Handed transfer_end(Jit *jit); // the results are in the runtime, and the stack is empty

// helpers.c: called from native code.
typedef void Helper(Jit *jit, uint64_t op);
Helper help_execute, help_read, help_refuse;
Helper help_collect; // before the op takes as many bytes as the shared `value` says
// What a failed check had found to be false.
typedef enum Claim { CLAIM_INTERVAL, CLAIM_TEST, CLAIM_GUARD, CLAIM_ADDRESS } Claim;
void help_false_claim(Jit *jit, uint64_t op, Claim claim);

// making.c. All give the handle; or 0, after a fault.
typedef uint64_t Making(Runtime *runtime, const Maker *maker);
Making help_make_narrow, help_make_wide;
Making help_make_zeros; // of either width; it also clears the items
uint64_t help_make_record(Runtime *runtime, struct Kind *kind);
// For a record that the collector leaves alone.
uint64_t help_make_lasting_record(Runtime *runtime, struct Kind *kind);
uint64_t help_push(Jit *jit, uint64_t handle); // as bare_push, of the shared `value`

// ---- The back end: one folder for each architecture ----

typedef struct Graph Graph;
typedef struct Allocation Allocation;

typedef struct Target {
    const uint8_t *registers[2]; // for integers and for floats, in the order of preference
    uint8_t register_counts[2];
    uint32_t kept_by_c; // a bit for each register that a C function leaves alone
    const uint8_t *arguments;
    uint8_t argument_count, result_count; // the rest pass through the runtime's registers
    uint8_t calls_left;                   // the register that counts them
} Target;

extern const Target target;

// Returns NULL, or what is missing. With a NULL `jit` it only checks.
const char *backend_open(Jit *jit);
Features backend_features(void);
const char *backend_refusal(void); // why this thread could not run native code, or NULL
void backend_close(Jit *jit);
void backend_emit_thunks(Jit *jit);
const uint8_t *backend_emit(const Allocation *allocation);
const uint8_t *backend_emit_forwarder(Jit *jit, const uint8_t *const *to);
// Points a jump or a call at `to`. `after` is the end of that instruction.
void patch_jump(uint8_t *after, const uint8_t *to);
// The thunk from backend_way_in calls native code, with `count` arguments from an array and the
// rest from the runtime's registers. With NULL for the code, it returns to the frames on the native
// stack.
enum { MOST_ENTRY_ARGUMENTS = 4 };
NativeEntry *backend_way_in(const Jit *jit, uint32_t count);
// The return addresses that end a run of native frames: the usual one, and that of a coroutine
// which has started in native code. The latter calls transfer_end, and goes on as any transfer
// does.
const uint8_t *backend_way_back(const Jit *jit);
const uint8_t *backend_way_to_end(const Jit *jit);
static inline bool ends_run(const Jit *jit, const uint8_t *sp) {
    const uint8_t *address = *(const uint8_t *const *)sp;
    return address == backend_way_back(jit) || address == backend_way_to_end(jit);
}
// Three places for a transfer to go on at. The first goes on at the address above it on the stack.
// The second leaves with JIT_SWITCHED. The third takes the calls left and that many arguments off
// the stack, and jumps to the address above them.
const uint8_t *backend_way_to_go_on(const Jit *jit);
const uint8_t *backend_way_to_switch(const Jit *jit);
const uint8_t *backend_way_to_start(const Jit *jit, uint32_t arity);
// Returns the instruction's length.
size_t backend_disassemble(Jit *jit, const uint8_t *at, Text *text);
