// Switching coroutines in the interpreter. Every call saves its caller's registers in such a
// program, so only those of the innermost frame are left to keep.
#pragma once

#include "interp/interp.h"

// A copy of the slots that coroutines share, for one that waits in the middle of an op.
typedef struct Interruption {
    const Insn *at;
    uint64_t slots[UNIT_SLOTS];
    uint64_t temporaries[COUNT_OF((Code){0}.temporaries)];
} Interruption;

// What the interpreter keeps of a coroutine that is not running.
typedef struct Task {
    NativeTask native; // first, where native code looks for it
    const Insn *next;
    uint64_t *slots;
    uint64_t kept; // as in a Pause
    Stacks stacks;
    bool was_preempted;
    uint64_t *receiver; // while it waits at a RECEIVE: where the value goes
    uint64_t *values;   // `few`, or a block with room for all
    uint64_t few[FEW_KEPT];
    Interruption *interruption; // while it is set aside in the middle of an op
} Task;

// Gives the task room to keep every register. It faults if it fails.
bool task_make_room(Interp *interp, Task *task);

const Insn *task_resume(Interp *interp, Task *task); // loads it, and says where it goes on

// switching.c. Each of these returns where the current coroutine goes on, after any switch. It
// returns NULL if no coroutine can go on, or if the run must stop.
// The first only loads the current coroutine. The others may suspend it, and load the next.
const Insn *interp_load_current(Interp *interp);
const Insn *interp_switch(Interp *interp, const Pause *pause, const Insn *next);
const Insn *interp_run_switching(Interp *interp, const Insn *insn);
const Insn *interp_offer(Interp *interp, const Insn *insn);
const Insn *interp_await(Interp *interp, const Insn *insn);
const Insn *interp_receive(Interp *interp, const Insn *insn);
