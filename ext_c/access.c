// Reading and writing through a pointer: (c-get ...), (c-set ...), and a library's variables.
#include <inttypes.h>
#include <stdckdint.h>
#include <string.h>

#include "c.h"

// One such instruction in the source. Its inputs are the pointer, perhaps an index, and any value.
typedef struct Access {
    const char *instruction;
    Argument value; // its type is that of what is reached
    size_t offset, stride;
    uint64_t length; // that the index must be below, or 0
    bool has_index, is_object;
} Access;

// NULL if it has refused or faulted.
static void *locate(crsn_call *call) {
    crsn_host *host = call->host;
    const Access *access = call->data;
    uint64_t pointer = call->in[0].u, index = access->has_index ? call->in[1].u : 0;
    const crsn_byte_array *array = find_byte_array(host, pointer);
    uint64_t offset = access->offset + index * access->stride;
    if (!array && (access->is_object || pointer < FIRST_ADDRESS || pointer >= BEYOND_ADDRESSES)) {
        host->fault(host, "'%s' needs a pointer or a byte array, but is given %s0x%" PRIx64,
                    access->instruction, pointer ? "" : "NULL, ", pointer);
        return NULL;
    }
    if (access->length && index >= access->length) {
        REFUSE(call, "the array has %" PRIu64 " elements", access->length);
    } else if (array &&
               (index > size_of_array(array) || ckd_mul(&(int64_t){0}, index, access->stride) ||
                offset + access->value.type->size > size_of_array(array))) {
        REFUSE(call, "that lies outside the byte array, which has %zu bytes", size_of_array(array));
    } else {
        return as_pointer((array ? (uintptr_t)array->start : pointer) + offset);
    }
    call->flags |= CRSN_OV;
    return NULL;
}

// Of an array or a struct, it gives the address.
static void run_get(crsn_call *call) {
    const Type *type = ((const Access *)call->data)->value.type;
    void *place = locate(call);
    if (!place) return;
    if (!is_scalar(type) && find_byte_array(call->host, call->in[0].u) &&
        !lend(call->host, call->in[0].u, call->in[0].u))
        return;
    call->out[0] = is_scalar(type) ? load_scalar(type, place) : (crsn_value){(uintptr_t)place};
    call->flags = flags_of(type, call->out[0]);
}

static void run_set(crsn_call *call) {
    crsn_host *host = call->host;
    const Argument *argument = &((const Access *)call->data)->value;
    crsn_value value = call->in[call->count - 1];
    void *place = locate(call);
    Slot slot;
    if (!place || !convert(host, argument, value, &slot, NULL)) return;
    bool lends = argument->type->kind == TYPE_POINTER && find_byte_array(host, value.u);
    if (!lends || lend(host, (uintptr_t)place, value.u)) memcpy(place, &slot, argument->type->size);
}

static void run_set_text(crsn_call *call) {
    crsn_host *host = call->host;
    const Type *array = ((const Access *)call->data)->value.type;
    void *place = locate(call);
    char *text = place ? string_of(call, call->in[call->count - 1].list) : NULL;
    if (text && strlen(text) < array->size) {
        strncpy(place, text, array->size);
    } else if (text) {
        REFUSE(call, "with its NUL the text takes %zu bytes, but the array has %zu",
               strlen(text) + 1, array->size);
        call->flags |= CRSN_OV;
    }
    host->release(host, text);
}

// Returns 0 for what only the definition can reach.
static crsn_ref lower_place(crsn_lowering *l) {
    enum { LARGEST_STRIDE = 1 << 20 };
    const Access *access = l->data;
    const Type *type = access->value.type;
    if (!is_scalar(type) || (type->kind == TYPE_FLOAT && type->size != sizeof(double)) ||
        access->stride > LARGEST_STRIDE)
        return 0;
    crsn_ref offset = l->constant(l, access->offset), pointer = l->in[0];
    if (access->has_index) {
        l->guard(
            l, l->binary(l, CRSN_IS_LTU, l->in[1], l->constant(l, access->length ?: LARGEST_TYPE)));
        offset = l->binary(l, CRSN_ADD, offset,
                           l->binary(l, CRSN_MUL, l->in[1], l->constant(l, access->stride)));
    }
    if (access->is_object)
        pointer =
            lower_bytes(l, pointer, l->binary(l, CRSN_ADD, offset, l->constant(l, type->size)));
    else
        l->guard(l, l->binary(l, CRSN_IS_LTU,
                              l->binary(l, CRSN_SUB, pointer, l->constant(l, FIRST_ADDRESS)),
                              l->constant(l, BEYOND_ADDRESSES - FIRST_ADDRESS)));
    return l->binary(l, CRSN_ADD, pointer, offset);
}

static void lower_get(crsn_lowering *l) {
    const Type *type = ((const Access *)l->data)->value.type;
    crsn_ref place = lower_place(l);
    if (place) lower_result(l, type, l->load(l, (uint32_t)type->size, place, l->constant(l, 0)));
}

static void lower_set(crsn_lowering *l) {
    const Type *type = ((const Access *)l->data)->value.type;
    crsn_ref place = type->kind == TYPE_POINTER ? 0 : lower_place(l), value = l->in[l->count - 1];
    if (place)
        l->store(l, (uint32_t)type->size, place, l->constant(l, 0),
                 is_integer(type) ? lower_integer(l, type, value) : value);
}

