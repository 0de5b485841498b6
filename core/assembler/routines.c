// Routines, calls, and the block barriers that fence routines in.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "assembler/assembler.h"

// NAME or NAME/ARITY. The name is in the node pool.
static bool split_arity(Assembler *a, const Node *node, const char **name, int *arity) {
    const char *slash = strrchr(*name, '/');
    *arity = ANY_ARITY;
    if (!slash) return true;
    char *end;
    unsigned long number = strtoul(slash + 1, &end, 10);
    if (slash == *name || slash[1] < '0' || slash[1] > '9' || *end || number > BANK_SIZE)
        return error_at(a, node, "expected NAME or NAME/ARITY, with an arity from 0 to 16");
    *name = pool_string(node_pool(a), *name, (size_t)(slash - *name));
    *arity = (int)number;
    return true;
}

static bool parse_routine_name(Assembler *a, const Node *node, const char **name, int *arity) {
    *name = node->is.text;
    return expect_name(a, node, "routine") && split_arity(a, node, name, arity);
}

bool use_routine(Assembler *a, const Node *node, const char *text, int arity, Operand *operand) {
    int own;
    if (!split_arity(a, node, &text, &own)) return false;
    if (own != ANY_ARITY && arity != ANY_ARITY && own != arity)
        return error_at(a, node, "a routine of %d argument%s is needed here", arity,
                        arity == 1 ? "" : "s");
    operand->place = PLACE_CONSTANT;
    operand->notation = NOTATION_ROUTINE;
    operand->value = a->routine_uses.count;
    PUSH(&a->pool, a->routine_uses,
         (RoutineUse){.name = pool_copy(&a->pool, text),
                      .arity = own == ANY_ARITY ? arity : own,
                      .scope = scope_for(a, text, false),
                      .span = node->span});
    return true;
}

void add_routine(Assembler *a, uint32_t scope, const char *name, uint32_t arity) {
    Program *program = a->program;
    Routine *routine = NEW(&program->pool, Routine);
    *routine = (Routine){.name = pool_copy(&program->pool, name),
                         .arity = arity,
                         .entry = next_op(a),
                         .index = program->routines.count};
    PUSH(&program->pool, program->routines, routine);
    give_slot(a, scope, routine);
    if (routine->index == 0) return;
    Routine *same_name = table_find(&program->routine_names, scope, name);
    if (!same_name)
        return table_add(&program->routine_names, &program->pool, scope, routine->name, routine);
    // At a prompt it may take another's place, whose value still leads to the old code.
    Routine *first = same_name, **link = &first;
    while (*link && (*link)->arity != arity) link = &(*link)->overload;
    routine->overload = *link ? (*link)->overload : NULL;
    *link = routine;
    table_replace(&program->routine_names, scope, name, first);
}

// `end` is that of a (proc), or 0.
static void define_routine(Assembler *a, const Node *at, const char *name, uint32_t arity,
                           Position end) {
    uint32_t scope = scope_for(a, name, true);
    const Routine *earlier = program_routine(a->program, scope, name, arity);
    current_locals(a)->taken |= (uint32_t)((UINT64_C(1) << arity) - 1) << REGISTER_ARG;
    note_mention(a, (Mention){.kind = CRSN_NAME_ROUTINE,
                              .name = name,
                              .span = at->span,
                              .definition = at->span.start,
                              .end = end});
    if (!earlier || earlier->position < a->entry_start) {
        add_routine(a, scope, name, arity);
        LAST(a->program->routines)->position = at->span.start;
        return;
    }
    error_at(a, at, "the routine '%s/%u' is already defined", name, arity);
    const Sources *sources = &a->program->sources;
    const Source *other = sources_find(sources, earlier->position);
    if (other && other != sources_find(sources, at->span.start))
        diagnostics_hint(a->diagnostics, "first in %s; (private %s) keeps it to one file",
                         other->name, name);
}

static void open_block(Assembler *a, const Node *at, const char *name) {
    name = pool_copy(&a->program->pool, name);
    uint32_t open = emit_bare(a, OP_BARRIER_OPEN, ALWAYS, at);
    op_at(a, open)->text = name;
    PUSH(&a->pool, a->blocks,
         (BarrierBlock){.name = name,
                        .open = open,
                        .outer_region = a->region,
                        .outer_labels = a->label_scope,
                        .span = at->span});
    a->region = a->program->region_count++;
    a->label_scope = a->scope_count++;
}

