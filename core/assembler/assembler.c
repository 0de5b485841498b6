#include "assembler/assembler.h"

#include <string.h>

#include "reader/balance.h"

static const Directive directives[] = {
    {"nop", "", assemble_nop, ONE_OP, "Do nothing."},
    {"edition", "NUMBER", assemble_edition, DECLARATION,
     "Choose the edition of this file; it must be the first statement. In edition 2, a refusal "
     "that is not tested for is a fault, and objects are deleted once nothing can reach them."},
    {"sym", "NAME REGISTER", assemble_sym, DECLARATION,
     "Name a register: in this routine, or everywhere if the register is global."},
    {"var", "NAME... (NAME Rd)...", assemble_var, DECLARATION,
     "Make variables of this routine. They start at 0, and get a value that is given here each "
     "time that this line is passed."},
    {"global", "NAME... (NAME VALUE)...", assemble_global, DECLARATION,
     "Make variables that all routines share. They start at 0, or at a value that is known at "
     "assembly."},
    {"record", "NAME FIELD...", assemble_record, DECLARATION,
     "Declare a kind of object whose items are these fields. @handle.FIELD is one of them."},
    {"new", "Wr NAME Rd...", assemble_new, ONE_OP,
     "A new record of that kind, with those values; the other fields are 0."},
    {"is", "Rd NAME", assemble_is, ONE_OP,
     "Set eq if the value is the handle of a live record of that kind."},
    {"def", "NAME VALUE", assemble_def, DECLARATION, "Name a constant, from here to the end."},
    {"enum", "NAME...", assemble_enum, DECLARATION, "Name the constants 0, 1, 2 and so on."},
    {"private", "NAME...", assemble_private, DECLARATION,
     "Hide these routines, constants, globals and records from all files but this one and its "
     "parts."},
    {"j", ":LABEL", assemble_jump, ONE_OP, "Jump to a label of this routine."},
    {"fj", ":LABEL", assemble_jump, ONE_OP,
     "Jump to a far label, keeping the frame and the flags."},
    {"far", ":LABEL", assemble_far, DECLARATION, "Mark a label that fj can reach from anywhere."},
    {"s", "Rd", assemble_skip, ONE_OP,
     "Skip by that many ops, as --disasm lists them; 1 goes to the next op.", 0, 1},
    {"loop", "INSTRUCTION...", assemble_loop, BLOCK, "Repeat the instructions until (break)."},
    {"for", "RW Rd'from Rd'to INSTRUCTION...", assemble_for, BLOCK,
     "Count up from `from`, and stop before `to`. The numbers are signed, and `to` is read only "
     "once."},
    {"each", "Wr @Items INSTRUCTION...", assemble_each, BLOCK,
     "Repeat the instructions for each item in turn. The items stay where they are."},
    {"break", "", assemble_loop_jump, ONE_OP, "Leave the innermost loop."},
    {"continue", "", assemble_loop_jump, ONE_OP, "Go on with the next turn of the innermost loop."},
    {"switch", "Rd (CONSTANT INSTRUCTION...)... [(else INSTRUCTION...)]", assemble_switch, BLOCK,
     "Run the arm for that value, if there is one. An arm may start with a list of constants.", 0,
     1},
    {"scope", "INSTRUCTION...", assemble_scope, BLOCK,
     "Run the instructions, and then delete the objects that they or their callees have created. "
     "That happens however the scope is left."},
    {"try", "INSTRUCTION...", assemble_try, ONE_OP,
     "Run the instructions, and catch any fault in them or in their callees. After a fault, inval "
     "is set and errmsg has the message. Otherwise no flag is set."},
    {"atomic", "INSTRUCTION...", assemble_scope, BLOCK,
     "Run the instructions without being pre-empted. A wait still lets the others run."},
    {"proc", "NAME[/ARITY] ARGUMENT... INSTRUCTION...", assemble_proc, DECLARATION,
     "Define a routine. Execution steps over it."},
    {"routine", "NAME[/ARITY]", assemble_routine, DECLARATION,
     "Mark a place that call can go to. Unlike proc, it puts no barriers round the code."},
    {"call", "NAME Rd...", assemble_call, ONE_OP,
     "Run the routine of that name and arity in a new frame, with the values in arg0, arg1 and so "
     "on.",
     1, UINT32_MAX},
    {"calli", "Rd'routine Rd...", assemble_calli, ONE_OP,
     "Call a routine by its value, which &NAME gives.", 0, UINT32_MAX},
    {"ret", "Rd...", assemble_ret, ONE_OP,
     "Return to the caller, with the values in res0, res1 and so on. The other res registers "
     "become 0.",
     0, UINT32_MAX},
    {"fault", "[MESSAGE]", assemble_fault, ONE_OP,
     "Stop with a fault. The message may be a @buffer."},
    {"barrier", "[MESSAGE]", assemble_fault, DECLARATION,
     "Fault if execution gets here, and forbid jumps and skips across."},
    {"barrier-open", "NAME", assemble_barrier_open, DECLARATION,
     "Start a block that execution steps over, and that only call and fj can enter."},
    {"barrier-close", "NAME", assemble_barrier_close, DECLARATION, "End that block."},
    {"include", "\"FILE\"", assemble_include, DECLARATION,
     "Assemble a file here, unless it already was. It is looked for beside this one, in "
     "$CRSN_PATH, and among the installed libraries."},
    {"part", "\"FILE\"", assemble_part, DECLARATION,
     "Like include, but that file shares the private names of this one."},
    {"here", "Wr \"PATH\"", assemble_here, ONE_OP,
     "The whole path of a file or folder beside this source file. (=here ...) may stand wherever a "
     "string may, and --bundle packs what it names."},
    {"use", "\"EXTENSION\"", assemble_use, DECLARATION,
     "Load an extension by name, or by a path that starts at this file."},
};

