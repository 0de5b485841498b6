// A kernel as one list of nodes, each a value in every lane. Branches have become masks: both ways
// are computed, and a select takes each lane's own. So a lane that is not on the way computes
// nonsense, which must do no harm. Only loops, and skips over what no lane needs, still jump.
#pragma once

#include "jit/kernel.h"
#include "jit/lanes/operations.h"
#include "jit/native/native.h"
#include "jit/rules/intervals.h"

// Bits of a load's `load_checks`. In a vector, c can be trusted only in the active lanes: in the
// others it may come from values that a skip has left unset, and of which no fact holds.
enum {
    IS_CHECKED = 1, // c says whether the address is good
    MAY_MISS = 2,   // and no guard ensures that it is
};
enum { ROUND_DOWN = 9, ROUND_UP = 10, ROUND_TO_ZERO = 11 }; // as x86 has them

typedef enum Spread {
    FIXED,   // the same for a whole row, so C works it out beforehand
    UNIFORM, // the same in all lanes, so it is scalar
    VARYING,
} Spread;

// A loop, or what a skip passes over. A node may be used again only while its stretch is open.
typedef struct Stretch {
    struct Stretch *outer;
    bool is_closed;
    bool is_dropped; // it was not worth a skip
} Stretch;

// What an N_APPLY calls: a C function of one double, or of two.
typedef union FloatFunction {
    struct {
        uint64_t takes_two : 1;
        uint64_t address : 63;
    };
    uint64_t number; // the same bits, as a Setup holds them
} FloatFunction;

typedef struct LaneNode {
    uint8_t op;
    union {
        Test test;       // of an N_COMPARE
        uint8_t size;    // in bytes, of an N_LOAD; the step of an N_IN_A_ROW
        uint8_t bail;    // why an N_GUARD bails out
        uint8_t op_in_c; // the operation that an N_BY_LANE leaves to C
    };
    uint8_t spread;
    bool is_used;
    bool needs_high_half;       // a user depends on its upper 32 bits
    bool is_retracted;          // it has been taken off the list again, so it must not be reused
    bool is_linear;             // it certainly grows by its stride
    struct LaneNode *a, *b, *c; // the operands; operations.h says what each one is
    struct LaneNode *active;    // a mask of the lanes that matter, or NULL
    union {
        uint64_t number;        // of an N_CONSTANT; also the bits of any of the others
        uint64_t input;         // the KernelInput of an N_INPUT
        uint64_t slot;          // of an N_ARGUMENT or an N_RESULT, in the exchange with C
        uint64_t load_checks;   // of an N_LOAD: IS_CHECKED and MAY_MISS
        uint64_t rounding;      // of an N_WHOLE
        FloatFunction function; // of an N_APPLY
    };
    uint32_t id;
    uint32_t origin;   // the op
    Interval interval; // in the lanes that run the op; the others may hold anything
    int64_t stride;    // by how much it likely grows from lane to lane; a hint
    Stretch *stretch;
    struct LaneNode *same_hash;
    union {
        struct LaneNode *expanded;
        struct Home *homes; // one for each copy
    };
} LaneNode;

// A guard that a load relies on.
typedef struct Cover {
    const LaneNode *guard, *load;
} Cover;

enum { NODE_BUCKETS = 1024 };

typedef struct Lanes {
    Jit *jit;
    Pool *pool;
    const KernelRequest *request;
    Kernel *kernel;
    VECTOR(LaneNode *) nodes;
    LaneNode *buckets[NODE_BUCKETS];
    Stretch *stretch;
    uint32_t origin;
    uint32_t made, retracted; // how many nodes
    VECTOR(Cover) covers;     // the verifier finds these, and looks for them after the expansion
    bool has_declined;
    bool is_expanding; // if so, the operands of a varying node are broadcast
    LaneNode *all, *none;
} Lanes;

// nodes.c. lanes_add always appends the node. The others simplify, and return an earlier node that
// computes the same if there is one.
LaneNode *lanes_add(Lanes *k, LaneNode node);
void lanes_begin(Lanes *k); // with no nodes
LaneNode *lanes_share(Lanes *k, LaneNode node);
LaneNode *lanes_constant(Lanes *k, uint64_t number);
LaneNode *lanes_op(Lanes *k, unsigned op, LaneNode *a, LaneNode *b);
LaneNode *lanes_not(Lanes *k, LaneNode *mask);
LaneNode *lanes_compare(Lanes *k, Test test, LaneNode *a, LaneNode *b);
LaneNode *lanes_select(Lanes *k, LaneNode *mask, LaneNode *then, LaneNode *otherwise);
LaneNode *lanes_as_mask(Lanes *k, LaneNode *value); // whether it is not 0
// Takes all nodes but the first so many off the list.
void lanes_retract(Lanes *k, uint32_t count);
// These two open and close a Stretch.
void lanes_open(Lanes *k);
void lanes_close(Lanes *k, bool is_dropped);
// Gives up on the kernel, and records the reason.
[[noreturn]] void lanes_decline(Lanes *k, const char *obstacle);

