// The assembler's state, shared by the files of this folder.
#pragma once

#include "assembler/assemble.h"
#include "assembler/dialogue.h"
#include "reader/reader.h"

enum { MAX_INCLUDE_DEPTH = 64, NO_OP = INT32_MAX, ANY_ARITY = -1 };

// The instructions that only the assembler writes; see inner.c.
typedef enum Inner {
    FOR_TEST,
    FOR_NEXT,
    EACH_NEXT,
    SCOPE_OPEN,
    SCOPE_CLOSE,
    ATOMIC_OPEN,
    ATOMIC_CLOSE,
    FAULT_TEXT,
    HIDDEN_ADOPT,
    HIDDEN_RELEASE,
    TAKE_VALUE,
    ADD_FLAGS,
    COPY_RESULT,
    SPILLS_OPEN,
    SPILLS_CLOSE,
    ASK,
    TAKE_ANSWER,
    ANSWER,
    CATCH,
    // From here on they are in access.c.
    EACH_ITEM,
    GET_ITEM,
    SET_ITEM,
    GET_FIELD,
    SET_FIELD,
    NEW_RECORD,
    IS_RECORD,
    INNER_COUNT,
    TRY_END // among the closers; it is a kind of op, and no instruction
} Inner;

// A form taken apart: (name.condition operands... branches...).
struct Statement {
    const Node *form, *head;
    const char *name;
    Condition condition;
    const Node *const *operands;
    uint32_t count;
    const Node *const *branches;
    uint32_t branch_count;
    bool is_nested; // as for an Op
};

// A jump or call, whose target is known only at the end.
typedef struct Reference {
    const char *name;
    uint32_t op;
    uint32_t scope;  // of the label; for a call, that of the file if the name is private
    uint32_t locals; // those that a far jump brings along
    Span span;
} Reference;

// An &NAME. Operands hold its index until the program is linked.
typedef struct RoutineUse {
    const char *name;
    int arity;
    uint32_t scope;
    Span span;
    uint64_t value;
} RoutineUse;

// The r and arg registers of a routine, or of the root.
typedef struct Locals {
    uint32_t taken;  // a bit for each that is named, or has been given to a variable
    uint32_t joined; // 1 + the index of others that fj makes the same frame, or 0
    uint32_t temporaries, temporaries_in_use;
    uint32_t spills; // how many of its variables have found no register
} Locals;

// A register that is chosen once all the others are known: a (var), or a temporary.
typedef struct Variable {
    uint32_t locals, number;
    const char *name; // NULL for a temporary
    uint64_t weight;  // how much it is used, if there are too few registers
} Variable;

typedef struct File {
    const char *path; // or NULL
    uint32_t scope;   // of its private names
    uint32_t nesting; // of its own statements
    bool is_standard; // it comes with crsn
    bool is_edition_2, includer_is_edition_2;
    bool is_main;             // no other has included it, or the file that it is a part of
    uint32_t statement_count; // of its own, so far
    const struct File *whole; // the file that it is a (part ...) of, or NULL
} File;

typedef struct BarrierBlock {
    const char *name;
    uint32_t open, outer_region, outer_labels;
    Span span;
} BarrierBlock;

typedef struct OpenLoop {
    uint32_t wall, open_scopes; // as at its start
    Indices breaks, continues;
} OpenLoop;

// An op that frees a hidden object on a way out of the ops from `first` up to `end`.
typedef struct Release {
    uint32_t op, first, end;
    Cleanup *cleanup; // if the way out is a fault's. Its op is then in no list
} Release;

// A row with CRSN_CALLS_KEPT, and the traits that it has if the program keeps no routine.
typedef struct CallerOfKept {
    Form *form;
    uint32_t traits;
} CallerOfKept;

