// Registers that the assembler chooses: (var ...), and the temporaries of its own forms. And
// (global ...), which takes the same operands.
#include <stdio.h>
#include <stdlib.h>

#include "assembler/assembler.h"

uint32_t open_locals(Assembler *a) {
    PUSH(&a->pool, a->all_locals, (Locals){0});
    return a->all_locals.count - 1;
}

uint32_t new_variable(Assembler *a, uint32_t locals) {
    PUSH(&a->pool, a->variables, (Variable){.locals = locals});
    return FIRST_VARIABLE + a->variables.count - 1;
}

// One operand of (var) or (global): NAME, (NAME VALUE), or ((NAME...) VALUE).
typedef struct Declaration {
    const Node *const *names;
    uint32_t count;
    const Node *value; // or NULL
} Declaration;

static bool parse_declaration(Assembler *a, const Statement *s, uint32_t index, Declaration *d) {
    const Node *node = s->operands[index];
    *d = (Declaration){&s->operands[index], 1};
    if (node_is(node, CRSN_NODE_SYMBOL)) return true;
    if (!node_is(node, CRSN_NODE_LIST) || is_computed(node) || node->is.count != 2) {
        error_at(a, node, "expected a name for the variable, or (NAME VALUE)");
        if (index && node_is(s->operands[index - 1], CRSN_NODE_SYMBOL))
            diagnostics_hint(a->diagnostics,
                             "a first value goes with its name, as in (%s (%s VALUE))", s->name,
                             s->operands[index - 1]->is.text);
        return false;
    }
    const Node *first = node_item(node, 0);
    const Node *list = node_is(first, CRSN_NODE_LIST) && first->is.count ? first : NULL;
    *d = (Declaration){.names = (const Node *const *)(list ?: node)->is.items,
                       .count = list ? list->is.count : 1,
                       .value = node_item(node, 1)};
    return true;
}

static void define_global(Assembler *a, const Node *node, Operand first_value) {
    Program *program = a->program;
    const char *name = define_alias(a, node, FIRST_GLOBAL + program->globals.count);
    if (name)
        PUSH(&program->pool, program->globals,
             ((Global){name, first_value, owner_of(a, scope_for(a, name, false))}));
}

void assemble_global(Assembler *a, const Statement *s) {
    Declaration d;
    for (uint32_t i = 0; expect_operands(a, s, 1, UINT32_MAX) && i < s->count; i++) {
        if (!parse_declaration(a, s, i, &d)) continue;
        Literal literal;
        Operand first_value = {0};
        if (d.count > 1)
            error_at(a, s->operands[i], "each global needs a first value of its own");
        else if (d.value && evaluate_later(a, d.value, &literal))
            first_value = (Operand){
                .value = literal.value, .place = PLACE_CONSTANT, .notation = literal.notation};
        for (uint32_t n = 0; n < d.count; n++) define_global(a, d.names[n], first_value);
    }
}

// Among several names, a `_` stands for a result that is not wanted.
static bool is_wanted(const Declaration *d, uint32_t index) {
    return d->count == 1 || !is_discard(d->names[index]);
}

// The value is worked out before the names are defined, so it may use those that they will hide.
static void give_first_values(Assembler *a, const Statement *s, const Declaration *d,
                              uint32_t number) {
    const Node **registers = NEW_ARRAY(node_pool(a), const Node *, d->count);
    for (uint32_t i = 0; i < d->count; i++) {
        char name[16];
        snprintf(name, sizeof name, "(v%u", i);
        if (is_wanted(d, i)) define_hidden(a, name, number++);
        registers[i] = is_wanted(d, i) ? make_word(a, d->names[i], "", name) : d->names[i];
    }
    emit_first_values(a, s, registers, d->count, d->value);
}

static void declare_variables(Assembler *a, const Statement *s, const Declaration *d) {
    // A later entry at a prompt may want any register.
    bool is_global = a->dialogue && a->scope == ROOT_SCOPE;
    uint32_t number =
        is_global ? FIRST_GLOBAL + a->program->globals.count : FIRST_VARIABLE + a->variables.count;
    for (uint32_t i = 0; !is_global && i < d->count; i++) {
        if (!is_wanted(d, i)) continue;
        new_variable(a, a->locals);
        LAST(a->variables).name = ""; // so that it is not taken for a temporary meanwhile
    }
    if (d->value) give_first_values(a, s, d, number);
    for (uint32_t i = 0; i < d->count; i++) {
        if (!is_wanted(d, i)) continue;
        if (is_global)
            define_global(a, d->names[i], (Operand){0});
        else
            a->variables.at[number - FIRST_VARIABLE].name = define_alias(a, d->names[i], number);
        number++;
    }
}

void assemble_var(Assembler *a, const Statement *s) {
    uint32_t first = next_op(a);
    Declaration d;
    for (uint32_t i = 0; expect_operands(a, s, 1, UINT32_MAX) && i < s->count; i++)
        if (parse_declaration(a, s, i, &d)) declare_variables(a, s, &d);
    join_ops(a, first);
}