static inline bool node_is(const LaneNode *node, uint32_t traits) {
    return node_table[node->op].traits & traits;
}
static inline LaneNode *lanes_with(Lanes *k, unsigned op, LaneNode *a, uint64_t b) {
    return lanes_op(k, op, a, lanes_constant(k, b));
}
static inline LaneNode *lanes_and(Lanes *k, LaneNode *a, LaneNode *b) {
    return lanes_op(k, IR_AND, a, b);
}
static inline LaneNode *lanes_as_bit(Lanes *k, LaneNode *mask) {
    return lanes_with(k, IR_AND, mask, 1);
}
// NOLINTNEXTLINE(clang-analyzer-core.NullDereference): `none` and `all` are nodes too
static inline bool is_known(const LaneNode *node) { return node->op == N_CONSTANT; }
static inline bool is_not(const Lanes *k, const LaneNode *node) {
    return node->op == IR_XOR && node->b == k->all;
}
static inline bool lies_within(const LaneNode *node, int64_t low, int64_t high) {
    return node->interval.low >= low && node->interval.high <= high;
}

// facts.c
void lanes_describe(const Lanes *k, LaneNode *node); // works out its facts from its operands
void lanes_settle(Lanes *k); // does that for all nodes, until the loops' phis are stable
void lanes_sweep(Lanes *k);  // drops what is not used, and finds out which need their high half

void lanes_build(Lanes *k);  // build.c
void lanes_expand(Lanes *k); // expand.c

// allocate.c. Where one copy of a node lies; several may share it.
typedef struct Home {
    struct Home *joined;
    uint32_t first, last; // places in the schedule
    float weight;
    bool is_phi, has_register;
    bool needs_slot; // a scalar that a float or vector instruction reads
    uint32_t number; // of its register or its slot
} Home;

// One entry of the schedule: one copy of one node.
typedef struct Turn {
    LaneNode *node;
    uint32_t copy;
} Turn;

typedef struct Schedule {
    VECTOR(Turn) turns;
    uint32_t copies;
    VECTOR(Home *) homes[2]; // that may have a register: scalar, and vector
} Schedule;

enum {
    SCALAR_REGISTERS = 9,
    VECTOR_SCRATCH = 3
}; // nothing lives in the first so many vector registers
Schedule lanes_allocate(Lanes *k);

static inline bool is_float_arithmetic(const LaneNode *node) {
    return node_is(node, GIVES_FLOAT) || (node->op == N_COMPARE && node->test & AS_FLOAT);
}
static inline bool is_in_vector(const LaneNode *node) { return node->spread == VARYING; }
static inline Home *home_of(const LaneNode *node, uint32_t copy) {
    Home *home = &node->homes[is_in_vector(node) && node->op != N_BROADCAST ? copy : 0];
    while (home->joined) home = home->joined;
    return home;
}

// helpers.c: what C does for a kernel. A Setup is a node in the form that C works on, with the
// slots of its operands.
typedef struct Setup {
    uint8_t op, test;
    bool is_of_row;
    uint32_t slot, a, b, c;
    uint64_t number;
} Setup;

typedef struct LaneTask {
    Setup operation;
    uint32_t lanes;
    const Program *program; // for N_DEFINE
    const Op *op;
} LaneTask;

uint64_t lanes_fold(const Setup *operation, uint64_t a, uint64_t b, uint64_t c);
// Works on the lanes of the exchange's mask. A definition leaves its flags as the result, and its
// outputs as the arguments. False if it has faulted.
bool lanes_help(const LaneTask *task, Vector *exchange);

// The back end. It says which primitives it has for a vector, and which for a scalar; C works out
// any other, unless expand.c has a quicker way.
bool backend_has_vector(Primitive op, uint32_t lanes);
bool backend_has_scalar(Primitive op);
static inline bool lanes_can_emit(const Lanes *k, Primitive op, Spread spread) {
    return spread == VARYING ? backend_has_vector(op, k->request->lanes) : backend_has_scalar(op);
}
const uint8_t *backend_emit_kernel(Lanes *k, const Schedule *schedule);