struct Assembler {
    Program *program;
    Loader *loader;
    Diagnostics *diagnostics;
    Diagnostics template_problems; // in the text that an extension emits, which has no place
    Pool pool;                     // until the assembly ends
    Pool node_pools[MAX_INCLUDE_DEPTH + 1]; // each for the statement being read in one file
    uint32_t include_depth, nesting;
    File file;     // the one being read
    Text searched; // for the latest (include)

    Table names, private_names, labels, blocks_seen, files_seen;
    uint32_t scope, label_scope, scope_count, region, expansion_count;
    VECTOR(Reference) references;
    VECTOR(BarrierBlock) blocks;
    uint32_t block_floor; // how many of them were open when the current routine began
    OpenLoop *loop;
    uint32_t open_scopes;    // the scope and atomic blocks round here, within this routine
    VECTOR(Inner) closers;   // of those, and of any round the routine
    uint32_t wall;           // while there are any, the region round them
    uint32_t open_templates; // round here, that have made hidden objects
    VECTOR(Release) releases;
    VECTOR(RoutineUse) routine_uses;
    VECTOR(Locals) all_locals;
    uint32_t locals; // an index into those
    VECTOR(Variable) variables;
    Table records, fields;
    VECTOR(struct FieldUse) field_uses;
    VECTOR(CallerOfKept) callers_of_kept;
    bool has_nested_calls, has_try;
    const Form *inner_forms[INNER_COUNT];
    bool lacks_extension; // an editor would not load it, so any unknown name may be its

    // For a reloadable program: the outermost statement, and how often each literal has been seen.
    uint64_t statement_hash;
    Table literal_counts;

    Dialogue *dialogue;   // or NULL
    Position entry_start; // what was defined before this may be defined anew
    uint32_t inclusion_count, literal_count;
    bool is_replaying; // an entry that has been accepted before
};

static inline Pool *node_pool(Assembler *a) { return &a->node_pools[a->include_depth]; }
static inline uint32_t next_op(const Assembler *a) { return a->program->ops.count; }
static inline Op *op_at(const Assembler *a, uint32_t index) { return &a->program->ops.at[index]; }

static inline bool is_object(const Node *node) {
    return node_is(node, CRSN_NODE_SYMBOL) && node->is.text[0] == '@';
}

static inline bool is_discard(const Node *node) {
    return node_is(node, CRSN_NODE_SYMBOL) && node->is.text[0] == '_' && !node->is.text[1];
}

// assembler.c
bool error_at(Assembler *a, const Node *node, const char *format, ...) CRSN_PRINTF(3, 4); // false
void assemble_source(Assembler *a, const Source *source, File file);
// Adds an op whose operands are those pushed since there were `first_operand`.
uint32_t emit_op(Assembler *a, OpKind kind, Condition condition, const Node *at,
                 uint32_t first_operand);
uint32_t emit_bare(Assembler *a, OpKind kind, Condition condition, const Node *at);
static inline void land_here(Assembler *a, uint32_t jump) {
    if (jump != NO_OP) op_at(a, jump)->target = next_op(a);
}
// For a statement of several ops: a jump over them unless its condition holds; or NO_OP.
uint32_t emit_guard(Assembler *a, const Statement *s);

// If just one op follows that jump, the op takes the condition and the jump's place.
void drop_guard(Assembler *a, uint32_t guard, Condition condition);
// Marks the ops from that one on as one statement.
void join_ops(Assembler *a, uint32_t first);

// statement.c
bool is_branch(const Node *node);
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
typedef struct Match {
    const Form *form;
    bool is_short;
} Match;
const Parameter *parameter_for(Match match, uint32_t operand);
// Failing a true fit, it gives a row with the right count, for the most precise error; or no form.
Match find_match(Assembler *a, const Form *forms, const Statement *s);
bool is_true_fit(Assembler *a, Match match, const Statement *s);
bool assemble_instruction(Assembler *a, const Statement *s, const Form *forms, int width);
// Emits the one op, of operands that need no others.
bool emit_matched(Assembler *a, const Statement *s, Match match, int width);

