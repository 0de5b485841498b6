// Aliases and constants.
#include <string.h>

#include "assembler/assembler.h"
#include "support/suggest.h"

typedef struct Name {
    Place place; // a register or a constant
    Literal is;
    Position position;
} Name;

static void report_unknown(Assembler *a, const Node *node) {
    const char *name = node->is.text;
    if (register_parse(name) == -2) {
        error_at(a, node, "there is no register '%s'", name);
        diagnostics_hint(a->diagnostics, "registers are numbered from 0 to 15");
        return;
    }
    error_at(a, node, "unknown name '%s'", name);
    if (!a->diagnostics->latest) return;
    Suggestion suggestion = {name};
    EACH (entry, a->names.entries) {
        if (entry->scope == a->scope || entry->scope == GLOBAL_SCOPE)
            suggestion_offer(&suggestion, entry->name);
        else if (strcmp(entry->name, name) == 0)
            diagnostics_hint(a->diagnostics,
                             "that alias belongs to %s; only aliases of g0 to g15 are shared",
                             entry->scope == ROOT_SCOPE ? "the root" : "another routine");
    }
    EACH (entry, a->loader->registry->constants.entries) suggestion_offer(&suggestion, entry->name);
    for (unsigned i = 0; i < REGISTER_COUNT; i++) suggestion_offer(&suggestion, register_name(i));
    suggest_name(a, name, suggestion.best);
}

bool resolve_name(Assembler *a, const Node *node, Operand *operand) {
    const char *text = node->is.text;
    int number = register_parse(text);
    Name found = {PLACE_REGISTER, {(uint64_t)number}};
    const Name *name;
    const Constant *constant;
    if (strcmp(text, "_") == 0) {
        found = (Name){PLACE_DISCARD};
    } else if (number >= 0) {
        found.place = PLACE_REGISTER;
    } else if ((name = table_find(&a->names, a->scope, text)) ||
               (name = table_find(&a->names, GLOBAL_SCOPE, text))) {
        found = *name;
    } else if ((constant = registry_constant(a->loader->registry, text, node->is_standard))) {
        found =
            (Name){PLACE_CONSTANT,
                   {constant->is.value.u, constant->is.is_float ? NOTATION_FLOAT : NOTATION_BITS}};
    } else if (load_deferred(a, node)) {
        return resolve_name(a, node, operand);
    } else {
        report_unknown(a, node);
        return false;
    }
    operand->place = found.place;
    operand->value = found.is.value;
    operand->notation = found.is.notation;
    return true;
}

bool expect_name(Assembler *a, const Node *node, const char *what) {
    const char *text = node->is.text;
    return (node_is(node, CRSN_NODE_SYMBOL) && !node->broken && !strpbrk(text, ":@") &&
            strcmp(text, "_") != 0) ||
           error_at(a, node, "expected a name for the %s", what);
}

// A routine's own names may hide global ones. The root's may not: it is the scope of both.
static const char *define(Assembler *a, const Node *node, Name name, uint32_t scope) {
    const char *text = node->is.text, *what = name.place == PLACE_REGISTER ? "alias" : "constant";
    if (!expect_name(a, node, what)) return NULL;
    if (register_parse(text) >= 0) {
        error_at(a, node, "the %s '%s' is named like a register", what, text);
        return NULL;
    }
    const Name *earlier = table_find(&a->names, a->scope, text);
    if (!earlier && scope <= ROOT_SCOPE) earlier = table_find(&a->names, GLOBAL_SCOPE, text);
    if (earlier) {
        error_at(a, node, "'%s' is already defined", text);
        crsn_place first = sources_place(&a->program->sources, earlier->position);
        diagnostics_hint(a->diagnostics, "first at %s:%u", first.file, first.line);
        return NULL;
    }
    Name *kept = NEW(&a->pool, Name);
    *kept = name;
    kept->position = node->span.start;
    text = pool_copy(&a->program->pool, text);
    table_add(&a->names, &a->pool, scope, text, kept);
    return text;
}

void define_alias(Assembler *a, const Node *name, unsigned number) {
    const char *text = define(a, name, (Name){PLACE_REGISTER, {number}},
                              number >= REGISTER_G ? GLOBAL_SCOPE : a->scope);
    if (text)
        PUSH(&a->program->pool, a->program->aliases,
             (Alias){text, number, next_op(a), number >= REGISTER_G ? GLOBAL_SCOPE : a->scope});
}

// After an error in the value, the name is still defined, so that its uses raise no more errors.

void assemble_sym(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 2, 2)) return;
    const Node *target = s->operands[1];
    Operand operand = {.place = PLACE_DISCARD};
    bool is_name = node_is(target, CRSN_NODE_SYMBOL) && !target->broken;
    if ((!is_name || resolve_name(a, target, &operand)) && operand.place != PLACE_REGISTER) {
        error_at(a, target, "an alias must name a register");
        diagnostics_hint(a->diagnostics, "a constant is named with (def NAME VALUE)");
    }
    define_alias(a, s->operands[0], operand.place == PLACE_REGISTER ? (unsigned)operand.value : 0);
}

void assemble_def(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 2, 2)) return;
    Name name = {PLACE_CONSTANT};
    if (!evaluate(a, s->operands[1], &name.is)) name.is = (Literal){1};
    define(a, s->operands[0], name, GLOBAL_SCOPE);
}
