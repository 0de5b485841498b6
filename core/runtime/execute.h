// The meaning of an op, operand by operand. The plain engine runs nothing else, and the others fall
// back to it. After each of these, check runtime_stopping().
#pragma once

#include "runtime/runtime.h"

// Runs an op that goes on to the next one or faults, and returns the new flags. `locals` holds the
// r and arg registers.
uint32_t execute(Runtime *runtime, const Op *op, uint64_t *locals, uint32_t flags);
// Reads the operands of a call, ret or skip, and returns the flags that objects raised.
uint32_t execute_reads(Runtime *runtime, const Op *op, uint64_t *locals, uint64_t *values);
// Returns a call for the op, which lacks only its inputs and outputs.
crsn_call prepare_call(const Program *program, const Op *op);
uint32_t count_operands(const Program *program, const Op *op, Role role); // that have that role
// For a call that is made many times. It points each input that is a list at one of `lists`, and
// each of those at its part of `items`. Only the items are then left to fill in.
void prepare_lists(const Program *program, const Op *op, crsn_value *inputs, crsn_value *items,
                   crsn_list *lists);

void fault_too_deep(Runtime *runtime);
// Call this after the bottom frame has returned at that op. It faults if that frame was the root.
void check_bottom_return(Runtime *runtime, uint32_t op);

// One read of an object, for an operand of the op; returns the flags raised.
uint32_t execute_read(Runtime *runtime, const Op *op, uint64_t handle, uint64_t *value);
