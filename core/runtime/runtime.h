// What all engines share: the registers, the objects, the limits, and why a run must stop.
#pragma once

#include <stdatomic.h>

#include "program/program.h"
#include "support/inlining.h"

#ifdef __has_feature
#define HAS_FEATURE __has_feature
#else
#define HAS_FEATURE(feature) 0
#endif

// The sanitizer would look for a signature before code that it did not compile.
#ifdef __clang__
#define CALLS_NATIVE_CODE __attribute__((no_sanitize("function")))
#else
#define CALLS_NATIVE_CODE
#endif

enum { FIXED_HANDLES = 16 };

struct Runtime;

// Headers are never freed while the VM lives. A dead one has no type and empty windows, so a fast
// path that reaches it simply finds nothing there.
typedef struct Object {
    crsn_object is;
    const Type *type;
    uint32_t sealed_access; // 0, or IS_SEALED and the `access` that unsealing restores
    uint32_t origin;        // 1 + the op that made it, where origins are tracked; or 0
    uint32_t locks;         // see coroutines/locks.h
    uint32_t scope;         // how many scopes were open when it was made; 0 if none owns it
    uint32_t older, newer;  // the indices of its neighbours in the scopes' list
    struct Scopes *scopes;  // the scopes whose list it is in
    bool is_literal;        // it lasts as long as the program
    bool is_kept;           // only the program may delete it
    bool is_logged;         // its scope has it in a log, rather than in the list
    bool is_wide;           // its `local` is in its wide cell
    bool is_view; // it lies outside the table, and stands for a record; see records/views.c
} Object;

// Each header has a cell: one cache line, which holds its `local` items. While a small buffer is
// *sealed*, its cell also has its handle and count, so native code needs no other line to reach an
// item. A sealed header shows no capacity and no access, which keeps every fast path from changing
// the count. It is unsealed, for good, before any C code that might change the count gets it.
typedef struct Cell {
    uint64_t handle, count; // `handle` is 0 unless the buffer is sealed
    uint64_t items[CRSN_LOCAL_ITEMS];
} Cell;

// An object that is made with more items uses its wide cell instead, which is two lines long.
typedef struct WideCell {
    Cell start;
    uint64_t further_items[CRSN_RECORD_ITEMS - CRSN_LOCAL_ITEMS];
} WideCell;

enum { LOG_OBJECT_SIZE = 7, LOG_CELL_SIZE = 6, IS_SEALED = 1 << 30 };
static_assert(sizeof(Object) == 1 << LOG_OBJECT_SIZE && sizeof(Cell) == 1 << LOG_CELL_SIZE &&
                  sizeof(WideCell) == 2 * sizeof(Cell),
              "all are found by a shift");

// The fast engines make some sealed objects *bare*: they fill in the cell but leave the header
// dead, and so need a third of the memory. Such an object gets its header when anything asks for
// that; see bare.c.
// A Tenant describes the object that has an index now, whether it is bare or not.
enum { MAKER_BITS = 11, MAKER_COUNT = 1 << MAKER_BITS };
typedef struct Tenant {
    // The upper half of its handle. For a free index, it is the least generation that the next
    // object may get.
    uint32_t generation;
    uint32_t is_managed : 1; // the collector may delete it
    uint32_t is_marked : 1;  // during a collection: something reaches it
    // The rest is 0 unless it is bare.
    uint32_t bare_type : 3;                           // an index into the registry's `bare_types`
    uint32_t is_wide : 1, is_kept : 1, is_logged : 1; // as for an Object
    uint32_t is_list : 1;        // it was made empty, and items may be pushed into its cell
    uint32_t maker : MAKER_BITS; // the low bits of the op that made it
} Tenant;

// How the bare objects of one maker have fared. Ops that share an entry only lose some speed.
typedef struct MakerHistory {
    uint64_t made, with_header; // how many buffers it has made, and how many needed a header
    bool gives_headers;         // the maker has been given up
} MakerHistory;

