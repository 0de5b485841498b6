// Aliases and constants.
#include <string.h>

#include "assembler/assembler.h"
#include "support/suggest.h"

typedef struct Name {
    Place place; // a register or a constant
    Literal is;
    Position position;
    uint32_t alias;    // 1 + its index in the program, or 0
    bool is_lent;      // a routine's constant, which others may use until they define their own
    bool is_ambiguous; // several routines have lent one, with different values
} Name;

static bool is_shared(const Name *name) {
    return name->place == PLACE_CONSTANT ||
           (name->is.value >= REGISTER_G && name->is.value < REGISTER_COUNT) ||
           name->is.value >= FIRST_GLOBAL;
}

static void mention_name(const Assembler *a, const Node *node, const Name *name) {
    crsn_name_kind kind = name->place == PLACE_CONSTANT ? CRSN_NAME_CONSTANT
                          : is_shared(name)             ? CRSN_NAME_GLOBAL
                                                        : CRSN_NAME_LOCAL;
    note_mention(a, (Mention){.kind = kind,
                              .name = node->is.text,
                              .span = node->span,
                              .definition = name->position});
}

static Name *find_name(const Assembler *a, const char *text) {
    bool is_root = a->scope == ROOT_SCOPE;
    Name *name = is_root ? NULL : table_find(&a->names, a->scope, text);
    if (name) return name;
    for (const File *file = &a->file; file && a->private_names.entries.count; file = file->whole) {
        name = table_find(&a->names, file->scope, text);
        if (name && (is_root || is_shared(name))) return name;
    }
    name = is_root ? table_find(&a->names, ROOT_SCOPE, text) : NULL;
    return name ?: table_find(&a->names, GLOBAL_SCOPE, text);
}

static void hint_at_owner(Assembler *a, const TableEntry *entry) {
    const Name *name = entry->value;
    crsn_place place = sources_place(&a->program->sources, name->position);
    if (table_find(&a->private_names, entry->scope, entry->name) &&
        !sees_private_scope(a, entry->scope))
        diagnostics_hint(a->diagnostics, "it is private to %s", place.file);
    else if (!is_shared(name))
        diagnostics_hint(a->diagnostics, "that alias belongs to %s; (global %s) would share it",
                         entry->scope == ROOT_SCOPE || sees_private_scope(a, entry->scope)
                             ? "the root"
                             : "another routine",
                         entry->name);
}

static void report_unknown(Assembler *a, const Node *node) {
    const char *name = node->is.text;
    if (register_parse(name) == -2) {
        error_at(a, node, "there is no register '%s'", name);
        diagnostics_hint(a->diagnostics, "registers are numbered from 0 to 15");
        return;
    }
    error_at(a, node, "unknown name '%s'", name);
    if (!a->diagnostics->latest) return;
    if (table_find(&a->program->routine_names, scope_for(a, name, false), name))
        diagnostics_hint(a->diagnostics, "the routine as a value is &%s", name);
    if (strpbrk(name, ".[") && name[0] != '@' && is_path(a, make_word(a, node, "@", name)) &&
        is_defined(a, part_of(a, node, name, strpbrk(name, ".["))))
        diagnostics_hint(a->diagnostics, "a field or an item starts with '@': did you mean '@%s'?",
                         name);
    Suggestion suggestion = {name};
    EACH (entry, a->names.entries) {
        if (strcmp(entry->name, name) == 0)
            hint_at_owner(a, entry);
        else if (*entry->name != '(' && (entry->scope == a->scope || entry->scope == GLOBAL_SCOPE ||
                                         sees_private_scope(a, entry->scope)))
            suggestion_offer(&suggestion, entry->name);
    }
    EACH (entry, a->loader->registry->constants.entries) suggestion_offer(&suggestion, entry->name);
    EACH (entry, a->loader->registry->declared_constants.entries)
        suggestion_offer(&suggestion, entry->name);
    for (unsigned i = 0; i < REGISTER_COUNT; i++) suggestion_offer(&suggestion, register_name(i));
    suggest_name(a, name, suggestion.best);
}

bool is_defined(Assembler *a, const Node *node) {
    const char *text = node->is.text;
    return strcmp(text, "_") == 0 || register_parse(text) >= 0 || find_name(a, text) ||
           registry_constant(a->loader->registry, text, node->is_standard);
}

bool peek_name(Assembler *a, const Node *node, Operand *operand) {
    if (!node_is(node, CRSN_NODE_SYMBOL)) return false;
    int number = register_parse(node->is.text);
    const Name *name =
        number >= 0 ? &(Name){PLACE_REGISTER, {(uint64_t)number}} : find_name(a, node->is.text);
    if (name)
        *operand =
            (Operand){.value = name->is.value, .place = name->place, .notation = name->is.notation};
    return name;
}

static Literal value_of(const Assembler *a, const Constant *constant) {
    if (constant->module == a->loader->registry->modules.at[0] &&
        strcmp(constant->is.name, "IS_MAIN") == 0)
        return (Literal){a->file.is_main, NOTATION_DECIMAL};
    return (Literal){constant->is.value.u, constant->is.is_float ? NOTATION_FLOAT : NOTATION_BITS};
}

