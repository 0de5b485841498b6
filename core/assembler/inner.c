// The instructions that the assembler's own forms are made of. They show in listings, but no
// program can name them.
#include <string.h>

#include "assembler/assembler.h"
#include "registry/signature.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/scopes.h"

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

enum { NO_MORE = CRSN_OV | CRSN_NO_WRITE };

static void run_each(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    if (call->in[1].u >= list->count)
        call->flags = NO_MORE;
    else
        call->flags = crsn_sign(call->out[0].u = list->items[call->in[1].u]);
}

static void lower_each(crsn_lowering *l) {
    crsn_ref item = l->load_item(l, l->in[0], l->in[1]);
    l->output(l, 0, item);
    l->sign_flags(l, item);
    l->if_no_item(l, NO_MORE);
}

static void run_scope_open(crsn_call *call) { scope_open(runtime_of(call->host)); }
static void run_scope_close(crsn_call *call) {
    scope_close(runtime_of(call->host), runtime_of(call->host)->scopes);
}

static void run_atomic_open(crsn_call *call) {
    const Scheduler *s = runtime_of(call->host)->scheduler;
    if (s) s->current->atomic_depth++;
}

// Native code looks at the slice only after a tick.
static void run_atomic_close(crsn_call *call) {
    const Scheduler *s = runtime_of(call->host)->scheduler;
    if (s && s->current->atomic_depth && !--s->current->atomic_depth && s->is_overdue)
        s->runtime->has_ticked = true;
}

// A coroutine may be deleted in the middle of a loop, and so keeps a list of such objects.
static void run_adopt(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Scheduler *s = runtime->scheduler;
    Object *object = s ? (Object *)call->host->find(call->host, call->in[0].u) : NULL;
    if (object && !object->scope) scope_add(runtime, &s->current->hidden, object);
}

static void run_release(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    Object *object = (Object *)call->host->find(call->host, call->in[0].u);
    if (!object || object->is_kept) return;
    const crsn_list *carriers = call->in[1].list;
    uint64_t i = 0;
    while (i < carriers->count && carriers->items[i] != call->in[0].u) i++;
    if (i == carriers->count)
        object_destroy(runtime, object);
    else if (object->scopes != runtime->scopes)
        scope_release(runtime, object);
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

static const crsn_instruction rows[INNER_COUNT] = {
    [FOR_TEST] = {"for", "Rd.int Rd.int", run_for_test, CRSN_PURE, NULL, lower_for_test},
    [FOR_NEXT] = {"for-next", "RW Rd", run_next, CRSN_PURE, NULL, lower_next},
    [EACH_ITEM] = {"each", "Wr @Items Rd", run_each, CRSN_KEEPS_OBJECTS, NULL, lower_each},
    [EACH_NEXT] = {"each-next", "RW", run_next, CRSN_PURE | CRSN_KEEPS_FLAGS, NULL, lower_next},
    [SCOPE_OPEN] = {"scope-open", "", run_scope_open, CRSN_KEEPS_FLAGS | CRSN_KEEPS_OBJECTS},
    [SCOPE_CLOSE] = {"scope-close", "", run_scope_close, CRSN_KEEPS_FLAGS},
    [ATOMIC_OPEN] = {"atomic-open", "", run_atomic_open, CRSN_KEEPS_FLAGS | CRSN_KEEPS_OBJECTS},
    [ATOMIC_CLOSE] = {"atomic-close", "", run_atomic_close, CRSN_KEEPS_FLAGS | CRSN_KEEPS_OBJECTS},
    [FAULT_TEXT] = {"fault", "Text", run_fault, TRAIT_ENDS},
    [HIDDEN_ADOPT] = {"hidden", "Rd", run_adopt, CRSN_KEEPS_FLAGS | CRSN_KEEPS_OBJECTS},
    [HIDDEN_RELEASE] = {"release", "Rd List", run_release, CRSN_KEEPS_FLAGS},
};

bool emit_inner(Assembler *a, Inner inner, const Statement *s, const Node *const *operands,
                uint32_t count) {
    if (!a->inner_forms[inner]) {
        Form *form = NEW(&a->program->pool, Form);
        *form = (Form){
            .is = rows[inner], .module = a->loader->registry->modules.at[0], .is_inner = true};
        signature_parse(form, a->loader->registry, &a->program->pool);
        a->inner_forms[inner] = form;
    }
    Statement own = {.form = s->form,
                     .head = s->head,
                     .name = s->name,
                     .condition = inner == FAULT_TEXT ? s->condition : ALWAYS,
                     .operands = operands,
                     .count = count};
    return assemble_instruction(a, &own, a->inner_forms[inner], -1);
}

bool emit_copy(Assembler *a, const Statement *s, const Node *to, const Node *from) {
    const Mnemonic *copy = table_find(&a->loader->registry->mnemonics, STANDARD_NAMES, "ld");
    Form alone = *copy->forms;
    alone.is_inner = true;
    Statement own = {.form = s->form,
                     .head = s->head,
                     .name = s->name,
                     .condition = ALWAYS,
                     .operands = (const Node *[]){to, from},
                     .count = 2};
    if (!assemble_instruction(a, &own, &alone, -1)) return false;
    LAST(a->program->ops).form = copy->forms;
    return true;
}

const Node *make_word(Assembler *a, const Node *at, const char *prefix, const char *text) {
    char *joined = pool_allocate(node_pool(a), strlen(prefix) + strlen(text) + 1);
    uint32_t length = (uint32_t)(stpcpy(stpcpy(joined, prefix), text) - joined);
    Node *word = NEW(node_pool(a), Node);
    *word = (Node){.is = {CRSN_NODE_SYMBOL, length, .text = joined},
                   .span = at->span,
                   .is_standard = at->is_standard};
    return word;
}