// The heap of records; records/records.h has its layout.
typedef struct Records {
    char *base;      // NULL until a kind is declared
    uint64_t mask;   // a handle's bits that give its offset, as far as the heap has grown
    uint64_t secret; // the key of kind 0
    size_t reserved; // how many bytes of addresses are set aside
    struct Kind **kinds;
    uint32_t kind_count;
    struct Chunk *chunks; // the first is never used, so that 0 means none
    uint32_t chunk_count;
    uint32_t first_empty; // a chunk that any kind may take
    struct Views *views;  // NULL until one is needed
} Records;

// A handle is a generation above an index. The number of headers is a power of two, so looking one
// up takes a mask, and a comparison with the header's own handle.
typedef struct Objects {
    Object *headers; // the first is never live, and stands for every handle that is none
    uint32_t mask, used;
    Cell *cells;
    WideCell *wide_cells;
    uintptr_t local_bias; // this plus half a header's address is its narrow cell's items
    Tenant *tenants;
    // The free headers, in groups of 64 neighbours. One group is used up before the next, so
    // objects that are made together lie together, in whatever order their forerunners were
    // deleted.
    struct FreeGroup {
        uint64_t members;
        uint32_t next; // like `first_free`
    } *groups;
    uint32_t first_free; // 1 + the index of a group that has members, or 0
    crsn_bytes no_bytes;
    size_t reserved;               // how many headers and cells have addresses set aside
    struct Lookahead **lookaheads; // by index: values that were peeked at
    uint32_t lookahead_count;
    Records records;
    // Of the indices, how many had a header, and how many a wide cell, when they were first used.
    uint32_t headers_touched, wide_cells_touched;
    MakerHistory *makers; // NULL until some may be bare
    bool has_bare;        // some may be bare
    bool forbids_bare;    // none may be, from now on
    Object stand_in;      // for the interpreter; see bare.c
} Objects;

// The (scope ...) blocks that are open. Their objects form one list, in the order of creation.
// Records and the objects of types that may be bare have no room for links, and are in a log.
typedef struct Scopes {
    uint32_t depth;
    uint32_t newest;      // an index, or 0
    uint32_t surplus;     // how many a fault has left open, for the try's handler to close
    struct ScopeLog *log; // NULL until it is needed
} Scopes;

// Small blocks that have been released, by size; see memory.c.
enum { SPARE_STEP = 16, LARGEST_SPARE = 1024 };
typedef struct Spares {
    struct BlockHeader *first[LARGEST_SPARE / SPARE_STEP];
    size_t bytes;
} Spares;

// Room for the operands of the program's widest op.
typedef struct Workspace {
    crsn_value *inputs, *outputs;
    uint64_t *handles, *items;
    crsn_list *lists;
} Workspace;

// How C calls native code.
typedef struct NativeEnd {
    int end;        // a JitEnd, which is 0 if the routine has returned
    uint64_t first; // if it has returned, its first result; all results are in the runtime too
} NativeEnd;
typedef NativeEnd NativeEntry(const uint8_t *code, struct Runtime *runtime, uint64_t calls_left,
                              const uint64_t *arguments);

// A way straight to the native code of the routine that a definition has just called.
typedef struct ShortCut {
    uint64_t value; // of that routine; 0 if there is no such way
    uint32_t arity, result_count;
    NativeEntry *enter; // unless the routine has returned, `finish` must get the end
    const uint8_t *code;
    uint64_t calls_left;
    void (*finish)(void *engine, uint32_t op, int end);
} ShortCut;

