// Takes a statement apart, hands it to whoever knows its name, and lays out its branches.
#include <string.h>
#include <strings.h>

#include "assembler/assembler.h"
#include "loader/search.h"
#include "reader/balance.h"
#include "support/suggest.h"

static const char *head_text(const Node *node) {
    bool headed = node_is(node, CRSN_NODE_LIST) && node->is.count &&
                  node_is(node_item(node, 0), CRSN_NODE_SYMBOL);
    return headed ? node_item(node, 0)->is.text : "";
}

bool is_branch(const Node *node) {
    const char *head = head_text(node);
    return *head && head[strlen(head) - 1] == '?';
}

static bool parse_condition(Assembler *a, const Node *at, const char *name, Condition *condition) {
    if (condition_parse(name, condition)) return true;
    error_at(a, at, "unknown condition '%s'", name);
    diagnostics_suggest(a->diagnostics, condition_nearest(name));
    return false;
}

bool load_deferred(Assembler *a, const Node *at) {
    return a->loader->deferred &&
           (loader_catch_up(a->loader) || error_at(a, at, "%s", text_string(&a->loader->problem)));
}

void suggest_name(Assembler *a, const char *name, const char *nearest) {
    if (!a->diagnostics->latest) return;
    const char *provider = search_provider(a->loader, name);
    if (provider)
        diagnostics_hint(a->diagnostics,
                         "extension '%s' has it; load that with (use \"%s\") or -x %s", provider,
                         provider, provider);
    else
        diagnostics_suggest(a->diagnostics, nearest);
}

const Mnemonic *find_mnemonic(Assembler *a, const Node *head, const char *name, int *width) {
    const Registry *registry = a->loader->registry;
    const Mnemonic *mnemonic = registry_mnemonic(registry, name, head->is_standard, width);
    if (mnemonic) return mnemonic;
    if (load_deferred(a, head)) return find_mnemonic(a, head, name, width);
    if (a->lacks_extension) return NULL;
    error_at(a, head, "unknown instruction '%s'", name);
    if (table_find(&a->program->routine_names, scope_for(a, name, false), name))
        diagnostics_hint(a->diagnostics, "a routine is run with (call %s ...)", name);
    if (name[0] == '=' && name[1])
        diagnostics_hint(a->diagnostics,
                         "that is a value, which needs a use, as in (ld TO (%s ...))", name);
    const char *advice = registry_advice(registry, name);
    if (advice) diagnostics_hint(a->diagnostics, "%s", advice);
    Suggestion suggestion = {name};
    EACH (entry, registry->mnemonics.entries) suggestion_offer(&suggestion, entry->name);
    EACH (entry, registry->declared_mnemonics.entries) suggestion_offer(&suggestion, entry->name);
    suggest_name(a, name, suggestion.best);
    return NULL;
}

bool expect_operands(Assembler *a, const Statement *s, uint32_t fewest, uint32_t most) {
    if (s->count >= fewest && s->count <= most) return true;
    if (report_split_object(a, s)) return false;
    const Mnemonic *mnemonic = table_find(&a->loader->registry->mnemonics, STANDARD_NAMES, s->name);
    const char *usage = mnemonic->directive->usage;
    error_at(a, s->count > most ? s->operands[most] : s->head, "too %s operands for '%s'",
             s->count > most ? "many" : "few", s->name);
    diagnostics_hint(a->diagnostics, "expected (%s%s%s)", s->name, *usage ? " " : "", usage);
    return false;
}

static bool take_apart(Assembler *a, const Node *form, Statement *s) {
    if (!node_is(form, CRSN_NODE_LIST)) {
        error_at(a, form, "expected an instruction in parentheses");
        return false;
    }
    if (!*head_text(form)) {
        error_at(a, form->is.count ? node_item(form, 0) : form,
                 "expected the name of an instruction");
        return false;
    }
    const Node *const *items = (const Node *const *)form->is.items;
    *s = (Statement){.form = form,
                     .head = items[0],
                     .name = items[0]->is.text,
                     .condition = ALWAYS,
                     .operands = items + 1,
                     .count = form->is.count - 1};
    if (is_branch(form))
        return error_at(a, s->head,
                        "the branch '%s' must be inside an instruction, after its operands",
                        s->name);
    while (s->count && is_branch(s->operands[s->count - 1])) {
        s->count--;
        s->branch_count++;
    }
    s->branches = s->operands + s->count;
    const char *dot = s->name[0] == ':' ? NULL : strchr(s->name, '.');
    if (!dot) return true;
    s->name = pool_string(node_pool(a), s->name, (size_t)(dot - s->name));
    parse_condition(a, s->head, dot + 1, &s->condition);
    return true;
}

