// Emitting instructions; shared by the files of this folder.
#pragma once

#include "ir/ir.h"

FragmentId ir_reserve(Ir *ir, uint32_t op, FragmentKind kind, bool cold);
// Steps over ops that only lead elsewhere.
uint32_t ir_follow(const Ir *ir, uint32_t op);
void ir_begin(Ir *ir, FragmentId fragment);
IrInsn *ir_emit(Ir *ir, unsigned op, Var d, Var a, Var b);
void ir_jump(Ir *ir, FragmentId target);
bool ir_leave(Ir *ir, uint8_t reason); // unless the reason is 0; returns whether it did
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
// that is live there; or it is NULL, and they are in VAR_FLAGS.
void ir_go_on(Ir *ir, uint32_t op, const Predicate *flags);
void ir_test_condition(Ir *ir, uint32_t op);

enum { FAILURE_FLAGS = CRSN_OV | CRSN_INVAL | CRSN_FULL | CRSN_EMPTY | CRSN_EOF };

// switch.c: ends the current fragment by going to the op's case for the value.
void ir_switch(Ir *ir, uint32_t op, Var value);

// inline.c: emits the op's lowering, and returns false if it has none to use.
bool ir_inline(Ir *ir, uint32_t op, uint32_t longest);
// In the slow path of an op that indexes: does its work if the object is of the Ir's indexed type.
// The current fragment is then one for all other cases.
void ir_try_indexed_type(Ir *ir, uint32_t op);
// translate.c: ends the current, cold fragment by running the op by its definition, and going on.
void ir_slow_path(Ir *ir, uint32_t op, bool stores);
// Ends it instead by going on with just those flags set, and the rest of the op in `otherwise`.
void ir_fail_quickly(Ir *ir, uint32_t op, uint32_t flags, FragmentId otherwise);