// operand.c
bool is_computed(const Node *node);
Span span_of_part(const Node *word, const char *from, const char *to);
// Part of a word, read as a word of its own.
const Node *part_of(Assembler *a, const Node *word, const char *from, const char *to);
bool push_operand(Assembler *a, const Node *node, const Parameter *parameter, Operand shape,
                  const Statement *s, unsigned width);
bool push_reads(Assembler *a, const Node *const *nodes, uint32_t count, const Statement *s);
bool evaluate_constant(Assembler *a, const Node *node, Literal *result);
// The same for (def), where a routine may still be to come.
bool evaluate_later(Assembler *a, const Node *node, Literal *result);

// expressions/: operands that take ops of their own.
// The value of an (=OP ...) that must be known at assembly.
bool evaluate_instruction(Assembler *a, const Node *form, Literal *result);
// Whether it is a field or an item, such as @p.x, and so a value wherever one will do.
bool is_path(Assembler *a, const Node *node);
// Reports an operand that a space or a parenthesis has cut in two, if the statement has one.
bool report_split_object(Assembler *a, const Statement *s);
bool operand_needs_ops(Assembler *a, const Node *node);
// As emit_matched, for any operands.
bool emit_flattened(Assembler *a, const Statement *s, Match match, int width);
// Works out the directive's values, and has it assemble what is then left.
void assemble_with_values(Assembler *a, const Statement *s, const Directive *directive);
// For (ld (a b ...) (=OP ...)).
bool assemble_several(Assembler *a, const Statement *s);
// Gives the registers the source's values, and changes no flag.
bool emit_first_values(Assembler *a, const Statement *s, const Node *const *registers,
                       uint32_t count, const Node *source);
// A stand-in that keeps the value or the handle which the operand has now; or NULL after an error.
const Node *pin_operand(Assembler *a, const Statement *s, const Node *node);
const Node *pin_value(Assembler *a, const Statement *s, const Node *node); // it reads an @object
// The operand that stands for the object whose handle is that value.
const Node *object_behind(Assembler *a, const Node *at, const Node *value);
// Saves the result registers that a nested call would overwrite, where they are read later.
void link_nested_calls(Assembler *a);

// records.c
void assemble_record(Assembler *a, const Statement *s);
void assemble_new(Assembler *a, const Statement *s);
void assemble_is(Assembler *a, const Statement *s);
bool resolve_record(Assembler *a, const Node *node, const Statement *s, Operand *operand);
// The operand for the field of that name.
const Node *use_field(Assembler *a, const Node *name);
void link_fields(Assembler *a);

// splice.c: changes to the ops, once all jumps have their targets.
typedef enum Rank {
    ENDS_PREVIOUS,  // it belongs to the op before, and every jump to this place passes it by
    SKIPS_ENTRY,    // likewise, but it comes after those
    STARTS_ROUTINE, // only a call comes to it
    STARTS_OP,      // jumps land on it
    REMOVES_OP,     // nothing is inserted, and the op at this place goes
} Rank;
typedef struct Edit {
    uint32_t at; // before this op; like the new op's target, an index from before the edits
    Rank rank;
    Op op;
} Edit;
typedef VECTOR(Edit) Edits; // in the order of their places, and then of their ranks
void splice(Assembler *a, Edits edits);
// An op that copies one register to another and changes no flag, as part of the op `beside`.
Op copy_beside(Assembler *a, const Op *beside, uint64_t to, uint64_t from);

// spills.c
void link_spills(Assembler *a);

// mentions.c
typedef struct Mention {
    crsn_name_kind kind;
    const char *name;
    Span span; // of the word that holds it
    Position definition, end;
} Mention;
void tell_editor(const Assembler *a, Mention mention);
static inline void note_mention(const Assembler *a, Mention m) {
    if (a->program->sources.editor) tell_editor(a, m);
}