static void close_block(Assembler *a, Position position) {
    BarrierBlock block = POP(a->blocks);
    Op *close = op_at(a, emit_bare(a, OP_BARRIER_CLOSE, ALWAYS, NULL));
    close->text = block.name;
    close->position = position;
    op_at(a, block.open)->target = next_op(a);
    a->region = block.outer_region;
    a->label_scope = block.outer_labels;
}

void close_stray_blocks(Assembler *a, uint32_t wanted) {
    while (a->blocks.count > wanted) {
        diagnose(a->diagnostics, CRSN_ERROR, LAST(a->blocks).span,
                 "the barrier '%s' is never closed", LAST(a->blocks).name);
        close_block(a, LAST(a->blocks).span.start);
    }
}

void assemble_proc(Assembler *a, const Statement *s) {
    const char *name;
    int arity;
    if (!expect_operands(a, s, 1, UINT32_MAX) ||
        !parse_routine_name(a, s->operands[0], &name, &arity))
        return;
    uint32_t named = 0;
    while (1 + named < s->count && !node_is(s->operands[1 + named], CRSN_NODE_LIST)) named++;
    if (named > BANK_SIZE)
        error_at(a, s->operands[1 + BANK_SIZE], "a routine takes at most 16 arguments");
    else if (named && arity != ANY_ARITY && (uint32_t)arity != named)
        error_at(a, s->operands[0], "the arity is %d, but %u argument%s named", arity, named,
                 named == 1 ? " is" : "s are");
    if (arity == ANY_ARITY) arity = named < BANK_SIZE ? (int)named : BANK_SIZE;
    if (a->scope != ROOT_SCOPE) {
        error_at(a, s->head, "a routine cannot be defined inside another");
        diagnostics_hint(a->diagnostics, "is a ')' missing before it?");
    }

    char *title = pool_allocate(node_pool(a), strlen(name) + sizeof "/16");
    sprintf(title, "%s/%d", name, arity);
    uint32_t outer_scope = a->scope, outer_floor = a->block_floor;
    uint32_t outer_locals = a->locals, outer_open = a->open_scopes, outer_wall = a->wall;
    OpenLoop *outer_loop = a->loop;
    a->locals = open_locals(a);
    a->open_scopes = 0;
    open_block(a, s->head, title);
    Position end = s->form->span.start + s->form->span.length - 1;
    define_routine(a, s->operands[0], name, (uint32_t)arity, end);
    Scope *scope = NEW(&a->program->pool, Scope);
    *scope = (Scope){.id = a->label_scope,
                     .first = next_op(a),
                     .locals = a->locals,
                     .routine = LAST(a->program->routines)};
    PUSH(&a->program->pool, a->program->scopes, scope);
    a->scope = a->label_scope;
    a->block_floor = a->blocks.count;
    a->loop = NULL;
    for (uint32_t i = 0; i < named && i < BANK_SIZE; i++) {
        const char *argument = define_alias(a, s->operands[1 + i], REGISTER_ARG + i);
        PUSH(&a->program->pool, scope->variables, (NamedRegister){argument, REGISTER_ARG + i});
    }
    assemble_body(a, s->operands + 1 + named, s->count - 1 - named);
    close_stray_blocks(a, a->block_floor);
    close_block(a, end);
    scope->end = next_op(a);
    a->scope = outer_scope;
    a->block_floor = outer_floor;
    a->loop = outer_loop;
    a->locals = outer_locals;
    a->open_scopes = outer_open;
    a->wall = outer_wall;
}

void assemble_routine(Assembler *a, const Statement *s) {
    const char *name;
    int arity;
    if (expect_operands(a, s, 1, 1) && expect_no_scope(a, s) &&
        parse_routine_name(a, s->operands[0], &name, &arity))
        define_routine(a, s->operands[0], name, arity == ANY_ARITY ? 0 : (uint32_t)arity, 0);
}

