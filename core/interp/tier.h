// What to compile, and when. Two rules keep the JIT from making a program slower. Compiling gets
// only a share of the time that has passed. Entering and leaving native code also gets only a
// share; if it takes more, the functions that cause most of it are dropped.
#pragma once

#include "common/clock.h"
#include "interp/code.h"
#include "jit/jit.h"

typedef struct Interp Interp;

// An instruction at which native code may be entered: the start of a loop or a routine, or where
// another function leaves. Times are in nanoseconds.
typedef struct Anchor {
    uint32_t insn;
    Entrance entrance;
    Function *function; // NULL while it is interpreted
    int64_t heat;       // time that compiling it, or doing so again, might have saved
    int64_t cost;       // of compiling it, once that is known
    int64_t compiled_at;
    // The time spent on entering and leaving its function, since the last review_overhead.
    int64_t overhead;
    struct Anchor *next_with_overhead;
    uint32_t attempts, most_ops;
    uint32_t sample; // the number of the last sample that added to its heat
    bool has_failed; // the compiler has made a mistake on it, so it stays as it is
    bool has_learnt; // its function has exited for a reason that compiling again would remove
} Anchor;

typedef enum TierMode { COMPILE_NOTHING, COMPILE_HOT, COMPILE_ALL } TierMode;

typedef struct Tier {
    TierMode mode;
    uint32_t warmup; // if not 0, compile after that many jumps, whatever it costs
    JitOptions options;

    Jit *jit;
    const char *why_no_jit; // or why no more is compiled
    Escape escape;
    Pool pool;
    Anchor **anchors; // by instruction
    int64_t started_at, sampled_at;
    int64_t overhead;       // of all the anchors together
    int64_t overhead_since; // when that sum was last reset, in the thread's processor time
    Anchor *with_overhead;  // the list of the anchors that have any
    int64_t spent;          // on compiling, and on functions that were dropped
    uint32_t samples;
    uint32_t skipped; // the calls of tier_sample that have taken no sample, since one last did
    volatile bool is_compiling; // for a profiler's signal
    bool has_crossed;           // since the last sample
    // The anchor to compile, while the interpreter is running only because native code has left.
    Anchor *to_blame;
    uint32_t compiled, dropped;
} Tier;

// Whether it compiles without waiting for that to pay.
static inline bool tier_is_eager(const Tier *tier) {
    return tier->mode == COMPILE_ALL || tier->warmup;
}

// Heats the anchors round the instruction, and compiles any that is due. The dispatch loop calls it
// every so many jumps.
void tier_sample(Interp *interp, const Insn *insn);
void tier_prepare(Interp *interp, const Routine *routine); // compiles it now, if it can
void tier_note_callback(Interp *interp, const Routine *routine, Callee *callee);
bool tier_compile_all(Interp *interp); // for a listing
// Learns from an exit, and counts its cost. `landing` is where the interpreter goes on.
void tier_note_exit(Interp *interp, Exit *exit, const Insn *landing);
// The function to run at that instruction; NULL if it has just been dropped.
const Function *tier_enter(Interp *interp, const Insn *insn);
void tier_free(Tier *tier);

// anchors.c. These two find or make an anchor. They return NULL if memory runs out, or if the
// instruction does not start an op.
Anchor *anchor_at(Interp *interp, const Insn *insn);
Anchor *anchor_of(Interp *interp, const Routine *routine);
bool starts_routine(const Interp *interp, const Insn *insn);
// Whether the code returns within a few instructions. Interpreting those is as quick as going to
// native code and back.
bool returns_at_once(const Code *code, const Insn *insn);
// Lists the anchors of the loops and the routine that enclose the instruction, from the inside out.
// It leaves out those that have seldom run. Returns their number.
uint32_t anchors_round(Interp *interp, const Insn *insn, Anchor **list, uint32_t room);

// functions.c. Compiles a function for the anchor, in place of any that it has, and functions for
// its hot callees.
void anchor_compile(Interp *interp, Anchor *anchor);
void anchor_drop(Interp *interp, Anchor *anchor);
// Opens the JIT if need be. Returns whether it can compile.
bool tier_open_jit(Interp *interp);