// mistakes.c
void warn_if_mistaken(Assembler *a, const Node *node, const Parameter *parameter,
                      const Operand *operand, const Statement *s);
void warn_of_strings(Assembler *a, const Statement *s, const Op *op);

// strings.c
const crsn_list *decode_string(Pool *pool, const Node *node);
bool make_literal(Assembler *a, const Node *node, uint64_t *handle);

// names.c
bool is_defined(Assembler *a, const Node *node);
// What a word stands for, if it is defined. This reports nothing, and notes no use.
bool peek_name(Assembler *a, const Node *node, Operand *operand);
// `arity` is that of the routine which would be wanted here, if any in particular.
bool resolve_name(Assembler *a, const Node *node, int arity, Operand *operand);
bool expect_name(Assembler *a, const Node *node, const char *what);
// Returns the name as it is kept, or NULL after an error.
const char *define_alias(Assembler *a, const Node *name, uint32_t number);
void define_hidden(Assembler *a, const char *name, uint32_t number);
void assemble_sym(Assembler *a, const Statement *s);
void assemble_def(Assembler *a, const Statement *s);
void assemble_enum(Assembler *a, const Statement *s);

// private.c
void find_private_names(Assembler *a, const Source *source);
void check_private_names(Assembler *a);
// Whether the scope is that of this file, or of a file that this one is a part of.
bool sees_private_scope(const Assembler *a, uint32_t scope);
// The scope of the file that has made the name private, and otherwise GLOBAL_SCOPE.
uint32_t scope_for(Assembler *a, const char *name, bool defines);
// Where that file's (private ...) has the name; or nowhere.
Span private_span(const Assembler *a, const char *name);
void assemble_private(Assembler *a, const Statement *s);

// variables.c
uint32_t open_locals(Assembler *a);
static inline Locals *current_locals(const Assembler *a) { return &a->all_locals.at[a->locals]; }
// The name of a register that is free until release_temporaries gets an earlier count.
const Node *take_temporary(Assembler *a, const Node *at);
// No program can write a name that starts with a parenthesis.
static inline bool is_temporary_name(const char *name) { return name[0] == '('; }
static inline uint32_t temporaries_in_use(const Assembler *a) {
    return current_locals(a)->temporaries_in_use;
}
static inline void release_temporaries(Assembler *a, uint32_t count) {
    current_locals(a)->temporaries_in_use = count;
}
bool is_temporary(const Assembler *a, const Operand *operand);
// A temporary of those locals that no form has to share.
uint32_t new_variable(Assembler *a, uint32_t locals);
uint32_t locals_at(const Assembler *a, uint32_t op);
// Those that stand for all the locals which share a frame with these.
Locals *frame_of(const Assembler *a, uint32_t locals);
void join_locals(Assembler *a, uint32_t one, uint32_t other);
void place_variables(Assembler *a);
void assemble_var(Assembler *a, const Statement *s);
void assemble_global(Assembler *a, const Statement *s);

// access.c
extern const crsn_instruction access_rows[INNER_COUNT - EACH_ITEM];

// inner.c. They report errors as those of the statement.
const Form *inner_form(Assembler *a, Inner inner);
const Form *copying_form(const Assembler *a); // that of ld
bool emit_inner(Assembler *a, Inner inner, const Statement *s, const Node *const *operands,
                uint32_t count);
// One of the core's instructions that take one operand.
bool emit_standard(Assembler *a, const Statement *s, const char *name, const Node *operand);
bool emit_copy(Assembler *a, const Statement *s, const Node *to, const Node *from);
Node *make_word(Assembler *a, const Node *at, const char *prefix, const char *text);
const Node *make_number(Assembler *a, const Node *at, Literal literal);

// exchanges.c. Whether it is (yield TO VALUE) or (resume ...); and making the latest op, which is
// one of those, into two.
bool is_exchange(const Form *form);
void split_exchange(Assembler *a);

