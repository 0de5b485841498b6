// The lowering of a call, with which native code calls the function itself.
#include "c.h"

static crsn_ref with_constant(crsn_lowering *l, crsn_primitive primitive, crsn_ref a, uint64_t b) {
    return l->binary(l, primitive, a, l->constant(l, b));
}

static crsn_ref lower_narrowed(crsn_lowering *l, const Type *type, crsn_ref value) {
    uint64_t unused = 64 - 8 * type->size;
    if (!unused) return value;
    if (!type->is_signed) return with_constant(l, CRSN_AND, value, UINT64_MAX >> unused);
    return with_constant(l, CRSN_SAR, with_constant(l, CRSN_SHL, value, unused), unused);
}

// A callee may expect a narrow integer to be extended to 32 bits, and looks at no more.
crsn_ref lower_integer(crsn_lowering *l, const Type *type, crsn_ref value) {
    if (type->kind == TYPE_BOOL) return with_constant(l, CRSN_IS_NE, value, 0);
    if (type->size == sizeof(uint64_t)) return value;
    uint64_t half = UINT64_C(1) << (8 * type->size - 1);
    l->guard(l, with_constant(l, CRSN_IS_LTU, with_constant(l, CRSN_ADD, value, half), 3 * half));
    return type->size < sizeof(int) ? lower_narrowed(l, type, value) : value;
}

crsn_ref lower_bytes(crsn_lowering *l, crsn_ref handle, crsn_ref size) {
    crsn_ref array = l->byte_array(l, handle);
    crsn_ref start = l->load_field(l, array, offsetof(crsn_byte_array, start));
    uint64_t known;
    if (l->is_constant(l, size, &known) && !known) return start;
    crsn_ref end = l->load_cursor(l, array, offsetof(crsn_byte_array, writer.next));
    l->guard(l, l->binary(l, CRSN_IS_LEU, size, l->binary(l, CRSN_SUB, end, start)));
    return start;
}

static crsn_ref lower_scalar(crsn_lowering *l, const Type *type, crsn_ref bits) {
    return is_integer(type) ? lower_narrowed(l, type, bits) : bits;
}

void lower_result(crsn_lowering *l, const Type *type, crsn_ref bits) {
    crsn_ref value = lower_scalar(l, type, bits);
    l->output(l, 0, value);
    (type->kind == TYPE_FLOAT ? l->class_flags : l->sign_flags)(l, value);
}

// An object is expected to be a byte array; a text is left to the definition.
static crsn_ref lower_argument(crsn_lowering *l, const Argument *argument, crsn_ref value) {
    const Type *type = argument->type;
    if (argument->way == AS_REFERENCE) return l->constant(l, (uintptr_t)&argument->cell);
    if (is_integer(type)) return lower_integer(l, type, value);
    if (type->kind == TYPE_FLOAT) return value;
    if (argument->way == AS_LITERAL) return l->constant(l, (uintptr_t)argument->literal);
    if (argument->way == AS_OBJECT) return lower_bytes(l, value, l->constant(l, least_size(type)));
    l->guard(l, with_constant(l, CRSN_IS_LTS, value, BEYOND_ADDRESSES));
    return value;
}

static bool needs_definition(const Argument *argument) {
    const Type *type = argument->type;
    if (argument->way == AS_REFERENCE)
        return type->kind == TYPE_BOOL ||
               (type->kind == TYPE_FLOAT && type->size != sizeof(double));
    return argument->way == AS_LITERAL && (!type->leads_to_const || !takes_text(type));
}

void lower_call(crsn_lowering *l) {
    const Site *site = l->data;
    const Function *function = site->function;
    if (!*site->letters || !function->address || function->habits & SHARES_OUTPUT) return;
    for (uint32_t i = 0; i < site->count; i++)
        if (needs_definition(&site->arguments[i])) return;
    crsn_ref arguments[sizeof site->letters];
    for (uint32_t i = 0; i < site->count; i++)
        arguments[i] = lower_argument(l, &site->arguments[i], l->in[i]);
    crsn_ref zero = l->constant(l, 0);
    for (uint32_t i = 0; i < site->count; i++)
        if (site->arguments[i].way == AS_REFERENCE)
            l->store(l, (uint32_t)site->arguments[i].type->size, arguments[i], zero, l->in[i]);
    crsn_ref result = l->call_c(l, FFI_FN(function->address), site->letters, arguments);
    uint32_t outputs = function->type->target->kind != TYPE_VOID;
    if (outputs) lower_result(l, function->type->target, result);
    for (uint32_t i = 0; i < site->count; i++) {
        const Type *type = site->arguments[i].type;
        if (site->arguments[i].way == AS_REFERENCE && site->arguments[i].is_written_back)
            l->output(l, outputs++,
                      lower_scalar(l, type, l->load(l, (uint32_t)type->size, arguments[i], zero)));
    }
}
