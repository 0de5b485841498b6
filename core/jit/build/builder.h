// Translating fragments into a graph; shared by the build files.
#pragma once

#include "ir/ir.h"
#include "jit/passes/passes.h"

// One frame: the function's own, or that of an inlined call.
typedef struct Instance {
    Graph *graph;
    Ir ir;
    Block **blocks; // by fragment
    uint32_t first_variable;
    uint32_t depth;
    const Site *call;        // NULL for the function's own
    struct Instance *caller; // likewise
    Block *continuation;
    Block *landings;  // where every computed skip goes, to be sent on
    uint32_t *budget; // how many more ops may be inlined
    uint32_t unit;
    bool is_in_loop;
} Instance;

// build.c
void instance_open(Instance *in, OpRange range);
void instance_build(Instance *in, FragmentId entry);
Value *instance_read(Instance *in, Var var);
void instance_write(Instance *in, Var var, Value *value);
Value *graph_load_at(Graph *g, const void *address);
void graph_store_at(Graph *g, void *address, Value *value);
void instance_reload(Instance *in, uint64_t registers);
// Goes on in a new block, unless a and b pass the test.
void leave_if(Graph *g, Test test, Value *a, Value *b, Block *exit);

// build_objects.c, from IR_OBJECT to IR_GIVE_BACK.
void build_object_access(Instance *in, const IrInsn *insn);

// build_calls.c
void build_call(Instance *in, const IrInsn *insn);
void build_return(Instance *in, const IrInsn *insn);
void build_definition(Instance *in, const IrInsn *insn);
void build_execute(Instance *in, const IrInsn *insn);
void build_read(Instance *in, const IrInsn *insn);
void call_helper(Graph *g, Helper *helper, uint8_t changes);
