// A C stack of its own, on which work can pause in the middle of any function.
#pragma once

typedef struct Fiber Fiber;

// NULL if memory ran out, or the C library has no way to switch stacks.
Fiber *fiber_new(void);
void fiber_free(Fiber *fiber); // not while it is paused

// Both return true if the work has paused, and false once it has returned.
bool fiber_start(Fiber *fiber, void (*work)(void *), void *context);
bool fiber_resume(Fiber *fiber);
void fiber_pause(Fiber *fiber); // from within the work
