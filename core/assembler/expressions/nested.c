// An (=OP ...) that is worked out in the run.
#include <string.h>

#include "assembler/expressions/expressions.h"
#include "registry/signature.h"
#include "runtime/builtins.h"

static const Mnemonic *mnemonic_of(Assembler *a, const Node *form, int *width) {
    const Node *head = node_item(form, 0);
    const Registry *registry = a->loader->registry;
    const Mnemonic *mnemonic =
        registry_mnemonic(registry, head->is.text + 1, head->is_standard, width);
    if (mnemonic || !load_deferred(a, head)) return mnemonic;
    return registry_mnemonic(registry, head->is.text + 1, head->is_standard, width);
}

static const Form *rows_of(Assembler *a, const Mnemonic *mnemonic) {
    bool is_new = mnemonic->directive && mnemonic->directive->assemble == assemble_new;
    return is_new ? inner_form(a, NEW_RECORD) : mnemonic->forms;
}

bool is_nested_call(const Nested *nested) {
    const Directive *directive = nested->mnemonic->directive;
    return directive &&
           (directive->assemble == assemble_call || directive->assemble == assemble_calli);
}

bool is_fold(Assembler *a, const Node *form) {
    int width;
    const Mnemonic *mnemonic = form->is.count > 3 ? mnemonic_of(a, form, &width) : NULL;
    for (const Form *row = mnemonic ? mnemonic->forms : NULL; row; row = row->next)
        if (row->is.traits & CRSN_FOLDS) return true;
    return false;
}

const Node *make_pair(Assembler *a, const Node *fold, const Node *left, const Node *right) {
    const crsn_node **items = NEW_ARRAY(node_pool(a), const crsn_node *, 3);
    items[0] = fold->is.items[0];
    items[1] = &left->is;
    items[2] = &right->is;
    Node *pair = NEW(node_pool(a), Node);
    *pair = (Node){.is = {CRSN_NODE_LIST, 3, items, ""}, .span = fold->span};
    return pair;
}

static Statement statement_for(Assembler *a, const Node *form, uint32_t left_out) {
    const Node *head = node_item(form, 0), *discard = make_word(a, head, "", "_");
    uint32_t count = left_out + form->is.count - 1;
    const Node **operands = NEW_ARRAY(node_pool(a), const Node *, count + 1);
    for (uint32_t i = 0; i < count; i++)
        operands[i] = i < left_out ? discard : node_item(form, 1 + i - left_out);
    return (Statement){.form = form,
                       .head = head,
                       .name = head->is.text + 1,
                       .condition = ALWAYS,
                       .operands = operands,
                       .count = count,
                       .is_nested = true};
}

// Tries the rows that start with that many outputs; or without `is_exact`, with at least that many.
// It returns whether one truly fits. Otherwise the first near one stays in `nested`.
static bool try_rows(Assembler *a, const Node *form, uint32_t left_out, bool is_exact,
                     Nested *nested) {
    Form *candidates = NULL, **link = &candidates;
    const Form *rows = rows_of(a, nested->mnemonic);
    for (const Form *row = rows; row; row = row->next) {
        if (is_exact ? row->outputs != left_out : row->outputs < left_out) continue;
        Form *copy = *link = NEW(node_pool(a), Form);
        *copy = *row;
        copy->has_short_form = false;
        *(link = &copy->next) = NULL;
    }
    Statement s = statement_for(a, form, left_out);
    Match match = find_match(a, candidates, &s);
    bool fits = is_true_fit(a, match, &s);
    if (!match.form || (!fits && nested->match.form)) return false;
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the match is a copy of one of them
    while (rows->parameters.at != match.form->parameters.at) rows = rows->next;
    nested->statement = s;
    nested->match = (Match){rows};
    nested->left_out = left_out;
    return fits;
}

// All of an instruction's leading outputs are left out, as in (=divr n 10). Failing that, only
// those that are wanted are, as in (=divr remainder n 10).
bool parse_nested(Assembler *a, const Node *form, uint32_t results, Nested *nested) {
    *nested = (Nested){.statement = statement_for(a, form, 0)};
    if (!(nested->mnemonic = mnemonic_of(a, form, &nested->width))) return false;
    for (const Form *row = rows_of(a, nested->mnemonic); row; row = row->next)
        if (row->outputs >= results && try_rows(a, form, row->outputs, true, nested)) return true;
    try_rows(a, form, results, false, nested);
    return true;
}