static bool push_values(Assembler *a, const Statement *s, uint32_t skipped) {
    if (s->count - skipped <= BANK_SIZE)
        return push_reads(a, s->operands + skipped, s->count - skipped, s);
    return error_at(a, s->operands[skipped + BANK_SIZE], "'%s' passes at most 16 values", s->name);
}

void assemble_call(Assembler *a, const Statement *s) {
    const char *name;
    int arity;
    uint32_t first = a->program->operands.count;
    if (!expect_operands(a, s, 1, UINT32_MAX) ||
        !parse_routine_name(a, s->operands[0], &name, &arity) || !push_values(a, s, 1))
        return;
    if (arity != ANY_ARITY && (uint32_t)arity != s->count - 1) {
        error_at(a, s->operands[0], "'%s' is called with %u argument%s", s->operands[0]->is.text,
                 s->count - 1, s->count == 2 ? "" : "s");
        return;
    }
    uint32_t op = emit_op(a, OP_CALL, s->condition, s->head, first);
    PUSH(&a->pool, a->references,
         (Reference){.name = pool_copy(&a->pool, name),
                     .op = op,
                     .scope = scope_for(a, name, false),
                     .span = s->operands[0]->span});
}

void assemble_calli(Assembler *a, const Statement *s) {
    uint32_t first = a->program->operands.count;
    if (!expect_operands(a, s, 1, UINT32_MAX)) return;
    Parameter callee = {.arity = (uint8_t)(s->count <= BANK_SIZE + 1 ? s->count : 0)};
    if (push_operand(a, s->operands[0], &callee, (Operand){.role = ROLE_READ}, s, 0) &&
        push_values(a, s, 1))
        emit_op(a, OP_CALL_VALUE, s->condition, s->head, first);
}

// What it reads from objects must be read before the scopes or an extension's loop delete those.
static void return_from_scopes(Assembler *a, const Statement *s) {
    uint32_t guard = emit_guard(a, s), in_use = temporaries_in_use(a);
    const Node **values = NEW_ARRAY(node_pool(a), const Node *, s->count + 1);
    for (uint32_t i = 0; i < s->count; i++) {
        bool is_read = is_object(s->operands[i]);
        values[i] = is_read ? take_temporary(a, s->operands[i]) : s->operands[i];
        if (is_read) emit_copy(a, s, values[i], s->operands[i]);
    }
    leave_scopes(a, s, 0);
    uint32_t first = a->program->operands.count;
    if (push_reads(a, values, s->count, s)) emit_op(a, OP_RETURN, ALWAYS, s->head, first);
    release_temporaries(a, in_use);
    land_here(a, guard);
}

void assemble_ret(Assembler *a, const Statement *s) {
    uint32_t first = a->program->operands.count;
    bool reads_object = false;
    for (uint32_t i = 0; i < s->count; i++) reads_object |= is_object(s->operands[i]);
    if ((a->open_scopes || (a->open_templates && reads_object)) && s->count <= BANK_SIZE)
        return return_from_scopes(a, s);
    if (push_values(a, s, 0)) emit_op(a, OP_RETURN, s->condition, s->head, first);
}

static const char *barrier_name(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 1, 1) || !expect_no_scope(a, s)) return NULL;
    if (!node_is(s->operands[0], CRSN_NODE_LIST)) return s->operands[0]->is.text;
    error_at(a, s->operands[0], "expected a name or a number for the barrier");
    return NULL;
}

void assemble_barrier_open(Assembler *a, const Statement *s) {
    const char *name = barrier_name(a, s);
    if (!name) return;
    open_block(a, s->head, name);
    if (table_find(&a->blocks_seen, 0, name))
        error_at(a, s->operands[0], "the barrier '%s' is already defined", name);
    else
        table_add(&a->blocks_seen, &a->pool, 0, LAST(a->blocks).name, a);
}

void assemble_barrier_close(Assembler *a, const Statement *s) {
    const char *name = barrier_name(a, s);
    if (!name) return;
    if (a->blocks.count == a->block_floor) {
        error_at(a, s->operands[0], "the barrier '%s' is not open", name);
        return;
    }
    if (strcmp(name, LAST(a->blocks).name) != 0)
        error_at(a, s->operands[0], "the barrier to close here is '%s', not '%s'",
                 LAST(a->blocks).name, name);
    close_block(a, s->head->span.start);
}