void assembler_register(Registry *registry, Module *builtins) {
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        Mnemonic *mnemonic = NEW(registry->pool, Mnemonic);
        *mnemonic = (Mnemonic){.module = builtins, .directive = &directives[i]};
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
              .is_edition_2 = a->file.is_edition_2,
              .position = at ? at->span.start : 0});
    return program->ops.count - 1;
}

uint32_t emit_bare(Assembler *a, OpKind kind, Condition condition, const Node *at) {
    return emit_op(a, kind, condition, at, a->program->operands.count);
}

uint32_t emit_guard(Assembler *a, const Statement *s) {
    return s->condition == ALWAYS
               ? NO_OP
               : emit_bare(a, OP_JUMP, condition_opposite(s->condition), s->head);
}

void drop_guard(Assembler *a, uint32_t guard, Condition condition) {
    Program *program = a->program;
    if (guard == NO_OP) return;
    if (next_op(a) != guard + 2 || LAST(program->ops).kind != OP_APPLY ||
        LAST(program->ops).condition != ALWAYS)
        return land_here(a, guard);
    *op_at(a, guard) = POP(program->ops);
    op_at(a, guard)->condition = condition;
}

void join_ops(Assembler *a, uint32_t first) {
    for (uint32_t op = first + 1; op < next_op(a); op++) op_at(a, op)->continues = true;
}

void assemble_source(Assembler *a, const Source *source, File file) {
    if (!check_balance(source, a->diagnostics)) return;
    File outer = a->file;
    a->file = file;
    if (file.whole) a->file.whole = &outer;
    a->program->collects |= file.is_edition_2;
    a->file.scope = a->scope_count++;
    a->file.nesting = a->nesting + 1;
    find_private_names(a, source);
    Reader reader = {.lexer = lexer_for(source),
                     .pool = node_pool(a),
                     .diagnostics = a->diagnostics,
                     .is_standard = file.is_standard};
    bool has_here = strstr(source->text, "=here");
    for (const Node *form; a->diagnostics->errors <= MAX_ERRORS && (form = reader_next(&reader));) {
        if (has_here) form = replace_here_forms(a, form);
        (a->program->lineage ? assemble_in_lineage : assemble_statement)(a, form);
        a->file.statement_count++;
        pool_reset(reader.pool);
    }
    if (!a->diagnostics->errors) check_private_names(a);
    a->file = outer;
}

