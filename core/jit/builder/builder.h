// Translating the program into a graph; shared by the files of this folder.
#pragma once

#include "jit/graph/graph.h"

// A loop that is to be built as that many copies of its body.
typedef struct Unrolling {
    Spot header;
    uint32_t copies;
} Unrolling;
typedef VECTOR(Unrolling) Unrollings;

void build_graph(Graph *g, const Unrollings *unrollings);
// A function that only hands a call of the request's routine to the interpreter.
void build_stub(Graph *g);

// A loop in the program's text: the ops from the target of a backward jump to the last op that
// jumps there.
typedef struct Cycle {
    FragmentId start;
    uint32_t first, last;
} Cycle;

// The part of one routine, or of the root, that is compiled: what has run, as far as there is room.
typedef struct Region {
    Guide guide; // first, so that its hooks can find the rest
    Graph *graph;
    Entrance entrance;
    Ir ir;
    FragmentId entry;
    uint32_t op_count, most_ops, rare_ops_left;
    bool awaits_returns;          // the code after its calls has never run, but is about to
    bool is_cut;                  // some code was left out for lack of room
    const struct Region *opening; // a callee's first test and the returns behind it; see inlining.c
    uint32_t weight;              // of a callee; see inlining.c
    uint32_t self_calls;          // how many of its calls are of its own routine
    uint32_t *references;         // by fragment: how many jumps lead there
    bool *starts_cycle;           // by fragment
    VECTOR(Cycle) cycles;
} Region;

// One turn of an unrolled loop, or all of a region that lies in none. Each has its own blocks.
typedef struct Copy {
    struct Copy *outer;
    const Cycle *cycle;
    uint32_t turns_left;
    Block **blocks; // by fragment
    struct Copy *next_turn;
    VECTOR(struct Copy *) inner; // the first turns of loops that are unrolled within it
} Copy;

typedef struct Unbuilt {
    Copy *copy;
    FragmentId fragment;
} Unbuilt;

// What all the instances of one graph share.
typedef struct Builder {
    const Unrollings *unrollings;
    VECTOR(Region *) callees; // those that have been looked at for inlining
    uint32_t ops_left;        // how many more may be inlined
    // The declared globals that are kept as values. Several globals share a slot, which goes to the
    // first that is met. A free slot has 0.
    Var declared[DECLARED_BITS];
    uint32_t first_declared; // the variable of slot 0
    Values declared_loads;   // each has its slot as `offset`, until the slots' owners are known
} Builder;

// One appearance of a region in the graph: the function's own, or that of an inlined call.
typedef struct Instance {
    Graph *graph;
    Builder *builder;
    const Region *region;
    const Ir *ir;
    uint32_t first_variable;
    uint32_t depth;
    bool is_in_loop; // a caller has a loop round this call

    // These are NULL for the function's own.
    struct Instance *caller;
    const Site *call;
    Value *caller_state;
    Block *continuation;
    Block *real_call;       // for an opening: where the ways that do not return go
    FragmentId caller_test; // a test of the results that follows the call at once, or 0

    VECTOR(Unbuilt) unbuilt;
    Copy *copy;
    // Of the op being built.
    Value *retry_state, *last_guard;
    // It has a branch to its slow path, so what follows is safe only in the block where it stands.
    bool has_slow_path;
    Value *last_call;                   // the call of C that does its work
    bool has_room;                      // it has checked for room for all that it pushes
    Value *taken[MAX_LOWERED_OPERANDS]; // the handles that it has read from
    uint32_t taken_count, handle_access_count;
} Instance;

// region.c
enum { ONLY_OPENING = 1 }; // as `most_ops`: the first op, and the returns that it leads straight to
Region *region_translate(Graph *g, Entrance entrance, uint32_t most_ops);
bool region_is_rare(const Region *region, Spot spot);
// Whether the fragment does nothing but compare a call's first result with constants.
bool region_only_tests(const Region *region, FragmentId fragment);

// fragments.c
void instance_build(Instance *in); // from its entry, starting in the current block
// Ends the current block with that fragment's instructions.
void instance_build_fragment(Instance *in, FragmentId fragment);
Block *instance_block(Instance *in, FragmentId fragment); // where a jump to it leads
// If a and b pass the test, goes to the fragment, which may be a slow path or an exit.
Value *instance_leave_if(Instance *in, Test test, Value *a, Value *b, FragmentId fragment);

