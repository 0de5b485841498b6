// What a thread was doing when a signal came.
#pragma once

#include <stdint.h>
#include <string.h>
#include <ucontext.h>

enum { GENERAL_REGISTERS = 32 };

// On a processor that is not known here, it is all zeros.
typedef struct Interrupted {
    uintptr_t address;
    uintptr_t registers[GENERAL_REGISTERS];
} Interrupted;

static inline Interrupted interrupted_from(const ucontext_t *context) {
    Interrupted state = {0};
#if defined __x86_64__
    state.address = (uintptr_t)context->uc_mcontext.gregs[REG_RIP];
    memcpy(state.registers, context->uc_mcontext.gregs, REG_RIP * sizeof(uintptr_t));
#elif defined __aarch64__
    state.address = context->uc_mcontext.pc;
    memcpy(state.registers, context->uc_mcontext.regs, sizeof context->uc_mcontext.regs);
#else
    (void)context;
#endif
    return state;
}