// flow.c
void assemble_label(Assembler *a, const Node *name);
void assemble_far(Assembler *a, const Statement *s);
void assemble_jump(Assembler *a, const Statement *s);
void assemble_skip(Assembler *a, const Statement *s);
void assemble_nop(Assembler *a, const Statement *s);
void assemble_fault(Assembler *a, const Statement *s);

// loops.c
void assemble_loop(Assembler *a, const Statement *s);
void assemble_for(Assembler *a, const Statement *s);
void assemble_each(Assembler *a, const Statement *s);
void assemble_loop_jump(Assembler *a, const Statement *s);

// switch.c
void assemble_switch(Assembler *a, const Statement *s);

// scope.c
void assemble_scope(Assembler *a, const Statement *s);
void assemble_try(Assembler *a, const Statement *s);
void leave_scopes(Assembler *a, const Statement *s, uint32_t remaining);
// For what would let execution into a scope from the side, or cut one in two.
bool expect_no_scope(Assembler *a, const Statement *s);
// The region here, if scopes had none of their own.
static inline uint32_t wall_of(const Assembler *a) { return a->open_scopes ? a->wall : a->region; }

// cleanups.c: finds what a fault at each op must end on its way to a try.
void link_cleanups(Assembler *a);

// edition.c
void assemble_edition(Assembler *a, const Statement *s);
void link_tested_flags(Assembler *a);

// routines.c
void assemble_proc(Assembler *a, const Statement *s);
void assemble_routine(Assembler *a, const Statement *s);
void assemble_call(Assembler *a, const Statement *s);
void assemble_calli(Assembler *a, const Statement *s);
// For &NAME; `text` is the name without its '&'.
bool use_routine(Assembler *a, const Node *node, const char *text, int arity, Operand *operand);
void assemble_ret(Assembler *a, const Statement *s);
void assemble_barrier_open(Assembler *a, const Statement *s);
void assemble_barrier_close(Assembler *a, const Statement *s);
void close_stray_blocks(Assembler *a, uint32_t wanted);
void add_routine(Assembler *a, uint32_t scope, const char *name, uint32_t arity);

// here.c. The first gives the statement with a string in place of each (=here ...).
const Node *replace_here_forms(Assembler *a, const Node *node);
void assemble_here(Assembler *a, const Statement *s);

// lineage.c. The first assembles one of a file's own statements in a reloadable program.
void assemble_in_lineage(Assembler *a, const Node *form);
// A number for the scope of a name. For a file's private names it is the same after a reload.
uint32_t owner_of(Assembler *a, uint32_t scope);
void give_slot(Assembler *a, uint32_t scope, Routine *routine);
// Where the literal's handle is noted for the next version. That already holds the handle from the
// version before, or 0.
uint64_t *inherit_literal(Assembler *a, const Node *node);

// files.c
// The folder in which the relative path `name` starts; NULL for the current one.
const char *folder_for(Assembler *a, const char *name);
bool first_visit(Assembler *a, const char *path);
void assemble_include(Assembler *a, const Statement *s);
void assemble_part(Assembler *a, const Statement *s);
void assemble_use(Assembler *a, const Statement *s);

// expansion.c
void assemble_syntax(Assembler *a, const Statement *s, const Mnemonic *mnemonic);

// hidden.c
void assemble_template(Assembler *a, const Statement *s, const Node *const *forms, uint32_t count);
// After an expansion, which began when there were that many ops and references.
void release_hidden_objects(Assembler *a, const Statement *s, uint32_t first_op,
                            uint32_t first_reference);

// The register whose object the op deletes, unless it is conditional; or NULL.
const Operand *deleted_register(const Assembler *a, const Op *op);

// handover.c
void link_releases(Assembler *a);

// link.c
// Gives the use its value, or reports why it has none so far.
bool link_routine_use(Assembler *a, RoutineUse *use);
void link_program(Assembler *a);
