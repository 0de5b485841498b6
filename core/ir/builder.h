// Emitting instructions. Only the files of this folder use these functions.
#pragma once

#include "ir/ir.h"

// Makes an empty fragment, so that jumps can name it before ir_begin fills it.
FragmentId ir_reserve(Ir *ir, uint32_t op, FragmentKind kind, bool cold);
// Returns the first op that does any work, stepping over ops that do nothing or only jump.
uint32_t ir_follow(const Ir *ir, uint32_t op);
// Makes the fragment the current one, to which instructions are added.
void ir_begin(Ir *ir, FragmentId fragment);
IrInsn *ir_emit(Ir *ir, unsigned op, Var d, Var a, Var b);
void ir_jump(Ir *ir, FragmentId target);
// Ends the current fragment with an exit to the interpreter, unless the reason is 0. Returns
// whether it did.
bool ir_leave(Ir *ir, uint8_t reason);
// Returns why native code should exit when a guard of the op fails, or 0 if it should do the rest
// of the op itself.
static inline uint8_t ir_reason_to_retry(const Ir *ir, uint32_t op, Remainder remainder) {
    return ir->guide ? ir->guide->reason_to_retry(ir->guide, op, remainder) : 0;
}
Var ir_constant(Ir *ir, uint64_t value);

// A test of two values. With no outcomes it never holds, and with ALWAYS_HOLDS it always does.
typedef struct Predicate {
    Test test;
    Var a, b;
} Predicate;
enum { ALWAYS_HOLDS = IF_LESS | IF_EQUAL | IF_GREATER };

void ir_branch(Ir *ir, Predicate predicate, FragmentId target);

// flags.c: ends the current fragment by going on to `op`. `flags` has a predicate for each flag
// that is live there. If `flags` is NULL, the flags are in VAR_FLAGS.
void ir_go_on(Ir *ir, uint32_t op, const Predicate *flags);
// Ends the current fragment by testing the op's condition against VAR_FLAGS.
void ir_test_condition(Ir *ir, uint32_t op);

enum { FAILURE_FLAGS = CRSN_OV | CRSN_INVAL | CRSN_FULL | CRSN_EMPTY | CRSN_EOF };

// switch.c: ends the current fragment by going to the op's case for the value.
void ir_switch(Ir *ir, uint32_t op, Var value);

// inline.c: emits the op's lowering, and returns false if it has none to use.
bool ir_inline(Ir *ir, uint32_t op, uint32_t longest);
// For the slow path of an op that indexes an object. Emits the op's work for an object of the Ir's
// `indexed_type`. Afterwards the current fragment is the one for all other objects.
void ir_try_indexed_type(Ir *ir, uint32_t op);
// translate.c: ends the current, cold fragment by running the op by its definition, and going on.
void ir_slow_path(Ir *ir, uint32_t op, bool stores);
// Ends the current fragment by going on as if the op had failed with these flags, which needs no
// call. Then fills `otherwise` with the code for the op's remaining cases.
void ir_fail_quickly(Ir *ir, uint32_t op, uint32_t flags, FragmentId otherwise);
