// The instructions that the assembler's own forms are made of. They show in listings, but no
// program can name them.
#include <string.h>

#include "assembler/assembler.h"
#include "registry/signature.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/recovery.h"
#include "runtime/scopes.h"
#include "runtime/spills.h"

static void run_for_test(crsn_call *call) {
    call->flags = call->in[0].i < call->in[1].i ? CRSN_LT : 0;
}
static void lower_for_test(crsn_lowering *l) {
    l->flag(l, CRSN_LT, l->binary(l, CRSN_IS_LTS, l->in[0], l->in[1]));
}

static void run_next(crsn_call *call) {
    call->out[0].u = call->in[0].u + 1;
    call->flags = call->count > 1 && call->out[0].i < call->in[1].i ? CRSN_LT : 0;
}

static void lower_next(crsn_lowering *l) {
    crsn_ref next = l->binary(l, CRSN_ADD, l->in[0], l->constant(l, 1));
    l->output(l, 0, next);
    if (l->count > 1) l->flag(l, CRSN_LT, l->binary(l, CRSN_IS_LTS, next, l->in[1]));
}

static void run_scope_open(crsn_call *call) { scope_open(runtime_of(call->host)); }
static void run_scope_close(crsn_call *call) {
    scope_close(runtime_of(call->host), runtime_of(call->host)->scopes);
}

static void run_atomic_open(crsn_call *call) {
    const Scheduler *s = runtime_of(call->host)->scheduler;
    if (s) s->current->atomic_depth++;
}

static void run_atomic_close(crsn_call *call) {
    coroutine_leave_atomic(runtime_of(call->host)->scheduler);
}

// A coroutine may be deleted in the middle of a loop, and so keeps a list of such objects.
static void run_adopt(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Scheduler *s = runtime->scheduler;
    Object *object = s ? (Object *)call->host->find(call->host, call->in[0].u) : NULL;
    if (object && !object->scope && !object->is_logged && !object->is_view)
        scope_add(runtime, &s->current->hidden, object);
}

static void run_release(crsn_call *call) {
    const crsn_list *carriers = call->in[1].list;
    bool is_taken = false;
    for (uint64_t i = 0; i < carriers->count; i++) is_taken |= carriers->items[i] == call->in[0].u;
    release_hidden(runtime_of(call->host), call->in[0].u, is_taken);
}

// What is no character, or would end the message, shows as U+FFFD.
static void run_fault(crsn_call *call) {
    const crsn_list *list = call->in[0].list;
    Text message = {0};
    for (uint64_t i = 0; i < list->count; i++) {
        uint8_t bytes[4];
        size_t length = list->items[i] ? crsn_utf8_encode(list->items[i], bytes) : 0;
        text_add(&message, (char *)bytes, length ?: crsn_utf8_encode(0xfffd, bytes));
    }
    call->host->fault(call->host, "%s",
                      list->count ? text_string(&message) : "the program ran (fault)");
    text_free(&message);
}

// An object that must be read before a later operand is worked out is read by `take`. The flags
// that this raises are its second output, and `add-flags` brings them in after the op proper.
static void run_take(crsn_call *call) {
    call->out[0] = call->in[0];
    call->out[1] = call->in[1];
}

static void lower_take(crsn_lowering *l) {
    l->output(l, 0, l->in[0]);
    l->output(l, 1, l->constant(l, 0));
}

static void run_add_flags(crsn_call *call) { call->flags = (uint32_t)call->in[0].u; }

static void lower_add_flags(crsn_lowering *l) {
    l->guard(l, l->binary(l, CRSN_IS_EQ, l->in[0], l->constant(l, 0)));
    l->flag(l, 0, l->in[0]);
}

static void run_copy(crsn_call *call) { call->out[0] = call->in[0]; }
static void lower_copy(crsn_lowering *l) { l->output(l, 0, l->in[0]); }

static void run_spills_open(crsn_call *call) { spills_open(runtime_of(call->host), call->in[0].u); }
static void run_spills_close(crsn_call *call) {
    spills_close(runtime_of(call->host), call->in[0].u);
}

enum { UNSEEN = CRSN_KEEPS_FLAGS | CRSN_KEEPS_OBJECTS };

