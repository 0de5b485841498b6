#include "assembler/assembler.h"

#include "reader/balance.h"

static const Directive directives[] = {
    {"nop", "", assemble_nop, ONE_OP, "Do nothing."},
    {"sym", "NAME REGISTER", assemble_sym, DECLARATION,
     "Name a register: in this routine, or everywhere if the register is global."},
    {"def", "NAME VALUE", assemble_def, DECLARATION, "Name a constant, from here to the end."},
    {"j", ":LABEL", assemble_jump, ONE_OP, "Jump to a label of this routine."},
    {"fj", ":LABEL", assemble_jump, ONE_OP,
     "Jump to a far label, keeping the frame and the flags."},
    {"far", ":LABEL", assemble_far, DECLARATION, "Mark a label that fj can reach from anywhere."},
    {"s", "Rd", assemble_skip, ONE_OP, "Move by that many ops in the listing; 1 is the next op."},
    {"loop", "INSTRUCTION...", assemble_loop, BLOCK, "Repeat the instructions until (break)."},
    {"break", "", assemble_loop_jump, ONE_OP, "Leave the innermost loop."},
    {"continue", "", assemble_loop_jump, ONE_OP, "Go back to the start of the innermost loop."},
    {"proc", "NAME[/ARITY] ARGUMENT... INSTRUCTION...", assemble_proc, DECLARATION,
     "Define a routine. Execution steps over it."},
    {"routine", "NAME[/ARITY]", assemble_routine, DECLARATION,
     "Mark an entry for call, and nothing more."},
    {"call", "NAME Rd...", assemble_call, ONE_OP,
     "Run the routine of that name and arity in a new frame, with the values in arg0 on."},
    {"ret", "Rd...", assemble_ret, ONE_OP,
     "Return to the caller, with the values in res0 on and the other results 0."},
    {"fault", "[MESSAGE]", assemble_fault, ONE_OP, "Stop with a fault."},
    {"barrier", "[MESSAGE]", assemble_fault, DECLARATION,
     "Fault if execution gets here, and forbid jumps and skips across."},
    {"barrier-open", "NAME", assemble_barrier_open, DECLARATION,
     "Start a block that execution steps over, and that only call and fj can enter."},
    {"barrier-close", "NAME", assemble_barrier_close, DECLARATION, "End that block."},
    {"include", "\"FILE\"", assemble_include, DECLARATION,
     "Assemble a file here, unless it already was. The path starts at the including file."},
    {"use", "\"EXTENSION\"", assemble_use, DECLARATION,
     "Load an extension by name, or by a path that starts at this file."},
};

void assembler_register(Registry *registry, Module *builtins) {
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        Mnemonic *mnemonic = NEW(registry->pool, Mnemonic);
        *mnemonic = (Mnemonic){builtins, .directive = &directives[i]};
        table_add(&registry->mnemonics, registry->pool, STANDARD_NAMES, directives[i].name,
                  mnemonic);
    }
}

bool error_at(Assembler *a, const Node *node, const char *format, ...) {
    a->diagnostics->latest = NULL;
    if (node->broken) return false;
    va_list arguments;
    va_start(arguments, format);
    vdiagnose(a->diagnostics, CRSN_ERROR, node->span, format, arguments);
    va_end(arguments);
    return false;
}

uint32_t emit_op(Assembler *a, OpKind kind, Condition condition, const Node *at,
                 uint32_t first_operand) {
    Program *program = a->program;
    uint32_t count = program->operands.count - first_operand;
    if (count > program->most_operands) program->most_operands = count;
    PUSH(&program->pool, program->ops,
         (Op){.kind = kind,
              .condition = condition,
              .first_operand = first_operand,
              .operand_count = count,
              .region = a->region,
              .position = at ? at->span.start : 0});
    return program->ops.count - 1;
}

uint32_t emit_bare(Assembler *a, OpKind kind, Condition condition, const Node *at) {
    return emit_op(a, kind, condition, at, a->program->operands.count);
}

void assemble_source(Assembler *a, const Source *source, const char *path) {
    if (!check_balance(source, a->diagnostics)) return;
    const char *outer = a->path;
    a->path = path;
    Reader reader = {lexer_for(source), node_pool(a), a->diagnostics};
    for (const Node *form; a->diagnostics->errors <= MAX_ERRORS && (form = reader_next(&reader));) {
        assemble_statement(a, form);
        pool_reset(reader.pool);
    }
    a->path = outer;
}

typedef struct Job {
    Assembler *assembler;
    const Source *source;
    const char *path;
} Job;

static void run_job(void *context) {
    const Job *job = context;
    Assembler *a = job->assembler;
    // Operand 0 is never used; it lets an op without operands still point into the array.
    PUSH(&a->program->pool, a->program->operands, (Operand){0});
    add_routine(a, "the root", 0);
    if (job->path) first_visit(a, job->path);
    assemble_source(a, job->source, job->path);
    if (a->diagnostics->errors <= MAX_ERRORS) link_program(a);
}

void assemble(Program *program, const Source *source, const char *path, Loader *loader,
              Diagnostics *diagnostics) {
    Escape *escape = program->pool.escape;
    Sources nowhere = {0};
    Assembler a = {program,
                   loader,
                   diagnostics,
                   {&nowhere},
                   {escape},
                   .scope = ROOT_SCOPE,
                   .label_scope = ROOT_SCOPE,
                   .scope_count = ROOT_SCOPE + 1};
    for (size_t i = 0; i < COUNT_OF(a.node_pools); i++) a.node_pools[i].escape = escape;
    program->region_count = 1;
    if (!attempt(escape, run_job, &(Job){&a, source, path})) diagnostics->out_of_memory = true;
    for (size_t i = 0; i < COUNT_OF(a.node_pools); i++) pool_free(&a.node_pools[i]);
    pool_free(&a.pool);
    diagnostics_clear(&a.template_problems);
    diagnostics_sort(diagnostics);
}