// A struct's tag will do without its keyword.
static const Type *parse_base(Parser *p) {
    const Name *tag = starts_type(p, p->token) || token_is(peek(p, 1), "*")
                          ? NULL
                          : find_name(p->names, p->token, true);
    if (!tag) return parse_type_name(p);
    advance(p);
    return tag->type.type;
}

// TYPE.MEMBER.MEMBER, and so on. An index is for the last of those if that is an array.
static void parse_path(Parser *p, Access *access) {
    Token last = p->token;
    const Type *type = parse_base(p);
    access->stride = type->size;
    if (!is_complete(type)) fail(p, last, "the size of this type is not known");
    while (take(p, ".")) {
        const Member *member = find_member(type, last = p->token);
        if (!member) return fail(p, last, "there is no member '%.*s' here", SPELT(last));
        access->offset += member->offset;
        type = member->type;
        advance(p);
    }
    if (p->token.kind != TOKEN_END) fail_expecting(p, "'.' and the name of a member");
    if (type->kind == TYPE_ARRAY && access->has_index) {
        access->length = type->count;
        access->stride = (type = type->target)->size;
    }
    access->value.type = type;
}

// Reads POINTER "PATH" [index] from that item of the form on, and lists their operands.
static Access *new_access(crsn_expansion *x, const crsn_node *form, uint32_t first,
                          const crsn_node **operands) {
    bool reads = first == 2;
    if (form->count < 4 || form->count > 5 || form->items[first + 1]->kind != CRSN_NODE_STRING) {
        x->error(x, form->items[0], "expected %s",
                 reads ? "(c-get Wr POINTER \"TYPE[.MEMBER]\" [Rd'index])"
                       : "(c-set POINTER \"TYPE[.MEMBER]\" [Rd'index] Rd)");
        return NULL;
    }
    Parser p = {0};
    Access *access = x->keep(x, sizeof *access);
    if (!access || !start_parsing(&p, x, form->items[first + 1])) return NULL;
    const crsn_node *handle = x->handle_of(x, form->items[first]);
    *access = (Access){.instruction = reads ? "c-get" : "c-set",
                       .has_index = form->count == 5,
                       .is_object = handle};
    parse_path(&p, access);
    operands[0] = handle ?: form->items[first];
    if (access->has_index) operands[1] = form->items[first + 2];
    return p.has_failed ? NULL : access;
}

static void emit_get(crsn_expansion *x, const Access *access, const crsn_node *const *operands) {
    const Type *type = access->value.type;
    char signature[3 * LONGEST_OPERAND];
    stpcpy(stpcpy(signature, result_operand(type)),
           access->has_index ? " Rd'pointer Rd.int'index" : " Rd'pointer");
    uint32_t traits = CRSN_NO_SHORT_FORM | (is_scalar(type) ? CRSN_ONLY_READS : 0);
    x->emit_instruction(x,
                        &(crsn_instruction){access->instruction, signature, run_get, traits, NULL,
                                            lower_get, access},
                        operands, 2 + access->has_index);
}

void expand_get(crsn_expansion *x, const crsn_node *form) {
    const crsn_node *operands[3] = {form->count > 1 ? form->items[1] : NULL};
    const Access *access = new_access(x, form, 2, operands + 1);
    if (access) emit_get(x, access, operands);
}

void expand_variable(crsn_expansion *x, const crsn_node *form) {
    const Variable *variable = x->data;
    if (form->count != 2)
        return x->error(x, form->items[0],
                        "this is a variable, so it takes only a place for its value");
    Access *access = x->keep(x, sizeof *access);
    if (!access) return;
    *access = (Access){.instruction = "c-get", .value.type = variable->type};
    crsn_node address = {CRSN_NODE_INTEGER, .value.u = (uintptr_t)variable->address};
    emit_get(x, access, (const crsn_node *[]){form->items[1], &address});
}

void expand_set(crsn_expansion *x, const crsn_node *form) {
    const crsn_node *operands[3];
    Access *access = new_access(x, form, 1, operands);
    if (!access) return;
    const Type *type = access->value.type;
    const crsn_node **value = &operands[1 + access->has_index];
    char signature[4 * LONGEST_OPERAND],
        *end = stpcpy(signature, access->has_index ? "Rd'pointer Rd.int'index" : "Rd'pointer");
    crsn_instruction row = {"c-set", signature, run_set, .lower = lower_set, .data = access};
    access->value.name = "the value for 'c-set'";
    access->value.takes_handles = true;
    *value = form->items[form->count - 1];
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): an access always has a type
    if (type->kind == TYPE_ARRAY && type->target->size == 1) {
        stpcpy(end, " Text");
        row.run = run_set_text;
    } else if (!is_scalar(type)) {
        return x->error(x, form->items[2],
                        "'c-set' writes one number or pointer; name a member, or give an index");
    } else if (!(*value = describe_operand(x, *value, &access->value, &end))) {
        return;
    }
    if (access->value.way == AS_REFERENCE)
        return x->error(x, form->items[form->count - 1],
                        "a variable has an address only during a call; use a byte array");
    if (points_to(type, TYPE_FUNCTION) && strstr(signature, "Routine"))
        row.traits = CRSN_KEEPS_ROUTINES;
    x->emit_instruction(x, &row, operands, 2 + access->has_index);
}