const Node *take_temporary(Assembler *a, const Node *at) {
    Locals *locals = current_locals(a);
    char name[16];
    snprintf(name, sizeof name, "(t%u", locals->temporaries_in_use);
    if (locals->temporaries_in_use++ == locals->temporaries) {
        locals->temporaries++;
        define_hidden(a, name, new_variable(a, a->locals));
    }
    return make_word(a, at, "", name);
}

static Variable *variable_of(const Assembler *a, uint64_t number) {
    return number >= FIRST_VARIABLE && number < FIRST_GLOBAL
               ? &a->variables.at[number - FIRST_VARIABLE]
               : NULL;
}

bool is_temporary(const Assembler *a, const Operand *operand) {
    const Variable *variable =
        operand->place == PLACE_REGISTER ? variable_of(a, operand->value) : NULL;
    return variable && !variable->name;
}

uint32_t locals_at(const Assembler *a, uint32_t op) {
    const Scope *scope = program_scope_at(a->program, op);
    return scope ? scope->locals : 0;
}

Locals *frame_of(const Assembler *a, uint32_t index) {
    Locals *all = a->all_locals.at, *locals = &all[index];
    for (; locals->joined; locals = &all[locals->joined - 1])
        locals->joined = all[locals->joined - 1].joined ?: locals->joined;
    return locals;
}

void join_locals(Assembler *a, uint32_t one, uint32_t other) {
    Locals *first = frame_of(a, one), *second = frame_of(a, other);
    if (first == second) return;
    first->taken |= second->taken;
    second->joined = 1 + (uint32_t)(first - a->all_locals.at);
}

// Counts the uses of each variable. One inside a loop counts for several.
static void weigh_variables(Assembler *a) {
    enum { LOG_TURNS = 3, DEEPEST = 10 };
    const Program *program = a->program;
    int *loops_opened = NEW_ARRAY(&a->pool, int, program->ops.count + 1), depth = 0;
    for (uint32_t i = 0; i < program->ops.count; i++) {
        if (!op_jumps(op_at(a, i)) || op_at(a, i)->target > i) continue;
        loops_opened[op_at(a, i)->target]++;
        loops_opened[i + 1]--;
    }
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Operand *operands = op_operands(program, op_at(a, i));
        depth += loops_opened[i];
        for (uint32_t n = 0; n < op_at(a, i)->operand_count; n++) {
            Variable *variable =
                operands[n].place == PLACE_REGISTER ? variable_of(a, operands[n].value) : NULL;
            if (variable)
                variable->weight += UINT64_C(1) << LOG_TURNS * (depth < DEEPEST ? depth : DEEPEST);
        }
    }
}

static int by_weight(const void *x, const void *y) {
    const Variable *a = *(Variable *const *)x, *b = *(Variable *const *)y;
    return a->weight != b->weight ? (a->weight < b->weight) - (a->weight > b->weight)
                                  : (a > b) - (a < b);
}

// In the order in which they get registers: as declared, unless some frame has too few.
static Variable **order_variables(Assembler *a) {
    Variable **order = NEW_ARRAY(&a->pool, Variable *, a->variables.count);
    uint32_t *counts = NEW_ARRAY(&a->pool, uint32_t, a->all_locals.count);
    bool is_crowded = false;
    for (uint32_t i = 0; i < a->variables.count; i++) {
        const Locals *frame = frame_of(a, (order[i] = &a->variables.at[i])->locals);
        is_crowded |=
            ++counts[frame - a->all_locals.at] > (uint32_t)__builtin_popcount(~frame->taken);
    }
    if (!is_crowded) return order;
    weigh_variables(a);
    qsort((void *)order, a->variables.count, sizeof(Variable *), by_weight);
    return order;
}

static void place(Assembler *a, Variable *variable) {
    Program *program = a->program;
    Locals *frame = frame_of(a, variable->locals);
    if (frame->taken == UINT32_MAX) {
        variable->number = first_spill(program) + frame->spills++;
        if (frame->spills > program->spill_count) program->spill_count = frame->spills;
    } else {
        variable->number = (uint32_t)__builtin_ctz(~frame->taken);
        frame->taken |= 1U << variable->number;
        if (a->dialogue && variable->locals == 0)
            a->dialogue->temporaries |= 1U << variable->number;
    }
    // Each (proc) opens one scope, and one set of locals after the root's.
    NamedRegisters *names = variable->locals ? &program->scopes.at[variable->locals - 1]->variables
                                             : &program->root_variables;
    if (variable->name)
        PUSH(&program->pool, *names, (NamedRegister){variable->name, variable->number});
}

static uint32_t placed(const Assembler *a, uint32_t number) {
    return variable_of(a, number) ? variable_of(a, number)->number : number;
}

void place_variables(Assembler *a) {
    if (!a->variables.count) return;
    Variable **order = order_variables(a);
    for (uint32_t i = 0; i < a->variables.count; i++) place(a, order[i]);
    EACH (operand, a->program->operands) {
        if (operand->place != PLACE_REGISTER) continue;
        operand->is_temporary = is_temporary(a, operand);
        operand->value = placed(a, (uint32_t)operand->value);
    }
    EACH (alias, a->program->aliases) alias->number = placed(a, alias->number);
}