// Each entry has its own labels, and no jump or skip leads into an earlier one.
static void assemble_entries(Assembler *a) {
    Dialogue *dialogue = a->dialogue;
    EACH (entry, dialogue->entries) {
        if (diagnostics_failed(a->diagnostics)) return;
        diagnostics_clear(a->diagnostics);
        const Source *source =
            sources_add(&a->program->sources, *entry, loader_host(a->loader), &a->loader->problem);
        if (!source)
            return diagnose(a->diagnostics, CRSN_ERROR, (Span){0}, "%s",
                            text_string(&a->loader->problem));
        a->entry_start = source->base;
        a->is_replaying = entry != &LAST(dialogue->entries);
        a->label_scope = a->scope_count++;
        a->region = a->program->region_count++;
        dialogue->first_op = next_op(a);
        dialogue->temporaries = 0;
        bool is_edition_2 = dialogue->editions.at[entry - dialogue->entries.at] == 2;
        assemble_source(a, source, (File){.is_edition_2 = is_edition_2, .is_main = true});
        close_stray_blocks(a, 0);
    }
}

typedef struct Job {
    const Source *source; // or else the dialogue
    const char *path;
    Dialogue *dialogue;
    Assembler *assembler;
} Job;

static void run_job(void *context) {
    const Job *job = context;
    Assembler *a = job->assembler;
    // Operand 0 is never used; it lets an op without operands still point into the array.
    PUSH(&a->program->pool, a->program->operands, (Operand){0});
    add_routine(a, GLOBAL_SCOPE, "the root", 0);
    open_locals(a);
    if (job->path) first_visit(a, job->path);
    if (job->dialogue)
        assemble_entries(a);
    else
        assemble_source(a, job->source, (File){.path = job->path, .is_main = true});
    if (a->diagnostics->errors <= MAX_ERRORS) link_program(a);
}

static void assemble_job(Program *program, Job job, Loader *loader, Diagnostics *diagnostics) {
    Escape *escape = program->pool.escape;
    Sources nowhere = {0};
    Assembler a = {.program = program,
                   .loader = loader,
                   .diagnostics = diagnostics,
                   .template_problems = {&nowhere},
                   .pool = {escape},
                   .scope = ROOT_SCOPE,
                   .label_scope = ROOT_SCOPE,
                   .scope_count = ROOT_SCOPE + 1,
                   .dialogue = job.dialogue};
    job.assembler = &a;
    for (size_t i = 0; i < COUNT_OF(a.node_pools); i++) a.node_pools[i].escape = escape;
    program->region_count = 1;
    // An earlier program may have left objects to collect.
    program->collects = loader->runtime->collector || loader->runtime->settings->collect_edition_1;
    // A run pauses in the scheduler, and native code shows its frames only for the collector's
    // sake.
    if (program->lineage) program->has_coroutines = program->collects = true;
    if (!attempt(escape, run_job, &job)) diagnostics->out_of_memory = true;
    for (size_t i = 0; i < COUNT_OF(a.node_pools); i++) pool_free(&a.node_pools[i]);
    pool_free(&a.pool);
    text_free(&a.searched);
    diagnostics_clear(&a.template_problems);
    diagnostics_sort(diagnostics);
}

void assemble(Program *program, const Source *source, const char *path, Loader *loader,
              Diagnostics *diagnostics) {
    assemble_job(program, (Job){.source = source, .path = path}, loader, diagnostics);
}

void assemble_dialogue(Program *program, Dialogue *dialogue, Loader *loader,
                       Diagnostics *diagnostics) {
    assemble_job(program, (Job){.dialogue = dialogue}, loader, diagnostics);
}
