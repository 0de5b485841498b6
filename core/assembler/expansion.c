// New syntax: the services that an extension's `expand` gets.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "assembler/expansion.h"
#include "loader/descriptor.h"
#include "reader/balance.h"
#include "registry/signature.h"

void serve(Expansion *e, void (*work)(void *)) {
    if (!e->out_of_memory) e->out_of_memory = !attempt(e->assembler->pool.escape, work, e);
}

void blame_extension(Expansion *e, const char *problem, const char *detail) {
    error_at(e->assembler, e->statement->head, "extension '%s' expands '%s' wrongly: %s: %s",
             e->module->is.name, e->statement->name, problem, detail);
}

const Node *adopt_given(Expansion *e, const crsn_node *given) {
    const char *problem;
    const Node *node = adopt_node(&e->adopter, given, &problem);
    if (!node) blame_extension(e, "it passes a malformed node", problem);
    return node;
}

typedef VECTOR(const crsn_node *) Items;

static void rename_word(Expansion *e, Node *word, const char *prefix, const char *name,
                        uint32_t number) {
    char *text = pool_allocate(node_pool(e->assembler), strlen(name) + 16);
    word->is.count = (uint32_t)sprintf(text, number ? "%s%s#%u" : "%s%s", prefix, name, number);
    word->is.text = text;
}

// Adds what a word of the template stands for. Returns false for a word that is no placeholder.
static bool add_placeholder(Expansion *e, Node *word, Items *items) {
    const char *text = word->is.text;
    bool indirect = text[0] == '@';
    if (text[indirect] != '$' || text[indirect + 1] < '0' || text[indirect + 1] > '9') return false;
    char *end;
    unsigned long first = strtoul(text + indirect + 1, &end, 10);
    unsigned long count = node_is(e->node, CRSN_NODE_LIST) ? e->node->is.count : 0;
    bool rest = strcmp(end, "...") == 0, pins = strcmp(end, "!") == 0;
    if (!rest && (end[pins] || first >= count)) {
        blame_extension(e, "the form has no such item", text);
        return true;
    }
    for (unsigned long i = first; i < (rest ? count : first + 1); i++) {
        const Node *item = node_item(e->node, (uint32_t)i);
        if (pins && !(item = pin_operand(e->assembler, e->statement, item))) e->is_broken = true;
        if (!item) break;
        if (indirect) item = object_behind(e->assembler, item, item);
        PUSH(node_pool(e->assembler), *items, &item->is);
    }
    return true;
}

// A word of the program's own comes first, as templates could name those before there were any.
static void name_temporary(Expansion *e, Node *word) {
    Assembler *a = e->assembler;
    bool indirect = word->is.text[0] == '@';
    const char *name = word->is.text + indirect;
    if (name[0] != '$' || !name[1] || strchr(name, ':') || e->module->is.layout.abi_version < 2 ||
        is_defined(a, make_word(a, word, "", name)))
        return;
    const Node *temporary = table_find(&e->temporaries, 0, name);
    if (!temporary)
        table_add(&e->temporaries, node_pool(a), 0, name,
                  (void *)(temporary = take_temporary(a, word)));
    rename_word(e, word, indirect ? "@" : "", temporary->is.text, 0);
}

// The template's nodes are this expansion's own, so they are changed in place.
static void substitute(Expansion *e, Node *node, Items *items) {
    node->span = e->statement->head->span;
    node->is_standard = e->module->is.is_standard;
    if (node_is(node, CRSN_NODE_LIST)) {
        Items inner = {0};
        for (uint32_t i = 0; i < node->is.count; i++)
            substitute(e, (Node *)node_item(node, i), &inner);
        node->is.items = inner.at;
        node->is.count = inner.count;
    } else if (node_inner_form(node)) {
        substitute(e, (Node *)node_inner_form(node), &(Items){0});
    } else if (node_is(node, CRSN_NODE_SYMBOL)) {
        if (add_placeholder(e, node, items)) return;
        if (strncmp(node->is.text, ":$", 2) == 0)
            rename_word(e, node, ":", node->is.text + 2, e->number);
        name_temporary(e, node);
    }
    PUSH(node_pool(e->assembler), *items, &node->is);
}

static void emit_template(void *context) {
    Expansion *e = context;
    Assembler *a = e->assembler;
    if (!(e->node = e->given ? adopt_given(e, e->given) : e->statement->form)) return;
    Source source = {.text = e->source, .length = (uint32_t)strlen(e->source)};
    Diagnostics *problems = &a->template_problems;
    Reader reader = {lexer_for(&source), node_pool(a), problems};
    Items forms = {0};
    if (check_balance(&source, problems))
        for (const Node *form; (form = reader_next(&reader));) substitute(e, (Node *)form, &forms);
    bool malformed = diagnostics_failed(problems);
    if (malformed) blame_extension(e, diagnostics_get(problems, 0)->message, e->source);
    diagnostics_clear(problems);
    if (!malformed && !e->is_broken)
        assemble_template(a, e->statement, (const Node *const *)forms.at, forms.count);
}

static void emit(crsn_expansion *x, const crsn_node *form, const char *source) {
    Expansion *e = (Expansion *)x;
    e->given = form;
    e->source = source;
    serve(e, emit_template);
}

static bool takes_routine(const Form *form) {
    EACH (parameter, form->parameters)
        if (parameter->is_routine) return true;
    return false;
}

