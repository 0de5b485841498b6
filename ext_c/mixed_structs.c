// On x86-64, a struct of an integer half and a float half travels in one register of each kind. If
// it takes the last integer register, libffi 3.4.4 overwrites the first float argument. Passing
// the halves as two arguments fills the same registers, and avoids that.
#include "c.h"

#ifdef __x86_64__
enum { IS_X86_64 = true };
#else
enum { IS_X86_64 = false };
#endif
enum { HALF = 8 };

// Sets bit 0 if the first half has an integer or a pointer, and bit 1 if the second half has one.
static unsigned integer_halves(const Type *type, size_t offset) {
    unsigned halves = 0;
    if (type->kind == TYPE_ARRAY)
        for (size_t i = 0; i < type->count; i++)
            halves |= integer_halves(type->target, offset + i * type->target->size);
    else if (type->kind == TYPE_STRUCT)
        for (const Member *member = type->members; member; member = member->next)
            halves |= integer_halves(member->type, offset + member->offset);
    else if (type->kind != TYPE_FLOAT)
        halves = 1u << offset / HALF;
    return halves;
}

bool is_mixed_struct(const Type *type) {
    return IS_X86_64 && type->kind == TYPE_STRUCT && type->size > HALF &&
           type->size <= HALF + HALF && integer_halves(type, 0) == 1;
}

static unsigned stack_bytes(ffi_type *result, ffi_type **types, unsigned count) {
    ffi_cif cif = {0};
    ffi_prep_cif(&cif, FFI_DEFAULT_ABI, count, result, types);
    return cif.bytes;
}

void call_with_mixed_structs(const Site *site, const ffi_cif *whole, void *result, void **values) {
    ffi_type *types[2 * site->count];
    void *places[2 * site->count];
    unsigned count = 0;
    for (uint32_t i = 0; i < site->count; i++) {
        const Argument *argument = &site->arguments[i];
        types[count] = whole->arg_types[i];
        places[count++] = values[i];
        if (argument->way == AS_REFERENCE || !is_mixed_struct(argument->type) ||
            stack_bytes(whole->rtype, types, count) > stack_bytes(whole->rtype, types, count - 1))
            continue;
        types[count - 1] = &ffi_type_uint64;
        types[count] = argument->type->size == HALF + HALF ? &ffi_type_double : &ffi_type_float;
        places[count++] = (char *)values[i] + HALF;
    }
    // On this processor a variadic function is called like any other.
    ffi_cif cif;
    ffi_prep_cif(&cif, FFI_DEFAULT_ABI, count, whole->rtype, types);
    ffi_call(&cif, FFI_FN(site->function->address), result, places);
}