// Calls of routines from a definition; see callbacks.c.
struct Coroutine;
typedef struct Callbacks {
    uint32_t caller; // 1 + the op whose definition may make one now, or 0
    uint32_t depth;
    // The running engine's. It leaves the results in the runtime, unless the run must stop.
    void (*run)(void *engine, uint32_t op, const Routine *routine, const uint64_t *arguments);
    // If it has a quicker way: makes the first so many calls of a range, and returns how many.
    uint64_t (*run_range)(void *engine, const Routine *routine, crsn_range *range);
    // For the collector: reports a coroutine's registers, or with NULL those of the program.
    void (*report_frames)(void *engine, struct Coroutine *co);
    void *engine;
    ShortCut short_cut; // `run` may leave one, which holds until anything else runs
} Callbacks;

// This lies just before a crsn_call that an engine has prepared once and for all, and before that
// call's values.
typedef struct DirectCall {
    // `size` is that of all three together
    uint32_t op, size;
} DirectCall;
static inline crsn_call *direct_call_of(DirectCall *direct) { return (crsn_call *)(direct + 1); }

// The handles that C code may hold for the ops under way on one C stack; see collector/pins.c.
typedef struct Pins {
    uint64_t *handles;
    uint32_t count, room;
    uint32_t floor;    // those below it belong to definitions that call back
    uint32_t base;     // the innermost of those has added the pins from here to the floor
    bool is_stale;     // another op has begun, so only those below the floor count
    uint32_t destroys; // how many `destroy` hooks are under way, during which nothing is collected
    uint32_t read_count;
    uint64_t reads[BANK_SIZE + 1]; // the latest values that a call or a ret has read from objects
} Pins;

typedef enum Stop {
    STOP_FAULT = 1,
    STOP_EXIT = 2,
    STOP_INTERRUPT = 4,
    STOP_URGENT = 8,      // with any of those: it came from outside the program, and someone waits
    STOP_EXIT_FIRST = 16, // the exit came before any fault
    STOP_CANCEL = 32,     // only the current coroutine must end
    STOP_FINAL = 64,      // with a fault: no try catches it
} Stop;

// Where the host wants the run to pause; see coroutines/pausing.c.
typedef enum PauseRequest { PAUSE_AT_WAIT = 1, PAUSE_AT_ONCE } PauseRequest;

// What ends a wait early, and how long output may still hold up a stop; see wait.c.
typedef struct Waiting {
    atomic_int wake_fd; // of the wait in progress, or -1
    atomic_uint wakers; // how many are about to write to that
    atomic_uint pause;  // a PauseRequest, or 0
    bool is_hurried;    // the latest run was stopped from outside
    int64_t overtime;   // microseconds spent waiting for output since then
    bool output_is_blocked;
    uint32_t flush_depth;
} Waiting;

// Where a run stopped: the op, and the call ops that led there, outermost first.
typedef struct Trace {
    const Routine *bottom;
    uint32_t op, depth;
    uint32_t *calls;
} Trace;

// Why the latest instruction that explained itself was refused. Each coroutine has its own.
typedef struct Refusal {
    Text text;
    int error;     // the latest errno that was given as a reason
    bool is_error; // that is the reason, rather than the text
} Refusal;

// builtins.c describes each.
typedef struct CoreSettings {
    bool baseline, perf_map;
    bool verify, strict, check_facts;
    bool collect_always, collect_edition_1;
    int64_t warmup, lanes;
    const char *skip_passes;
} CoreSettings;