static uint32_t most_results(Assembler *a, const Nested *nested) {
    const crsn_syntax *syntax = nested->mnemonic->syntax;
    if (is_nested_call(nested)) return BANK_SIZE;
    if (syntax) return syntax->usage && strncmp(syntax->usage, "Wr", 2) == 0;
    uint32_t most = 0;
    for (const Form *row = rows_of(a, nested->mnemonic); row; row = row->next)
        if (row->outputs > most) most = row->outputs;
    return most;
}

static void hint_nested_usage(Assembler *a, const Nested *nested) {
    Text usage = {0};
    for (const Form *row = rows_of(a, nested->mnemonic); row; row = row->next) {
        text_put(&usage, usage.length ? " or " : "");
        signature_usage(row, false, &usage);
    }
    diagnostics_hint(a->diagnostics, "it is %s, with the result left out", text_string(&usage));
    text_free(&usage);
}

bool check_nested(Assembler *a, const Node *form, uint32_t results, Nested *nested) {
    const Node *head = node_item(form, 0);
    const char *name = head->is.text + 1;
    if (strchr(name, '.') || is_branch(node_item(form, form->is.count - 1))) {
        error_at(a, head,
                 "an instruction that stands for its result takes no suffix and no branch");
        diagnostics_hint(a->diagnostics, "to test its flags, make it a statement of its own");
        return false;
    }
    if (!parse_nested(a, form, results, nested))
        return find_mnemonic(a, head, name, &nested->width);
    uint32_t most = most_results(a, nested), given = form->is.count - 1;
    if (!most)
        return error_at(a, head, "'%s' has no result, as its first operand is not a Wr", name);
    if (results > most)
        return error_at(a, head, "'%s' has %u result%s, not %u", name, most, most == 1 ? "" : "s",
                        results);
    if (nested->match.form || !rows_of(a, nested->mnemonic)) return true;
    if (report_split_object(a, &nested->statement)) return false;
    error_at(a, head, "'%s' does not take %u operand%s", head->is.text, given,
             given == 1 ? "" : "s");
    hint_nested_usage(a, nested);
    return false;
}

// link_nested_calls adds whatever it takes to leave the result registers as they were.
static bool emit_call(Assembler *a, Nested *nested, const Node *const *registers, uint32_t count) {
    Statement *s = &nested->statement;
    uint32_t first = next_op(a);
    s->name = nested->mnemonic->directive->name;
    assemble_with_values(a, s, nested->mnemonic->directive);
    if (next_op(a) == first || !op_is_call(&LAST(a->program->ops))) return false;
    LAST(a->program->ops).is_nested = a->has_nested_calls = true;
    bool is_valid = true;
    for (uint32_t i = 0; i < count; i++) {
        const Node *result = make_word(a, s->head, "", register_name(REGISTER_RES + i));
        if (!is_discard(registers[i]))
            is_valid &= emit_inner(a, COPY_RESULT, s, (const Node *[]){registers[i], result}, 2);
    }
    return is_valid;
}

// For what may write its destination early, often or never: that gets a temporary which starts at
// 0.
static const Node *take_zeroed(Assembler *a, const Statement *s) {
    const Node *temporary = take_temporary(a, s->head);
    emit_copy(a, s, temporary, make_number(a, s->head, (Literal){0}));
    return temporary;
}

// Expands the syntax with that operand for its result. Returns false after an error.
static bool expand_into(Assembler *a, const Nested *nested, const Node *result) {
    const Statement *own = &nested->statement;
    Statement s = statement_for(a, own->form, 1);
    ((const Node **)s.operands)[0] = result;
    const crsn_node **items = NEW_ARRAY(node_pool(a), const crsn_node *, s.count + 1);
    items[0] = &make_word(a, s.head, "", s.name)->is;
    for (uint32_t i = 0; i < s.count; i++) items[1 + i] = &s.operands[i]->is;
    s.form = &(Node){.is = {CRSN_NODE_LIST, s.count + 1, items, ""}, .span = own->form->span};
    s.is_nested = nested->mnemonic->syntax->is_one_instruction;
    uint32_t errors = a->diagnostics->errors;
    assemble_syntax(a, &s, nested->mnemonic);
    return a->diagnostics->errors == errors;
}

