// What lowerings and fragments consist of, beside the primitives.
#pragma once

#include "lower/primitives.h"

enum {
    MAY_FAIL = FIRST_OWN_TRAIT << 0, // it then goes to its target, and has changed nothing
    STORES = FIRST_OWN_TRAIT << 1,   // so nothing of its op may fail after it
    GIVES = FIRST_OWN_TRAIT << 2,    // it writes d
    ONLY_COMPUTES = FIRST_OWN_TRAIT << 3,
    IS_LONG = FIRST_OWN_TRAIT << 4,    // it takes several machine instructions
    IS_OPERAND = FIRST_OWN_TRAIT << 5, // only a lowering has it, and it needs no code

    ACCESSES = MAY_FAIL | IS_LONG,
};

// Each row has the name, the number of operands, the form in a listing, and the traits. In that
// form, d is the result and a, b and c are the operands; t is the test of a and b, s the size, l
// the list, and j the target.
// clang-format off
#define OPERATIONS(X) \
    X(IR_MOVE,         1, "$d = $a",                          GIVES | ONLY_COMPUTES) \
    X(IR_COMPARE,      2, "$d = $t",                          GIVES | ONLY_COMPUTES) \
    X(IR_SELECT,       3, "$d = $c ? $a : $b",                GIVES | ONLY_COMPUTES) \
    /* A pure function of s floats. */ \
    X(IR_APPLY,        3, "$d = function $c of $a, $b",       GIVES) \
    /* Any C function, with the arguments that come just before. For both, s is a CType. */ \
    X(IR_ARGUMENT,     1, "pass $a to C",                     STORES) \
    X(IR_CALL_C,       1, "$d = C function $a",               STORES | GIVES | IS_LONG) \
    /* Eight bytes that only definitions change; or, if s is IS_CURSOR, also reads and writes. */ \
    X(IR_FIELD,        2, "$d = field $b of $a",              GIVES) \
    X(IR_LOAD,         2, "$d = element $b of $a, $s bytes",  GIVES) \
    X(IR_STORE,        3, "element $b of $a = $c, $s bytes",  STORES) \
    X(IR_BRANCH,       2, "if $t go to $j",                   MAY_FAIL) \
    /* It fails unless the object is live, not locked, and of the type b if that is given. */ \
    X(IR_OBJECT,       2, "$d = header of $a, or else $j",    ACCESSES | GIVES) \
    /* These fail if a has no item window, or that lacks the item or the room. */ \
    X(IR_ITEM_COUNT,   1, "$d = count of $a, or else $j",     ACCESSES | GIVES) \
    X(IR_LOAD_ITEM,    2, "$d = item $b of $a, or else $j",   ACCESSES | GIVES) \
    X(IR_STORE_ITEM,   3, "item $b of $a = $c, or else $j",   ACCESSES | STORES) \
    X(IR_PUSH_ITEM,    3, "push $c to $a, or else $j",        ACCESSES | STORES) \
    X(IR_UNSHIFT_ITEM, 3, "unshift $c to $a, or else $j",     ACCESSES | STORES) \
    X(IR_POP_ITEM,     1, "$d = pop from $a, or else $j",     ACCESSES | STORES | GIVES) \
    X(IR_SHIFT_ITEM,   1, "$d = shift from $a, or else $j",   ACCESSES | STORES | GIVES) \
    X(IR_ROOM,         2, "$a has room for $b, or else $j",   ACCESSES) \
    X(IR_DRY,          1, "$a has run dry, or else $j",       ACCESSES) \
    /* Both fail unless a is a live record that has the program's field b. */ \
    X(IR_LOAD_FIELD,   2, "$d = field $b of record $a, or else $j", ACCESSES | GIVES) \
    X(IR_STORE_FIELD,  3, "field $b of record $a = $c, or else $j", ACCESSES | STORES) \
    X(IR_IS_KIND,      2, "$d = $a is a record of kind $b",   GIVES) \
    /* It waits for the value, and fails if a is no coroutine. If that has ended, it fails too; \
     * unless there is a c, which it then sets to something other than 0. */ \
    X(IR_RECEIVE,      1, "$d = receive from $a, or else $j", ACCESSES | GIVES) \
    /* A read and a write of a handle. They fail if its windows cannot serve. */ \
    X(IR_TAKE,         1, "$d = take from $a, or else $j",    ACCESSES | GIVES) \
    X(IR_PUT,          3, "put $c to $a, or else $j",         ACCESSES | STORES) \
    /* Undoes the latest TAKE from a. */ \
    X(IR_GIVE_BACK,    1, "give back to $a",                  IS_LONG) \
    /* If a is a coroutine, waits until it has a value or has ended. */ \
    X(IR_AWAIT,        1, "await $a",                         IS_LONG) \
    /* Asks the object's type if need be, and adds to the flags. */ \
    X(IR_READ,         1, "$d = read $a",                     IS_LONG | GIVES) \
    /* Both set the flags. The list has the inputs, the items of lists, and the outputs. */ \
    X(IR_DEFINE,       0, "call the definition with $l",      IS_LONG) \
    X(IR_EXECUTE,      0, "run it as the plain engine does",  IS_LONG) \
    X(IR_CALL,         0, "call with $l",                     IS_LONG) \
    X(IR_CALL_VALUE,   1, "call $a with $l",                  IS_LONG) \
    /* It goes on if the list has no such entry. */ \
    X(IR_TABLE,        2, "go to entry $a - $b of $l",        IS_LONG) \
    X(IR_JUMP,         0, "go to $j",                         0) \
    /* The list has the ops that it is expected to reach, each with its fragment. */ \
    X(IR_SKIP,         1, "skip $a ops",                      0) \
    X(IR_RETURN,       0, "return $l",                        0) \
    X(IR_LEAVE,        0, "leave for the interpreter",        0) \
    /* After an EXECUTE that always stops the run, this is never reached. */ \
    X(IR_END,          0, "end the run",                      0) \
    /* The register and the constant that a step's `value` names. */ \
    X(IR_INPUT,        0, "",                                 IS_OPERAND) \
    X(IR_CONSTANT,     0, "",                                 IS_OPERAND)
// clang-format on

enum { IS_CURSOR = 1 };

// The types of a direct call of C, in the order of their letters. All its arguments go in
// registers.
typedef enum CType { C_INTEGER, C_DOUBLE, C_FLOAT } CType;
#define C_TYPE_LETTERS "idf"
enum { MOST_C_INTEGERS = 6, MOST_C_FLOATS = 8, MOST_C_ARGUMENTS = MOST_C_INTEGERS + MOST_C_FLOATS };
static inline CType c_type_of(char letter) {
    return letter == 'i' ? C_INTEGER : letter == 'd' ? C_DOUBLE : C_FLOAT;
}

enum { OPERATIONS(OP_ROW) };
typedef enum Operation { OPERATIONS(OP_NUMBER) } Operation;

extern const OpInfo operation_table[];

// `op` is a Primitive or an Operation.
static inline bool ir_is(unsigned op, uint32_t traits) {
    return operation_table[op].traits & traits;
}