typedef struct Runtime {
    atomic_uint stop;             // Stop bits
    atomic_uint has_ticked;       // see coroutines/ticker.c; a request to stop sets it too
    atomic_uintptr_t stack_limit; // of native code; a request to stop puts it out of reach
    Objects objects;
    uint64_t registers[REGISTER_COUNT];
    uint64_t *globals;     // the registers from FIRST_GLOBAL on
    struct Spills *spills; // of the coroutine whose spilled variables are among those; or NULL
    uint64_t memory_used, memory_limit;
    uint64_t memory_mark;        // the limit; or below that, where the next collection is due
    struct Collector *collector; // NULL until a program that collects has been loaded
    uint32_t max_depth, thread_count;
    const Registry *registry;
    const CoreSettings *settings;
    const Program *program;

    atomic_uintptr_t thread; // the one that is inside the VM
    atomic_bool has_fault;   // someone has claimed `fault`, and sets STOP_FAULT once it is written
    Text fault;
    Refusal *refusal, own_refusal;
    const Module *explainer; // the extension that gave that reason
    uint32_t explained_at;   // 1 + the op that was under way then
    const char *fault_hint;  // for whoever reads the message; or NULL
    atomic_int exit_status;
    Trace trace;
    uint32_t result_count; // of the bottom frame's ret

    Waiting waiting;
    uint64_t time_slept; // as the host's function has it
    bool was_cut_short;

    Workspace workspace;
    Scopes *scopes, own_scopes;  // like the refusal, each coroutine has its own
    struct Scheduler *scheduler; // during the run of a program that has coroutines
    uint64_t slice;              // in microseconds; 0 for no pre-emption
    // What is running, for a coroutine that must be parked: a definition that an engine has called
    // by itself; or else the op at `origin`, and perhaps its definition.
    DirectCall *direct;
    bool is_in_definition;
    struct Leftover *leftover; // if that op is of a program that has been replaced
    Callbacks callbacks;
    uint32_t origin;     // for objects that are made now
    bool tracks_origins; // if so, the fast engines run every definition through execute()
    Spares spares;
    Pins pins;
    // By op, for the collector: a bit for each register that may be read later, as analysis.h has
    // it. With NULL, all count.
    const uint64_t *live;
} Runtime;

bool runtime_init(Runtime *runtime, const Registry *registry);
void runtime_free(Runtime *runtime);
void runtime_adopt(Runtime *runtime, Program *program);

size_t workspace_size(const Program *program);
Workspace workspace_in(void *memory, const Program *program);

static inline uint64_t *runtime_register(Runtime *runtime, uint64_t number) {
    return number >= FIRST_GLOBAL ? &runtime->globals[number - FIRST_GLOBAL]
                                  : &runtime->registers[number];
}

// Returns 1 + the op that is under way in C, or 0. Native code records its op only if the program
// has coroutines or collects.
static inline uint32_t runtime_origin(const Runtime *runtime) {
    return runtime->direct ? 1 + runtime->direct->op : runtime->origin;
}

static inline Runtime *runtime_of(crsn_host *host) { return ((Module *)host)->runtime; }

const char *runtime_explanation(const Runtime *runtime); // what (errmsg) gives

// Zeroes all but the global registers, and sets the arguments.
void runtime_enter_frame(Runtime *runtime, const uint64_t *arguments, uint32_t count);

static inline bool runtime_stopping(const Runtime *runtime) {
    return atomic_load_explicit(&runtime->stop, memory_order_relaxed) != 0;
}

// The first fault wins. These two are safe from any thread.
void runtime_fault(Runtime *runtime, const char *format, ...) CRSN_PRINTF(2, 3);
void runtime_vfault(Runtime *runtime, const char *format, va_list arguments) CRSN_PRINTF(2, 0);
// These clear a fault that a hook raised outside a run, and return its message or else NULL.
const char *runtime_clear_fault(Runtime *runtime); // there must be one
static inline const char *runtime_take_fault(Runtime *runtime) {
    return runtime->stop & STOP_FAULT ? runtime_clear_fault(runtime) : NULL;
}
// These two are safe from any thread and from signal handlers.
void runtime_request_stop(Runtime *runtime, unsigned reasons);
void runtime_exit(Runtime *runtime, int status);
// Clears the Stop bits and returns them. A fault's message lasts until the next fault.
unsigned runtime_take_stop(Runtime *runtime);

// An engine calls this as it stops, to record the op and the depth. It then fills in the calls,
// unless the result is NULL. The array has room for one more than `depth`.
uint32_t *runtime_trace(Runtime *runtime, uint32_t op, uint32_t depth);
