// A routine that has been compiled to make many calls at once. docs/kernels.md is the guide.
#pragma once

#include "jit/jit.h"

// A group of calls is a few copies of one vector, side by side, which hides the latency of each.
enum { MOST_LANES = 8, MOST_COPIES = 4 };

// Why a group's calls must be made one by one after all.
typedef enum Bail {
    NO_BAIL,
    BAIL_GROUP,      // just those; that changes nothing, but may fault
    BAIL_REST,       // and all that follow
    BAIL_FALSE_FACT, // likewise, as a check has shown the compiler to be wrong
} Bail;

typedef enum KernelInput {
    INPUT_Y,
    INPUT_MASK,
    INPUT_START,
    INPUT_END,
    INPUT_COUNT
} KernelInput; // the last two of the results

enum {
    SLOT_MASK,
    SLOT_RESULT,
    SLOT_ARGUMENTS,
    SLOT_COUNT = SLOT_ARGUMENTS + MAX_LOWERED_OPERANDS + 1
};
typedef uint64_t Vector[MOST_LANES] __attribute__((aligned(64)));

// What one thread needs to run one kernel.
typedef struct KernelFrame {
    uint64_t x, end; // it runs groups from the one up to the other; after a bail, x is that group's
    void *results;   // moves on with x
    const atomic_uint *stop;
    uint64_t op;                              // that has bailed
    Vector counting[4];                       // 0, 1, 2… times each size of item
    Vector low_halves;                        // the places of those among a vector's 32-bit parts
    Vector exchange[MOST_COPIES][SLOT_COUNT]; // with C
    Vector registers[32];                     // while that runs
    uint64_t scalar_registers[16];
    Vector slots[];
} KernelFrame;

typedef struct KernelRequest {
    const Routine *routine;
    uint32_t lanes; // in one vector; 1 for scalar code
    uint32_t item_size;
} KernelRequest;

typedef struct Kernel {
    Bail (*run)(KernelFrame *frame); // NULL if the routine cannot be one
    uint32_t group, slot_count;
    uint32_t depth; // of the calls that are inlined
    VECTOR(struct Setup) setup;
    // What keeps it from being one, or else from using threads, or else runs lane by lane; and
    // where.
    const char *obstacle;
    uint32_t obstacle_op;
    bool needs_one_thread;
} Kernel;

uint32_t jit_widest_lanes(const Jit *jit);
// Its parts last as long as the JIT. The code must be sealed.
void jit_compile_kernel(Jit *jit, const KernelRequest *request, Kernel *kernel);

static inline size_t kernel_frame_size(const Kernel *kernel) {
    return sizeof(KernelFrame) + kernel->slot_count * sizeof(Vector);
}
// Works out what is the same in all calls; or with `only_row`, what has changed with INPUT_Y.
void kernel_set_up(const Kernel *kernel, KernelFrame *frame, const uint64_t inputs[INPUT_COUNT],
                   bool only_row);