static void emit_row(void *context) {
    Expansion *e = context;
    Assembler *a = e->assembler;
    Pool *pool = &a->program->pool;
    const crsn_instruction *row = e->instruction;
    if (!row->name || !row->signature || !row->run)
        return blame_extension(e, "incomplete instruction",
                               "it needs a name, a signature and a definition");
    Form *form = NEW(pool, Form);
    copy_sized(&form->is, sizeof form->is, row, e->module->is.layout.instruction);
    form->is.name = pool_copy(pool, row->name);
    form->is.signature = pool_copy(pool, row->signature);
    form->is.traits &= PUBLIC_TRAITS;
    form->module = e->module;
    const char *problem = signature_parse(form, a->loader->registry, pool);
    if (problem) return blame_extension(e, problem, row->signature);
    if (row->traits & CRSN_CALLS_KEPT && !(row->traits & CRSN_CALLS_BACK) && !takes_routine(form))
        PUSH(&a->pool, a->callers_of_kept, (CallerOfKept){form, row->traits & PUBLIC_TRAITS});
    const Node **operands = NEW_ARRAY(node_pool(a), const Node *, e->size);
    for (size_t i = 0; i < e->size; i++)
        if (!(operands[i] = adopt_given(e, e->operands[i]))) return;
    Statement s = {.form = e->statement->form,
                   .head = e->statement->head,
                   .name = form->is.name,
                   .condition = ALWAYS,
                   .operands = operands,
                   .count = (uint32_t)e->size,
                   .is_nested = e->statement->is_nested};
    assemble_instruction(a, &s, form, -1);
}

static void emit_instruction(crsn_expansion *x, const crsn_instruction *instruction,
                             const crsn_node *const *operands, uint32_t count) {
    Expansion *e = (Expansion *)x;
    e->instruction = instruction;
    e->operands = operands;
    e->size = count;
    serve(e, emit_row);
}

static void evaluate_node(void *context) {
    Expansion *e = context;
    const Node *node = adopt_given(e, e->given);
    e->known = node && evaluate_constant(e->assembler, node, &e->value);
}

static bool evaluate_for(crsn_expansion *x, const crsn_node *node, uint64_t *value) {
    Expansion *e = (Expansion *)x;
    e->given = node;
    e->known = false;
    serve(e, evaluate_node);
    *value = e->known ? e->value.value : 0;
    return e->known;
}

static void keep_memory(void *context) {
    Expansion *e = context;
    if (e->size > PTRDIFF_MAX) escape_now(e->assembler->pool.escape);
    e->kept = pool_allocate(&e->assembler->program->pool, e->size);
}

static void *keep(crsn_expansion *x, size_t size) {
    Expansion *e = (Expansion *)x;
    e->size = size;
    e->kept = NULL;
    serve(e, keep_memory);
    return e->kept;
}

static void find_node(void *context) {
    Expansion *e = context;
    if (is_from_form(&e->adopter, e->given)) e->node = (const Node *)e->given;
}

// A node that the plugin made has no place of its own.
static const Node *node_to_blame(Expansion *e, const crsn_node *given) {
    e->given = given;
    e->node = e->statement->head;
    serve(e, find_node);
    return e->node;
}

static crsn_place place(crsn_expansion *x, const crsn_node *node) {
    Expansion *e = (Expansion *)x;
    return sources_place(&e->assembler->program->sources, node_to_blame(e, node)->span.start);
}

CRSN_PRINTF(4, 0)
static void report(crsn_expansion *x, crsn_severity severity, const crsn_node *at,
                   const char *format, va_list arguments) {
    Expansion *e = (Expansion *)x;
    const Node *node = node_to_blame(e, at);
    if (!node->broken)
        vdiagnose(e->assembler->diagnostics, severity, node->span, format, arguments);
}

CRSN_PRINTF(3, 4)
static void error(crsn_expansion *x, const crsn_node *at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report(x, CRSN_ERROR, at, format, arguments);
    va_end(arguments);
}

CRSN_PRINTF(3, 4)
static void warning(crsn_expansion *x, const crsn_node *at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    report(x, CRSN_WARNING, at, format, arguments);
    va_end(arguments);
}

void assemble_syntax(Assembler *a, const Statement *s, const Mnemonic *mnemonic) {
    const crsn_editor *editor = a->program->sources.editor;
    Node form = *s->form;
    form.is.count -= s->branch_count;
    Expansion e = {.is = {.host = &mnemonic->module->host,
                          .emit = emit,
                          .emit_instruction = emit_instruction,
                          .evaluate = evaluate_for,
                          .keep = keep,
                          .place = place,
                          .error = error,
                          .warning = warning,
                          .data = mnemonic->syntax->data,
                          .program_data = &mnemonic->module->program_data,
                          .is_dry = a->loader->is_dry || (editor && editor->is_wary),
                          .declare_syntax = declare_syntax,
                          .declare_constant = declare_constant,
                          .part = part_for_extension,
                          .handle_of = handle_for_extension},
                   .assembler = a,
                   .statement = s,
                   .module = mnemonic->module,
                   .number = ++a->expansion_count,
                   .adopter = {.pool = node_pool(a), .form = &form, .span = s->head->span}};
    uint32_t in_use = temporaries_in_use(a), first_op = next_op(a),
             first_reference = a->references.count;
    mnemonic->syntax->expand(&e.is, &form.is);
    const char *fault = runtime_take_fault(a->loader->runtime);
    if (fault) error_at(a, s->head, "%s", fault);
    if (e.out_of_memory) escape_now(a->pool.escape);
    release_hidden_objects(a, s, first_op, first_reference);
    release_temporaries(a, in_use);
}