bool resolve_name(Assembler *a, const Node *node, int arity, Operand *operand) {
    const char *text = node->is.text;
    int number = register_parse(text);
    Name found = {PLACE_REGISTER, {(uint64_t)number}};
    const Name *name;
    const Constant *constant;
    if (strcmp(text, "_") == 0) {
        found = (Name){PLACE_DISCARD};
    } else if (number >= 0) {
        if (number < LOCAL_COUNT) current_locals(a)->taken |= 1U << number;
    } else if ((name = find_name(a, text))) {
        found = *name;
        mention_name(a, node, name);
        if (name->alias) a->program->aliases.at[name->alias - 1].last_use = 1 + next_op(a);
        if (name->is_ambiguous)
            return error_at(a, node,
                            "'%s' has another value in each routine that defines it, and none here",
                            text);
    } else if ((constant = registry_constant(a->loader->registry, text, node->is_standard))) {
        found = (Name){PLACE_CONSTANT, value_of(a, constant)};
    } else if (text[0] == '&' && text[1]) {
        return use_routine(a, node, text + 1, arity, operand);
    } else if (load_deferred(a, node)) {
        return resolve_name(a, node, arity, operand);
    } else {
        if (!a->lacks_extension) report_unknown(a, node);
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

static void put_name(Assembler *a, uint32_t scope, const char *text, Name name) {
    Name *kept = table_find(&a->names, scope, text);
    if (!kept) table_add(&a->names, &a->pool, scope, text, kept = NEW(&a->pool, Name));
    *kept = name;
}

static void lend(Assembler *a, const char *text, Name name) {
    uint32_t scope = scope_for(a, text, true);
    Name *earlier = table_find(&a->names, scope, text);
    name.is_lent = true;
    if (!earlier)
        put_name(a, scope, text, name);
    else if (earlier->is_lent)
        earlier->is_ambiguous |= earlier->is.value != name.is.value;
}

// A routine's own names may hide global ones, and a file's private names those of other files. The
// root's may not: it is the scope of both.
static Name *rival_of(const Assembler *a, const char *text, const Name *name, uint32_t scope) {
    Name *rival = table_find(
        &a->names, sees_private_scope(a, scope) && a->scope == ROOT_SCOPE ? scope : a->scope, text);
    bool hides_constant = scope == a->scope && scope != ROOT_SCOPE && name->place == PLACE_REGISTER;
    if (rival && hides_constant && rival->place == PLACE_CONSTANT) return NULL;
    if (!rival && scope != a->scope) rival = table_find(&a->names, scope, text);
    if (!rival && scope == ROOT_SCOPE) rival = table_find(&a->names, GLOBAL_SCOPE, text);
    return rival && !rival->is_lent ? rival : NULL;
}

static const char *define(Assembler *a, const Node *node, Name name) {
    const char *text = node->is.text, *what = name.place == PLACE_REGISTER ? "alias" : "constant";
    if (!expect_name(a, node, what)) return NULL;
    if (register_parse(text) >= 0) {
        error_at(a, node, "the %s '%s' is named like a register", what, text);
        return NULL;
    }
    bool is_routines =
        a->scope != ROOT_SCOPE && (name.place == PLACE_CONSTANT || !is_shared(&name));
    uint32_t scope = is_routines ? a->scope : scope_for(a, text, true);
    if (scope == GLOBAL_SCOPE && !is_shared(&name)) scope = ROOT_SCOPE;
    Name *rival = rival_of(a, text, &name, scope);
    name.position = node->span.start;
    if (rival && rival->position && rival->position < a->entry_start) {
        if (rival->alias) a->program->aliases.at[rival->alias - 1].number = UINT32_MAX;
        *rival = name;
    } else if (rival) {
        error_at(a, node, "'%s' is already defined", text);
        crsn_place first = sources_place(&a->program->sources, rival->position);
        diagnostics_hint(a->diagnostics, "first at %s:%u", first.file, first.line);
        return NULL;
    }
    mention_name(a, node, &name);
    text = pool_copy(&a->program->pool, text);
    put_name(a, scope, text, name);
    if (is_routines && name.place == PLACE_CONSTANT) lend(a, text, name);
    return text;
}

const char *define_alias(Assembler *a, const Node *node, uint32_t number) {
    Program *program = a->program;
    Name name = {.place = PLACE_REGISTER, .is = {number}, .alias = program->aliases.count + 1};
    const char *text = define(a, node, name);
    if (text)
        PUSH(&program->pool, program->aliases,
             (Alias){.name = text,
                     .number = number,
                     .first = next_op(a),
                     .scope = is_shared(&name) ? GLOBAL_SCOPE : a->scope,
                     .span = node->span});
    return text;
}

void define_hidden(Assembler *a, const char *name, uint32_t number) {
    put_name(a, a->scope, pool_copy(&a->pool, name), (Name){PLACE_REGISTER, {number}});
}

// After an error in the value, the name is still defined, so that its uses raise no more errors.

void assemble_sym(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 2, 2)) return;
    const Node *target = s->operands[1];
    Operand operand = {.place = PLACE_DISCARD};
    bool is_name = node_is(target, CRSN_NODE_SYMBOL) && !target->broken;
    if ((!is_name || resolve_name(a, target, ANY_ARITY, &operand)) &&
        operand.place != PLACE_REGISTER) {
        error_at(a, target, "an alias must name a register");
        diagnostics_hint(a->diagnostics, "a constant is named with (def NAME VALUE)");
    }
    if (define_alias(a, s->operands[0],
                     operand.place == PLACE_REGISTER ? (uint32_t)operand.value : 0))
        LAST(a->program->aliases).is_deliberate = register_parse(target->is.text) < 0;
}

void assemble_def(Assembler *a, const Statement *s) {
    if (!expect_operands(a, s, 2, 2)) return;
    Name name = {PLACE_CONSTANT};
    if (!evaluate_later(a, s->operands[1], &name.is)) name.is = (Literal){1};
    define(a, s->operands[0], name);
}

void assemble_enum(Assembler *a, const Statement *s) {
    for (uint32_t i = 0; expect_operands(a, s, 1, UINT32_MAX) && i < s->count; i++)
        define(a, s->operands[i], (Name){PLACE_CONSTANT, {i, NOTATION_DECIMAL}});
}
