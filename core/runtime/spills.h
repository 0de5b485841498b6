// A frame has 32 registers for its variables. Any further variables are *spilled*: they lie in a
// window just past the program's globals, where every engine can already reach them. A routine that
// has some puts the window's contents aside as it starts, and brings them back as it returns.
#pragma once

#include "runtime/runtime.h"

// The spilled variables of one coroutine, or of a program that has no coroutines.
typedef struct Spills {
    uint64_t *saved; // what the routines in progress have put aside
    uint64_t count, room;
    uint64_t window[]; // its contents, while another coroutine has the real one
} Spills;

// Both fault if memory runs out.
Spills *spills_new(Runtime *runtime);
void spills_open(Runtime *runtime, uint64_t count);
void spills_close(Runtime *runtime, uint64_t count);
// Gives the window to another coroutine.
void spills_switch(Runtime *runtime, Spills *to);
// For a reload. The first gives the window's contents back to their coroutine. The second then
// fits a coroutine's spills, which may be NULL, to the new program; it faults if it fails.
void spills_set_aside(Runtime *runtime, const Program *old);
bool spills_renew(Runtime *runtime, Spills **spills, uint32_t old_count);
void spills_free(Runtime *runtime, Spills *spills);
