// What a value of the graph can be, beside a primitive.
#pragma once

#include "lower/primitives.h"

enum {
    HAS_EFFECT = FIRST_OWN_TRAIT << 0, // it stays, even if nothing uses it
    ENDS_BLOCK = FIRST_OWN_TRAIT << 1,
    IS_CALL = FIRST_OWN_TRAIT << 2,
    HAS_TEST = FIRST_OWN_TRAIT << 3,      // of a and b, which the passes may decide
    HAS_STATE = FIRST_OWN_TRAIT << 4,     // as its last argument
    IS_UNLISTED = FIRST_OWN_TRAIT << 5,   // it is in no block's lists
    RUNS_ROUTINES = FIRST_OWN_TRAIT << 6, // other native code runs in it, and keeps no register

    EXITS = HAS_EFFECT | HAS_STATE,
    ENDS = HAS_EFFECT | ENDS_BLOCK,
};

// Each row has the name, the number of arguments, the form in a listing, and the traits. In that
// form a, b, c and d are the arguments and l is all of them; t is the test of a and b, and T its
// opposite; n is the value's `number`, m the memory that it reaches, and j the block's successors.
// clang-format off
#define VALUE_OPS(X) \
    X(V_CONSTANT,    0,          "$n",                     IS_UNLISTED) \
    /* What an exit needs, as `capture` lists it. */ \
    X(V_STATE,       ANY_NUMBER, "state($l)",              IS_UNLISTED) \
    /* The version of a part of memory, in a block where paths join. */ \
    X(V_VERSION,     0,          "version",                IS_UNLISTED) \
    /* It stands for a guard that is not needed in its block, as what leads there rules that out. \
     * Whatever relies on it therefore cannot move out of that block's loop. */ \
    X(V_PROOF,       0,          "proof",                  IS_UNLISTED) \
    /* The argument for the predecessor that led here. */ \
    X(V_PHI,         ANY_NUMBER, "phi($l)",                0) \
    X(V_PARAMETER,   0,          "argument $n",            0) \
    /* Result `index` of the call just before it. */ \
    X(V_RESULT,      0,          "result $n",              0) \
    /* The same as a, which lies within `interval` here, though perhaps not elsewhere. It has \
     * a proof, so nothing that is made from it can leave the tests that have shown this. */ \
    X(V_FACT,        1,          "$a, here from $i",       0) \
    /* The upper half of the signed product. */ \
    X(V_SIGNED_HIGH, 2,          "signed_high($a, $b)",    0) \
    X(V_COMPARE,     2,          "$t",                     HAS_TEST | IS_CHEAP) \
    X(V_SELECT,      4,          "$t ? $c : $d",           HAS_TEST | IS_CHEAP) \
    /* Where the header of the handle a lies, if that object is alive; and likewise its cell, of \
     * its `cell_kind`. A guard must check the handle that is stored there. */ \
    X(V_OBJECT,      1,          "object($a)",             0) \
    X(V_CELL,        1,          "cell($a)",               0) \
    /* Where the record with the handle a lies, if it is alive. Only an access that \
     * `is_in_record` may use it, as a back end may add part of the address in that access. */ \
    X(V_RECORD,      1,          "record($a)",             0) \
    /* Both reach `size` bytes at a + b * `size` + `offset`. */ \
    X(V_LOAD,        2,          "$m",                     0) \
    X(V_STORE,       3,          "$m = $c",                HAS_EFFECT) \
    /* If `callee` is BY_VALUE plus its arity, it calls the code in its last argument. */ \
    X(V_CALL,        ANY_NUMBER, "call $r($l)",            HAS_EFFECT | IS_CALL | RUNS_ROUTINES) \
    /* Calls the C function at `address`, and then stops if the program must stop. */ \
    X(V_CALL_C,      ANY_NUMBER, "call C($l)",             HAS_EFFECT | IS_CALL) \
    /* Lets other coroutines run. a is the operand, and `transfer` describes the place. Its \
     * results are the fields of a Handed. */ \
    X(V_TRANSFER,    1,          "transfer $a",            HAS_EFFECT | IS_CALL | RUNS_ROUTINES) \
    /* Calls a pure function of floats. Its V_RESULT has the index FLOAT_RESULT. */ \
    X(V_CALL_FLOAT,  ANY_NUMBER, "call C with floats($l)", HAS_EFFECT | IS_CALL) \
    /* Calls the C `function`. That cannot stop the program, so no poll follows. */ \
    X(V_CALL_FOREIGN, ANY_NUMBER, "call foreign C($l)",    HAS_EFFECT | IS_CALL) \
    /* It exits if the test passes, so a listing shows the opposite, which must hold. */ \
    X(V_GUARD,       3,          "guard $T",               EXITS | HAS_TEST) \
    /* It exits if the stack or the depth has no room for this function. */ \
    X(V_CHECK_ROOM,  1,          "guard room",             EXITS) \
    /* Holds the state for guards that move out of the loop. In the final code it is a poll, \
     * which exits if any of the events in `polls_for` has come. */ \
    X(V_LOOP_START,  1,          "loop start",             EXITS) \
    /* Holds the state for the guards that follow a rare call of C. */ \
    X(V_REJOIN,      1,          "rejoin",                 EXITS) \
    /* Its state stays in the frame during the call that comes next; see native/held.c. */ \
    X(V_HOLD,        1,          "hold",                   EXITS) \
    /* Stops if the program must stop. */ \
    X(V_POLL,        0,          "poll",                   HAS_EFFECT) \
    /* With check_facts: reports its `claim` as false unless the test passes. */ \
    X(V_CHECK,       2,          "check $t",               HAS_EFFECT) \
    X(V_JUMP,        0,          "jump → $j",              ENDS) \
    /* To the first successor if the test passes, else to the second. */ \
    X(V_BRANCH,      2,          "branch $t → $j",         ENDS | HAS_TEST) \
    /* To the successor that the block's `cases` has for a. */ \
    X(V_SWITCH,      1,          "switch $a → $j",         ENDS) \
    X(V_RETURN,      ANY_NUMBER, "return $l",              ENDS) \
    X(V_EXIT,        1,          "exit",                   ENDS | HAS_STATE) \
    /* It is never reached, as the call before it stops the run. */ \
    X(V_STOP,        0,          "stop",                   ENDS)
// clang-format on

enum { VALUE_OPS(OP_ROW) };
typedef enum ValueOp { VALUE_OPS(OP_NUMBER) } ValueOp;

extern const OpInfo value_table[];
