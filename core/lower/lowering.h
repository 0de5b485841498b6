// Runs an instruction's lowering for one op, and records it as a short list of steps.
#pragma once

#include "lower/operations.h"
#include "program/program.h"

enum { MAX_STEPS = 128, MAX_LOWERED_OPERANDS = 16, FLAGS_REGISTER = REGISTER_COUNT };

// Steps refer to earlier steps by index; step 0 stands for none. An IR_BRANCH here is a guard that
// step a is not 0.
typedef struct Step {
    uint8_t op;
    union {
        Test test;
        uint8_t size;
    };
    uint8_t a, b, c;
    uint64_t value;
} Step;

typedef struct Lowering {
    crsn_lowering is;
    uint32_t flags_if_no_item; // or 0 if it has not said
    uint32_t wanted;           // the flags that someone reads
    uint32_t count;
    bool unusable, has_stored;
    const char *mistake; // if it is unusable because it breaks a rule
    bool has_spoken;     // of an output or a flag
    bool has_guard;      // of its own; without one the instruction never refuses
    bool calls_c;        // which only native code does
    const Type *byte_array_type;
    uint32_t output_count;
    uint8_t flags[FLAG_COUNT]; // the step that sets each, or 0
    uint8_t outputs[MAX_LOWERED_OPERANDS];
    crsn_ref inputs[MAX_LOWERED_OPERANDS + 1];
    const Operand *destinations[MAX_LOWERED_OPERANDS];
    struct {
        uint8_t handle, header; // header is 0 unless the operand has a type
        bool checked;
    } objects[MAX_LOWERED_OPERANDS];
    uint32_t object_count;
    Step steps[MAX_STEPS];
} Lowering;

// Returns false if the op must be left to its definition. A lowering that breaks a rule is
// reported.
bool lower_op(Lowering *lowering, const Program *program, const Op *op, uint32_t wanted_flags);
// The same for an op with QUIRK_INDEXES, for when its object is of that type. With NULL, the object
// is expected to have an item window.
bool lower_op_for(Lowering *lowering, const Program *program, const Op *op, uint32_t wanted_flags,
                  const Type *indexed);
// Whether the op is sure to write its outputs, unless it faults.
bool always_writes(const Program *program, const Op *op);

// For the core's own lowerings: adds one of the operations on records.
crsn_ref lower_record_step(crsn_lowering *l, Operation op, crsn_ref a, crsn_ref b, crsn_ref c);