// A branch that only jumps needs no test of its own: the jump takes the condition.
static bool assemble_as_jump(Assembler *a, const Node *branch, Condition condition) {
    if (branch->is.count != 2) return false;
    const char *name = head_text(node_item(branch, 1));
    bool is_jump = strcmp(name, "j") == 0;
    Statement s;
    if ((!is_jump && strcmp(name, "break") != 0 && strcmp(name, "continue") != 0) ||
        table_find(&a->loader->registry->mnemonics, FOREIGN_NAMES, name) ||
        !take_apart(a, node_item(branch, 1), &s) || s.branch_count)
        return false;
    s.condition = condition;
    (is_jump ? assemble_jump : assemble_loop_jump)(a, &s);
    return true;
}

// A failed test skips to the next test, so each sees the flags that the instruction left.
static void assemble_branches(Assembler *a, const Statement *s) {
    Indices exits = {0};
    for (uint32_t i = 0; i < s->branch_count; i++) {
        const Node *branch = s->branches[i], *head = node_item(branch, 0);
        Condition condition = ALWAYS;
        parse_condition(a, head, pool_string(node_pool(a), head->is.text, head->is.count - 1),
                        &condition);
        if (assemble_as_jump(a, branch, condition)) continue;
        uint32_t test = NO_OP;
        if (condition != ALWAYS) test = emit_bare(a, OP_JUMP, condition_opposite(condition), head);
        assemble_body(a, (const Node *const *)branch->is.items + 1, branch->is.count - 1);
        if (i + 1 < s->branch_count) PUSH(node_pool(a), exits, emit_bare(a, OP_JUMP, ALWAYS, head));
        land_here(a, test);
    }
    EACH (exit, exits) land_here(a, *exit);
}

static bool check_shape(Assembler *a, const Statement *s, const Directive *directive) {
    if (directive->shape == DECLARATION && s->name != s->head->is.text)
        return error_at(a, s->head, "'%s' cannot have a condition", s->name);
    if (directive->shape == ONE_OP || !s->branch_count) return true;
    error_at(a, node_item(s->branches[0], 0),
             "a branch must be inside an instruction, and '%s' takes none", s->name);
    if (directive->assemble == assemble_switch)
        diagnostics_hint(a->diagnostics, "an arm starts with a constant or 'else', without a '?'");
    return true;
}

static void dispatch(Assembler *a, Statement *s) {
    int width;
    const Mnemonic *mnemonic = find_mnemonic(a, s->head, s->name, &width);
    const Directive *directive = mnemonic ? mnemonic->directive : NULL;
    if (directive && !check_shape(a, s, directive)) return;
    if (directive) s->name = directive->name;

    bool is_block = mnemonic && (mnemonic->syntax || (directive && directive->shape == BLOCK));
    Condition condition = s->condition;
    uint32_t guard = NO_OP;
    size_t marks = (size_t)a->program->labels.count + a->program->routines.count;
    if (condition != ALWAYS && (is_block || s->branch_count)) {
        guard = emit_guard(a, s);
        s->condition = ALWAYS;
    }
    if (directive && directive->value_end)
        assemble_with_values(a, s, directive);
    else if (directive)
        directive->assemble(a, s);
    else if (mnemonic && mnemonic->syntax)
        assemble_syntax(a, s, mnemonic);
    else if (mnemonic)
        assemble_instruction(a, s, mnemonic->forms, width);
    assemble_branches(a, s);
    // New syntax that turns out to be one op carries its condition like any instruction.
    if (marks == (size_t)a->program->labels.count + a->program->routines.count)
        drop_guard(a, guard, condition);
    else
        land_here(a, guard);
}

void assemble_statement(Assembler *a, const Node *form) {
    Statement s;
    if (a->diagnostics->errors > MAX_ERRORS || !take_apart(a, form, &s)) return;
    if (s.name[0] == ':') {
        if (form->is.count > 1)
            error_at(a, node_item(form, 1), "a label stands alone, as in (%s)", s.name);
        assemble_label(a, s.head);
    } else if (a->nesting == MAX_NESTING) {
        // Included files and new syntax can nest further than any one file does.
        error_at(a, s.head, "statements are nested deeper than the limit of %d", MAX_NESTING);
    } else {
        a->nesting++;
        dispatch(a, &s);
        a->nesting--;
    }
}

void assemble_body(Assembler *a, const Node *const *forms, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) assemble_statement(a, forms[i]);
}
