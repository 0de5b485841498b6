// Translating fragments into a graph; shared by the build files.
#pragma once

#include "ir/ir.h"
#include "jit/passes.h"

// One frame: the function's own, or that of an inlined call.
typedef struct Frame {
    Graph *graph;
    Ir ir;
    Block **blocks; // by fragment
    uint32_t first_variable;
    uint32_t depth;
    const Site *call;     // NULL for the function's own
    struct Frame *caller; // likewise
    Block *continuation;
    Block *landings;  // where every computed skip goes, to be sent on
    uint32_t *budget; // how many more ops may be inlined
    uint32_t unit;
    bool is_in_loop;
} Frame;

// build.c
void frame_open(Frame *f, OpRange range);
void frame_build(Frame *f, FragmentId entry);
Value *get(Frame *f, Var var);
void set(Frame *f, Var var, Value *value);
Value *load_at(Graph *g, const void *address);
void store_at(Graph *g, void *address, Value *value);
void reload(Frame *f, uint64_t registers);
// Goes on in a new block, unless a and b pass the test.
void leave_if(Graph *g, Test test, Value *a, Value *b, Block *exit);

// build_objects.c, from IR_OBJECT to IR_GIVE_BACK.
void build_object_access(Frame *f, const IrInsn *insn);

// build_calls.c
void build_call(Frame *f, const IrInsn *insn);
void build_return(Frame *f, const IrInsn *insn);
void build_definition(Frame *f, const IrInsn *insn);
void build_execute(Frame *f, const IrInsn *insn);
void build_read(Frame *f, const IrInsn *insn);
void call_helper(Graph *g, Helper *helper, uint8_t changes);
