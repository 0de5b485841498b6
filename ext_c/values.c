// Between a register's 64 bits and C's scalars.
#include <inttypes.h>
#include <string.h>

#include "c.h"

ffi_type *scalar_ffi_type(const Type *type) {
    if (type->kind == TYPE_VOID) return &ffi_type_void;
    if (type->kind == TYPE_POINTER) return &ffi_type_pointer;
    if (type->kind == TYPE_FLOAT)
        return type->size == sizeof(float)    ? &ffi_type_float
               : type->size == sizeof(double) ? &ffi_type_double
                                              : &ffi_type_longdouble;
    switch (type->size) {
    case sizeof(int8_t): return type->is_signed ? &ffi_type_sint8 : &ffi_type_uint8;
    case sizeof(int16_t): return type->is_signed ? &ffi_type_sint16 : &ffi_type_uint16;
    case sizeof(int32_t): return type->is_signed ? &ffi_type_sint32 : &ffi_type_uint32;
    default: return type->is_signed ? &ffi_type_sint64 : &ffi_type_uint64;
    }
}

bool fits(const Type *type, uint64_t value) {
    return type->kind != TYPE_INTEGER || narrowed(value, type->size, true) == value ||
           narrowed(value, type->size, false) == value;
}

// With a size that is known, memcpy takes no call.
static uint64_t load_word(const void *from, size_t size) {
    uint16_t half;
    uint32_t word;
    uint64_t whole;
    switch (size) {
    case sizeof(uint8_t): return *(const uint8_t *)from;
    case sizeof half: return *(uint16_t *)memcpy(&half, from, sizeof half);
    case sizeof word: return *(uint32_t *)memcpy(&word, from, sizeof word);
    default: return *(uint64_t *)memcpy(&whole, from, sizeof whole);
    }
}

// An integer's low bytes come first on every processor that crsn runs on.
void store_scalar(const Type *type, void *to, crsn_value value) {
    if (type->kind == TYPE_BOOL) value.u = value.u != 0;
    if (type->kind == TYPE_FLOAT && type->size == sizeof(float))
        memcpy(to, &(float){(float)value.f}, sizeof(float));
    else if (type->size > sizeof value)
        memcpy(to, &(long double){value.f}, sizeof(long double));
    else
        memcpy(to, &value, type->size);
}

crsn_value load_scalar(const Type *type, const void *from) {
    if (type->kind == TYPE_FLOAT && type->size == sizeof(float)) {
        float narrow;
        memcpy(&narrow, from, sizeof narrow);
        return (crsn_value){.f = narrow};
    }
    if (type->size > sizeof(uint64_t)) {
        long double wide;
        memcpy(&wide, from, sizeof wide);
        return (crsn_value){.f = (double)wide};
    }
    return (crsn_value){narrowed(load_word(from, type->size), type->size, type->is_signed)};
}

uint32_t flags_of(const Type *type, crsn_value value) {
    return type->kind == TYPE_FLOAT ? crsn_class(value.f) : crsn_sign(value.u);
}

uint64_t new_bytes(crsn_host *host, const void *bytes, size_t count) {
    crsn_object *array = host->create_named(host, "bytes", NULL, 0);
    if (array) host->write_bulk(host, array, bytes, count, false);
    return array ? array->handle : 0;
}

bool convert(crsn_host *host, const Argument *argument, crsn_value value, Slot *to, Copy **copies) {
    const Type *type = argument->type;
    if (type->kind == TYPE_POINTER)
        return pointer_for(host, argument, value.u, &to->pointer, copies);
    if (!fits(type, value.u)) {
        host->fault(host, "%s is %" PRId64 ", which does not fit in its %zu bits", argument->name,
                    value.i, 8 * type->size);
        return false;
    }
    if (type->kind == TYPE_FLOAT)
        store_scalar(type, to, value);
    else
        to->bits =
            type->kind == TYPE_BOOL ? value.u != 0 : narrowed(value.u, type->size, type->is_signed);
    return true;
}