// New syntax may consist of several ops that test one another's flags. So they run as they are, and
// the flags are put back afterwards.
static bool emit_syntax(Assembler *a, const Nested *nested, const Node *to) {
    if (nested->mnemonic->syntax->is_one_instruction) return expand_into(a, nested, to);
    const Statement *own = &nested->statement;
    const Node *flags = take_temporary(a, own->head), *result = take_zeroed(a, own);
    Statement s = *own;
    s.is_nested = false;
    emit_standard(a, own, "stf", flags);
    uint32_t first = next_op(a);
    if (!expand_into(a, nested, result)) return false;
    if (next_op(a) == first + 1 && op_at(a, first)->kind == OP_APPLY)
        op_at(a, first)->must_write = true;
    return emit_standard(a, &s, "ldf", flags) && emit_copy(a, own, to, result);
}

static bool emit_row(Assembler *a, const Nested *nested, const Node *const *registers,
                     uint32_t count) {
    const Statement *s = &nested->statement;
    const Node **operands = (const Node **)s->operands;
    bool writes_once = op_kind_of(nested->match.form) == OP_APPLY;
    for (uint32_t i = 0; i < count; i++)
        operands[i] = writes_once ? registers[i] : take_zeroed(a, s);
    return emit_flattened(a, s, nested->match, nested->width) &&
           (writes_once || emit_copy(a, s, registers[0], operands[0]));
}

static bool emit_fold(Assembler *a, const Node *form, const Node *to) {
    const Node *so_far = node_item(form, 1);
    uint32_t in_use = temporaries_in_use(a), last = form->is.count - 1;
    for (uint32_t i = 2; i < last; i++) {
        const Node *pair = make_pair(a, form, so_far, node_item(form, i));
        Literal literal;
        if (reach_of(a, pair) == IS_CONSTANT) {
            if (!evaluate_instruction(a, pair, &literal)) return false;
            so_far = make_number(a, form, literal);
            continue;
        }
        bool is_first = temporaries_in_use(a) == in_use;
        if (is_first) so_far = take_temporary(a, form);
        release_temporaries(a, in_use + !is_first);
        if (!emit_results(a, pair, &so_far, 1)) return false;
        release_temporaries(a, in_use + 1);
    }
    return emit_results(a, make_pair(a, form, so_far, node_item(form, last)), &to, 1);
}

bool emit_results(Assembler *a, const Node *form, const Node *const *registers, uint32_t count) {
    uint32_t in_use = temporaries_in_use(a);
    Nested nested;
    bool is_valid;
    if (count == 1 && is_fold(a, form))
        is_valid = emit_fold(a, form, registers[0]);
    else if (!check_nested(a, form, count, &nested))
        is_valid = false;
    else if (is_nested_call(&nested))
        is_valid = emit_call(a, &nested, registers, count);
    else if (nested.mnemonic->syntax)
        is_valid = emit_syntax(a, &nested, registers[0]);
    else
        is_valid = emit_row(a, &nested, registers, count);
    release_temporaries(a, in_use);
    return is_valid;
}

// The temporary is free while the value is worked out, so that an operand's own can be the same;
// but not if the instruction writes that operand.
const Node *emit_operand(Assembler *a, const Statement *s, const Node *node) {
    if (node->is_pinned) return handle_in(a, node);
    bool is_form = is_computed(node) && operand_needs_ops(a, node);
    if (!is_form && !is_object(node)) return node;
    uint32_t in_use = temporaries_in_use(a);
    const Node *temporary = take_temporary(a, node);
    if (reach_of(a, node) < CHANGES_LOCALS) release_temporaries(a, in_use);
    Statement nested = as_nested(s);
    bool is_valid =
        is_form ? emit_results(a, node, &temporary, 1) : emit_copy(a, &nested, temporary, node);
    release_temporaries(a, in_use + 1);
    return is_valid ? temporary : NULL;
}

const Node *emit_word(Assembler *a, const Statement *s, const Node *node) {
    const Node *value = emit_operand(a, s, node);
    if (!value || !is_computed(value)) return value;
    Statement nested = as_nested(s);
    const Node *temporary = take_temporary(a, node);
    return emit_copy(a, &nested, temporary, value) ? temporary : NULL;
}

const Node *emit_stable(Assembler *a, const Statement *s, const Node *node, Reach reach) {
    const Node *value = emit_operand(a, s, node);
    if (value != node || !may_change(a, node, reach)) return value;
    Statement nested = as_nested(s);
    const Node *copy = take_temporary(a, node);
    return emit_copy(a, &nested, copy, node) ? copy : NULL;
}