static const crsn_instruction rows[EACH_ITEM] = {
    [FOR_TEST] = {"for", "Rd.int Rd.int", run_for_test, CRSN_PURE, NULL, lower_for_test},
    [FOR_NEXT] = {"for-next", "RW.int Rd", run_next, CRSN_PURE, NULL, lower_next},
    [EACH_NEXT] = {"each-next", "RW", run_next, CRSN_PURE | CRSN_KEEPS_FLAGS, NULL, lower_next},
    [SCOPE_OPEN] = {"scope-open", "", run_scope_open, UNSEEN},
    [SCOPE_CLOSE] = {"scope-close", "", run_scope_close, CRSN_KEEPS_FLAGS},
    [ATOMIC_OPEN] = {"atomic-open", "", run_atomic_open, UNSEEN},
    [ATOMIC_CLOSE] = {"atomic-close", "", run_atomic_close, UNSEEN},
    [FAULT_TEXT] = {"fault", "Text", run_fault, TRAIT_ENDS},
    [HIDDEN_ADOPT] = {"hidden", "Rd", run_adopt, UNSEEN},
    [HIDDEN_RELEASE] = {"release", "Rd List", run_release, CRSN_KEEPS_FLAGS},
    [TAKE_VALUE] = {"take", "Wr Wr Rd", run_take, CRSN_KEEPS_FLAGS | TRAIT_READS_FLAGS, NULL,
                    lower_take},
    [ADD_FLAGS] = {"add-flags", "Rd", run_add_flags, UNSEEN, NULL, lower_add_flags},
    [COPY_RESULT] = {"ld", "Wr Rd", run_copy, CRSN_PURE | CRSN_KEEPS_FLAGS, NULL, lower_copy},
    [SPILLS_OPEN] = {"spills-open", "Rd", run_spills_open, UNSEEN},
    [SPILLS_CLOSE] = {"spills-close", "Rd", run_spills_close, UNSEEN},
    [ASK] = {"yield-for-answer", "Rd", run_ask, CRSN_KEEPS_FLAGS | TRAIT_SWITCHES | TRAIT_OFFERS},
    [TAKE_ANSWER] = {"take-answer", "Wr", run_take_answer, UNSEEN},
    [ANSWER] = {"answer", "@coroutine Rd", run_answer, UNSEEN},
    [CATCH] = {"catch", "", run_catch, CRSN_SETS_ONLY(CRSN_INVAL)},
};

static const uint16_t quirks[INNER_COUNT] = {
    [TAKE_VALUE] = QUIRK_CATCHES_FLAGS,
    [ADD_FLAGS] = QUIRK_ADDS_FLAGS,
    [SPILLS_OPEN] = QUIRK_SPILLS,
    [SPILLS_CLOSE] = QUIRK_SPILLS,
    [GET_ITEM] = QUIRK_NEVER_REFUSES,
    [SET_ITEM] = QUIRK_STORES,
    [GET_FIELD] = QUIRK_NEVER_REFUSES,
    [SET_FIELD] = QUIRK_STORES | QUIRK_SETS_FIELD,
    [NEW_RECORD] = QUIRK_STORES | QUIRK_NEVER_REFUSES | QUIRK_MAKES_RECORD,
};

const Form *inner_form(Assembler *a, Inner inner) {
    if (a->inner_forms[inner]) return a->inner_forms[inner];
    Form *form = NEW(&a->program->pool, Form);
    *form = (Form){.is = inner < EACH_ITEM ? rows[inner] : access_rows[inner - EACH_ITEM],
                   .module = a->loader->registry->modules.at[0],
                   .quirks = quirks[inner] | (inner == NEW_RECORD ? 0 : QUIRK_TAKES_NO_MEMORY),
                   .is_inner = true};
    signature_parse(form, a->loader->registry, &a->program->pool);
    return a->inner_forms[inner] = form;
}

const Form *copying_form(const Assembler *a) {
    const Mnemonic *copy = table_find(&a->loader->registry->mnemonics, STANDARD_NAMES, "ld");
    return copy->forms;
}

bool emit_inner(Assembler *a, Inner inner, const Statement *s, const Node *const *operands,
                uint32_t count) {
    Statement own = {.form = s->form,
                     .head = s->head,
                     .name = s->name,
                     .condition = inner == FAULT_TEXT ? s->condition : ALWAYS,
                     .operands = operands,
                     .count = count,
                     .is_nested = s->is_nested};
    return assemble_instruction(a, &own, inner_form(a, inner), -1);
}

bool emit_standard(Assembler *a, const Statement *s, const char *name, const Node *operand) {
    const Mnemonic *mnemonic = table_find(&a->loader->registry->mnemonics, STANDARD_NAMES, name);
    Statement own = {.form = s->form,
                     .head = s->head,
                     .name = name,
                     .condition = ALWAYS,
                     .operands = &operand,
                     .count = 1,
                     .is_nested = s->is_nested};
    return assemble_instruction(a, &own, mnemonic->forms, -1);
}

bool emit_copy(Assembler *a, const Statement *s, const Node *to, const Node *from) {
    Form alone = *copying_form(a);
    alone.is_inner = true;
    Statement own = {.form = s->form,
                     .head = s->head,
                     .name = s->name,
                     .condition = ALWAYS,
                     .operands = (const Node *[]){to, from},
                     .count = 2,
                     .is_nested = s->is_nested};
    uint32_t first = next_op(a);
    bool is_valid = assemble_instruction(a, &own, &alone, -1);
    for (uint32_t i = first; i < next_op(a); i++)
        if (op_at(a, i)->kind == OP_APPLY && op_at(a, i)->form == &alone)
            op_at(a, i)->form = copying_form(a);
    return is_valid;
}

const Node *make_number(Assembler *a, const Node *at, Literal literal) {
    Node *number = NEW(node_pool(a), Node);
    *number = (Node){.is = {CRSN_NODE_INTEGER, .text = "", .value = {literal.value}},
                     .span = at->span,
                     .notation = literal.notation};
    return number;
}

Node *make_word(Assembler *a, const Node *at, const char *prefix, const char *text) {
    char *joined = pool_allocate(node_pool(a), strlen(prefix) + strlen(text) + 1);
    uint32_t length = (uint32_t)(stpcpy(stpcpy(joined, prefix), text) - joined);
    Node *word = NEW(node_pool(a), Node);
    *word = (Node){.is = {CRSN_NODE_SYMBOL, length, .text = joined},
                   .span = at->span,
                   .is_standard = at->is_standard};
    return word;
}
