// A graph as text. A comment says where an exit leads, and with which values.
#include "jit/inspect/inspect.h"
#include "program/listing.h"

typedef struct ValueLister {
    Lister lister;
    const Graph *g;
    Value *value;
} ValueLister;

static void list_name(Text *text, Value *value) {
    value = value_resolved(value);
    if (value_is_known(value))
        list_number(text, value->number);
    else
        text_format(text, "v%u", value->id);
}

static const char *member_name(const Value *base, uint64_t offset) {
    if (base->op == V_CELL) return offset == offsetof(Cell, handle) ? "handle" : "count";
    switch (offset) {
    case offsetof(crsn_object, handle): return "handle";
    case offsetof(crsn_object, data): return "data";
    case offsetof(crsn_object, list.items): return "items";
    case offsetof(crsn_object, list.count): return "count";
    case offsetof(crsn_object, capacity): return "capacity";
    case offsetof(crsn_object, access): return "access";
    case offsetof(Object, type): return "type";
    case offsetof(Object, locks): return "locks";
    default: return NULL;
    }
}

// Returns false unless the address is that of a register, in the runtime or in the interpreter.
static bool list_register_at(const ValueLister *l, uint64_t address) {
    const Runtime *runtime = l->g->jit->runtime;
    uint64_t shared = (address - (uintptr_t)runtime->registers) / sizeof(uint64_t),
             declared = (address - (uintptr_t)runtime->globals) / sizeof(uint64_t),
             local = (address - (uintptr_t)l->g->request->entrance.slots) / sizeof(uint64_t);
    uint64_t number = shared < REGISTER_COUNT                      ? shared
                      : declared < runtime->program->globals.count ? FIRST_GLOBAL + declared
                      : local < LOCAL_COUNT                        ? local
                                                                   : UINT64_MAX;
    if (number != UINT64_MAX) list_register(runtime->program, number, l->lister.text);
    return number != UINT64_MAX;
}

static void list_memory(const ValueLister *l) {
    Text *text = l->lister.text;
    const Value *access = l->value, *base = value_resolved(access->args[0]);
    bool is_item = (access->reads | access->changes) & MEMORY_ITEMS,
         has_index = !value_is_exactly(value_resolved(access->args[1]), 0);
    if (value_is_known(base) && !has_index && list_register_at(l, base->number + access->offset))
        return;
    const char *member = (base->op == V_OBJECT || base->op == V_CELL) && !is_item
                             ? member_name(base, access->offset)
                             : NULL;
    list_shown(&l->lister, "$a");
    if (member) return text_format(text, ".%s", member);
    int64_t offset =
        (int64_t)access->offset - (base->op == V_CELL ? (int64_t)offsetof(Cell, items) : 0);
    bool is_whole = offset % access->size == 0;
    list_shown(&l->lister, has_index ? "[$b" : "[");
    if (has_index && offset) text_put(text, " + ");
    if (offset || !has_index)
        list_number(text, (uint64_t)(is_whole ? offset / access->size : offset));
    text_put(text, is_whole ? "]" : " bytes]");
    if (access->size != sizeof(uint64_t)) text_format(text, ":%u", 8 * access->size);
}

static void list_callee(const ValueLister *l) {
    uint64_t callee = l->value->callee;
    text_put_visible(l->lister.text, callee >= BY_VALUE
                                         ? "by value"
                                         : l->g->jit->analysis->program->routines.at[callee]->name);
}

static void list_part(const Lister *lister, char letter) {
    const ValueLister *l = (const ValueLister *)lister;
    const Value *value = l->value;
    Text *text = lister->text;
    switch (letter) {
    case 't': return list_test(lister, value->test);
    case 'T': return list_test(lister, test_opposite(value->test));
    case 'n': return list_number(text, value->number);
    case 'm': return list_memory(l);
    case 'r': return list_callee(l);
    case 'i':
        list_number(text, (uint64_t)value->interval->low);
        text_put(text, " to ");
        return list_number(text, (uint64_t)value->interval->high);
    case 'j':
        EACH (next, value->block->successors)
            text_format(text, next == value->block->successors.at ? "b%u" : ", b%u", (*next)->id);
        return;
    case 'l':
        for (uint32_t i = 0; i < value->count; i++) {
            text_put(text, i ? ", " : "");
            list_name(text, value->args[i]);
        }
        return;
    default: return list_name(text, value->args[letter - 'a']);
    }
}

static void list_state(const Value *state, Text *text) {
    const Capture *capture = state->capture;
    uint32_t at = capture->has_caller;
    text_format(text, " op %u", spot_op(capture->level.spot));
    EACH_BIT (number, capture->level.held) {
        text_format(text, " %s=", number == REGISTER_G ? "flags" : register_name((unsigned)number));
        list_name(text, state->args[at++]);
    }
    if (!capture->has_caller) return;
    text_put(text, ", called from");
    list_state(state->args[0], text);
}

static void list_location(const Allocation *allocation, const Value *value, Text *text) {
    Location at = location_in(allocation, value);
    if (at.kind == IN_REGISTER || at.kind == IN_SLOT)
        text_format(text, " %s %u", at.kind == IN_SLOT ? "slot" : "register", (unsigned)at.number);
    else
        text_put(text, value->is_fused ? " fused" : " in place");
}

void list_graph(const Graph *g, const Allocation *allocation, Text *text) {
    EACH (block, g->blocks) {
        char label = 'b';
        EACH_VALUE (value, *block) {
            if (value->replacement) continue;
            size_t start = list_label(text, label, (*block)->id);
            bool has_result = !value_is(value, HAS_EFFECT);
            label = 0;
            if (has_result) text_format(text, "v%u = ", value->id);
            list_shown(&(ValueLister){{text, list_part}, g, value}.lister,
                       value_table[value->op].shown);
            if (value_is(value, HAS_STATE) || (allocation && has_result)) list_comment(text, start);
            if (value_is(value, HAS_STATE)) list_state(value->args[value->count - 1], text);
            if (allocation && has_result) list_location(allocation, value, text);
            text_put(text, "\n");
        }
    }
}
