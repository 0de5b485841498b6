// Going from one C stack to another.
#pragma once

#include <stddef.h>
#include <stdlib.h> // for __GLIBC__

#ifdef __x86_64__
#define CAN_SWITCH_STACKS 1
typedef struct StackContext {
    void *stack_pointer;
} StackContext;
#elif defined __GLIBC__
#include <ucontext.h>
#define CAN_SWITCH_STACKS 1
typedef struct StackContext {
    ucontext_t registers;
    void (*start)(void *);
    void *argument;
} StackContext;
#else
#define CAN_SWITCH_STACKS 0
#endif

#if CAN_SWITCH_STACKS
// The first switch to the context will call `start` on that stack. That function must not return.
void stack_context_prepare(StackContext *context, char *stack, size_t size, void (*start)(void *),
                           void *argument);
// It returns once someone switches back to `from`. The signal mask stays as it is.
void stack_context_switch(StackContext *from, StackContext *to);
#endif
