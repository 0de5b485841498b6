// The assembler's state, shared by the files of this folder.
#pragma once

#include "assembler/assemble.h"
#include "reader/reader.h"

enum { MAX_INCLUDE_DEPTH = 64, NO_OP = INT32_MAX };

// A form taken apart: (name.condition operands... branches...).
struct Statement {
    const Node *form, *head;
    const char *name;
    Condition condition;
    const Node *const *operands;
    uint32_t count;
    const Node *const *branches;
    uint32_t branch_count;
};

// A jump or call, whose target is known only at the end.
typedef struct Reference {
    const char *name;
    uint32_t op, scope;
    Span span;
} Reference;

typedef struct Block {
    const char *name;
    uint32_t open, outer_region, outer_labels;
    Span span;
} Block;

typedef struct Loop {
    uint32_t start, region;
    Indices breaks;
} Loop;

struct Assembler {
    Program *program;
    Loader *loader;
    Diagnostics *diagnostics;
    Diagnostics template_problems; // in the text that an extension emits, which has no place
    Pool pool;                     // until the assembly ends
    Pool node_pools[MAX_INCLUDE_DEPTH + 1]; // each for the statement being read in one file
    uint32_t include_depth, nesting;
    const char *path; // of the file being read, or NULL

    Table names, labels, blocks_seen, files_seen;
    uint32_t scope, label_scope, scope_count, region, expansion_count;
    VECTOR(Reference) references;
    VECTOR(Block) blocks;
    uint32_t block_floor; // how many of them were open when the current routine began
    Loop *loop;
};

static inline Pool *node_pool(Assembler *a) { return &a->node_pools[a->include_depth]; }
static inline uint32_t next_op(const Assembler *a) { return a->program->ops.count; }
static inline Op *op_at(const Assembler *a, uint32_t index) { return &a->program->ops.at[index]; }

// assembler.c
bool error_at(Assembler *a, const Node *node, const char *format, ...) CRSN_PRINTF(3, 4); // false
void assemble_source(Assembler *a, const Source *source, const char *path);
// Adds an op whose operands are those pushed since there were `first_operand`.
uint32_t emit_op(Assembler *a, OpKind kind, Condition condition, const Node *at,
                 uint32_t first_operand);
uint32_t emit_bare(Assembler *a, OpKind kind, Condition condition, const Node *at);

// statement.c
void assemble_statement(Assembler *a, const Node *form);
void assemble_body(Assembler *a, const Node *const *forms, uint32_t count);
const Mnemonic *find_mnemonic(Assembler *a, const Node *head, const char *name, int *width);
// Checks the number of a directive's operands.
bool expect_operands(Assembler *a, const Statement *s, uint32_t fewest, uint32_t most);
// For a name that is unknown so far. Returns whether it is worth looking again.
bool load_deferred(Assembler *a, const Node *at);
// Hints at an extension that has the name, or else at the nearest one.
void suggest_name(Assembler *a, const char *name, const char *nearest);

// instruction.c
bool assemble_instruction(Assembler *a, const Statement *s, const Form *forms, int width);
bool evaluate_instruction(Assembler *a, const Node *form, Literal *result);

// operand.c
bool is_computed(const Node *node);
bool push_operand(Assembler *a, const Node *node, const Parameter *parameter, Operand shape,
                  const Statement *s, unsigned width);
bool push_reads(Assembler *a, const Node *const *nodes, uint32_t count, const Statement *s);
bool evaluate(Assembler *a, const Node *node, Literal *result);

// names.c
bool resolve_name(Assembler *a, const Node *node, Operand *operand);
bool expect_name(Assembler *a, const Node *node, const char *what);
void define_alias(Assembler *a, const Node *name, unsigned number);
void assemble_sym(Assembler *a, const Statement *s);
void assemble_def(Assembler *a, const Statement *s);

// flow.c
void assemble_label(Assembler *a, const Node *name);
void assemble_far(Assembler *a, const Statement *s);
void assemble_jump(Assembler *a, const Statement *s);
void assemble_skip(Assembler *a, const Statement *s);
void assemble_nop(Assembler *a, const Statement *s);
void assemble_fault(Assembler *a, const Statement *s);
void assemble_loop(Assembler *a, const Statement *s);
void assemble_loop_jump(Assembler *a, const Statement *s);

// routines.c
void assemble_proc(Assembler *a, const Statement *s);
void assemble_routine(Assembler *a, const Statement *s);
void assemble_call(Assembler *a, const Statement *s);
void assemble_ret(Assembler *a, const Statement *s);
void assemble_barrier_open(Assembler *a, const Statement *s);
void assemble_barrier_close(Assembler *a, const Statement *s);
void close_stray_blocks(Assembler *a, uint32_t wanted);
void add_routine(Assembler *a, const char *name, uint32_t arity);

// files.c
bool first_visit(Assembler *a, const char *path);
void assemble_include(Assembler *a, const Statement *s);
void assemble_use(Assembler *a, const Statement *s);

// expansion.c
void assemble_syntax(Assembler *a, const Statement *s, const Mnemonic *mnemonic);

// link.c
void link_program(Assembler *a);
