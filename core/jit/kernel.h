// A routine that has been compiled to make many calls at once. docs/kernels.md is the guide.
#pragma once

#include "jit/jit.h"

// A group of calls is a few copies of one vector, side by side, which hides the latency of each.
enum { MOST_LANES = 8, MOST_COPIES = 4 };

// Why a group's calls must be made one by one after all.
typedef enum Bail {
    NO_BAIL,
    BAIL_GROUP,      // only this group's calls, which change nothing but may fault
    BAIL_REST,       // these calls and all that follow
    BAIL_FALSE_FACT, // the same, because a check has shown the compiler to be wrong
} Bail;

// The values that a kernel gets from its launch. START and END are the addresses that bound the
// results.
typedef enum KernelInput { INPUT_Y, INPUT_MASK, INPUT_START, INPUT_END, INPUT_COUNT } KernelInput;

enum {
    SLOT_MASK,
    SLOT_RESULT,
    SLOT_ARGUMENTS,
    SLOT_COUNT = SLOT_ARGUMENTS + MAX_LOWERED_OPERANDS + 1
};
typedef uint64_t Vector[MOST_LANES] __attribute__((aligned(64)));

// What one thread needs to run one kernel.
typedef struct KernelFrame {
    // It runs the groups from x up to end. After a bail, x is the start of the group that bailed.
    uint64_t x, end;
    void *results; // moves on with x
    const atomic_uint *stop;
    uint64_t op;                              // the op that has bailed
    Vector counting[4];                       // 0, 1, 2… times each size of item
    Vector low_halves;                        // the indices of the lanes' low 32-bit halves
    Vector exchange[MOST_COPIES][SLOT_COUNT]; // for passing values to C and back
    Vector registers[32];                     // saved while C runs
    uint64_t scalar_registers[16];
    Vector slots[];
} KernelFrame;

typedef struct KernelRequest {
    const Routine *routine;
    uint32_t lanes; // in one vector; 1 for scalar code
    uint32_t item_size;
} KernelRequest;

typedef struct Kernel {
    Bail (*run)(KernelFrame *frame); // NULL if the routine cannot be a kernel
    uint32_t group, slot_count;
    uint32_t depth; // of the calls that are inlined
    VECTOR(struct Setup) setup;
    // The worst thing that holds the routine back, and its op. It keeps the routine from being a
    // kernel, or from using threads, or it makes an op run lane by lane.
    const char *obstacle;
    uint32_t obstacle_op;
    bool needs_one_thread;
} Kernel;

uint32_t jit_widest_lanes(const Jit *jit);
// What the kernel points to lasts as long as the JIT. Call jit_seal before running it.
void jit_compile_kernel(Jit *jit, const KernelRequest *request, Kernel *kernel);

static inline size_t kernel_frame_size(const Kernel *kernel) {
    return sizeof(KernelFrame) + kernel->slot_count * sizeof(Vector);
}
// Works out what is the same in all calls; or with `only_row`, what has changed with INPUT_Y.
void kernel_set_up(const Kernel *kernel, KernelFrame *frame, const uint64_t inputs[INPUT_COUNT],
                   bool only_row);