// registers.c
void instance_open(Instance *in, const Region *region);
Value *instance_read(Instance *in, Var var);
void instance_write(Instance *in, Var var, Value *value);
void instance_reload(Instance *in, uint64_t registers); // from the runtime
// Does the same for the declared globals of those slots. The function never writes the slots in
// `unchanging`, so their values can stay in memory.
void instance_reload_declared(Instance *in, uint64_t slots, uint64_t unchanging);
void builder_place_declared(Graph *g, const Builder *builder); // once the graph is whole
Value *graph_load_at(Graph *g, const void *address);
void graph_store_at(Graph *g, void *address, Value *value);
// Returns a V_STATE with what the interpreter needs to go on at the spot, where `live` is live.
Value *instance_state(Instance *in, Spot spot, Live live, Value *const *extras,
                      uint32_t extra_count);
Value *instance_state_at(Instance *in, Spot spot);
// Call this just before adding a call for the current op. If a try or the collector may look into
// the frame during the call, it adds a V_HOLD of the registers.
void instance_hold(Instance *in, bool may_collect);
// The same, but it holds the given registers. It is for an op that is done with its operands.
void instance_hold_of(Instance *in, bool may_collect, Live live);
Value *instance_retry_state(Instance *in); // for running the current op anew
// If a and b pass the test, the interpreter runs the current op anew. Returns the guard.
Value *instance_retry_if(Instance *in, Test test, Value *a, Value *b, Reason reason);
Value *instance_chain(Instance *in, Value *guard); // adds it to the op's guards so far
// Marks a value that is safe only once the op's guards and branches so far have been passed.
Value *instance_guarded(Instance *in, Value *value);

// objects.c. The first exits for the reason `if_missing` unless the header has the handle. For the
// second, the caller must have checked that the cell has the handle.
void build_header_access(Instance *in, const IrInsn *insn, Value *handle, Reason if_missing);
void build_cell_access(Instance *in, const IrInsn *insn, Value *cell);

// cells.c. The first is for all that reaches an object's header or windows.
void build_object_access(Instance *in, const IrInsn *insn);
// Builds what object_unsealed does. A call that changes all memory must follow.
void build_unsealing(Graph *g, Value *object);
Value *add_cell(Graph *g, Value *handle, CellKind kind);

// making.c. It builds an IR_DEFINE and returns true, if that only makes a record or a small object.
bool build_making(Instance *in, const IrInsn *insn);

// records.c
void build_field_access(Instance *in, const IrInsn *insn);
void build_kind_test(Instance *in, const IrInsn *insn);

// inlining.c. Returns the callee's region if the call at that op is to be inlined, and otherwise
// NULL.
const Region *region_to_inline(Instance *in, uint32_t op, const Routine *routine);
// Returns only the callee's opening, if that often returns at once and changes nothing when it does
// not.
const Region *opening_to_inline(Instance *in, uint32_t op, const Routine *routine);
bool instance_is_in_loop(const Instance *in, uint32_t op);

// routines.c
void build_call(Instance *in, const IrInsn *insn);
void build_call_value(Instance *in, const IrInsn *insn);
void build_return(Instance *in, const IrInsn *insn);

// tables.c
void build_skip(Instance *in, const IrInsn *insn);
void build_table(Instance *in, const IrInsn *insn);

// definitions.c
Value *call_helper(Instance *in, Helper *helper);
void build_foreign_call(Instance *in, const IrInsn *insn);
void build_definition(Instance *in, const IrInsn *insn);
void build_execute(Instance *in, const IrInsn *insn);
void build_read(Instance *in, const IrInsn *insn);

// coroutines.c
void reload_shared(Instance *in); // the globals, after other coroutines may have run
void build_await(Instance *in, const IrInsn *insn);
void build_receive(Instance *in, const IrInsn *insn);
void build_switching(Instance *in, const IrInsn *insn); // an IR_DEFINE or IR_EXECUTE that switches
// It builds an IR_DEFINE and returns true, if that gives or takes the answer to a yield.
bool build_exchange(Instance *in, const IrInsn *insn);

static inline Var listed_var(const Instance *in, const IrInsn *insn, uint32_t index) {
    return in->ir->lists.at[insn->list + index];
}
