#include "support/stack_switch.h"

#include <stdint.h>

#ifdef __x86_64__

// The C library's way takes two system calls, which a server would pay twice for each request.
__asm__(".pushsection .text\n"
        ".globl stack_context_switch, stack_context_start\n"
        ".hidden stack_context_switch, stack_context_start\n"
        ".type stack_context_switch, @function\n"
        "stack_context_switch:\n"
        "    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "    mov %rsp, (%rdi)\n"
        "    mov (%rsi), %rsp\n"
        "    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "    ret\n"
        ".size stack_context_switch, . - stack_context_switch\n"
        "stack_context_start:\n"
        "    .cfi_startproc\n"
        "    .cfi_undefined %rip\n" // a backtrace ends here
        "    mov %r12, %rdi\n"
        "    call *%rbx\n"
        "    .cfi_endproc\n"
        ".popsection\n");
void stack_context_start(void);

// What a switch takes from the stack that it comes to.
typedef struct SwitchFrame {
    void *r15, *r14, *r13, *r12;
    void (*rbx)(void *);
    void *rbp;
    void (*return_address)(void);
} SwitchFrame;

void stack_context_prepare(StackContext *context, char *stack, size_t size, void (*start)(void *),
                           void *argument) {
    SwitchFrame *frame = (SwitchFrame *)(stack + size) - 1;
    *frame = (SwitchFrame){.r12 = argument, .rbx = start, .return_address = stack_context_start};
    context->stack_pointer = frame;
}

#elif CAN_SWITCH_STACKS

// makecontext passes only ints.
static void begin(unsigned high, unsigned low) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const StackContext *context = (StackContext *)(uintptr_t)((uint64_t)high << 32 | low);
    context->start(context->argument);
}

void stack_context_prepare(StackContext *context, char *stack, size_t size, void (*start)(void *),
                           void *argument) {
    uint64_t address = (uintptr_t)context;
    context->start = start;
    context->argument = argument;
    getcontext(&context->registers);
    context->registers.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
    makecontext(&context->registers, (void (*)(void))begin, 2, (unsigned)(address >> 32),
                (unsigned)address);
}

// swapcontext would do, but the sanitizer warns of each process that uses it.
void stack_context_switch(StackContext *from, StackContext *to) {
    volatile bool has_left = false;
    getcontext(&from->registers);
    if (has_left) return;
    has_left = true;
    to->registers.uc_sigmask = from->registers.uc_sigmask;
    setcontext(&to->registers);
}

#endif
