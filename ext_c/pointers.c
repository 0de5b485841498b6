// What may stand for a pointer: a number, a byte array, a text or a routine.
#include <inttypes.h>

#include "c.h"

static crsn_object *find_object(crsn_host *host, uint64_t value) {
    return (int64_t)value >= BEYOND_ADDRESSES ? host->find(host, value) : NULL;
}

crsn_byte_array *find_byte_array(crsn_host *host, uint64_t value) {
    const crsn_object *object = find_object(host, value);
    return object ? host->byte_array_of(host, object) : NULL;
}

size_t least_size(const Type *pointer) {
    size_t size = pointer->target->size;
    return pointer->count ? pointer->count * size : size > 1 ? size : 0;
}

bool takes_text(const Type *pointer) {
    const Type *target = pointer->target;
    return target->kind != TYPE_FUNCTION && target->size <= 1 &&
           (target->kind != TYPE_STRUCT || pointer->leads_to_const);
}

static bool pointer_for_text(crsn_host *host, const Argument *argument, const crsn_object *buffer,
                             void **pointer, Copy **copies) {
    if (!takes_text(argument->type)) {
        host->fault(host,
                    "%s does not point to characters, so it cannot be a text; give it a byte array",
                    argument->name);
        return false;
    }
    if (!buffer && (argument->type->leads_to_const || !copies))
        return (*pointer = (void *)argument->literal);
    if (!copies) {
        host->fault(host,
                    "%s must outlast this instruction, which a text's copy would not; give it "
                    "(=bytes-new TEXT)",
                    argument->name);
        return false;
    }
    return (*pointer = copy_text(host, argument, buffer, copies));
}

static bool pointer_for_object(crsn_host *host, const Argument *argument, const crsn_object *object,
                               void **pointer, Copy **copies) {
    const Type *type = argument->type;
    const crsn_byte_array *array = host->byte_array_of(host, object);
    bool is_bare_handle =
        argument->way != AS_OBJECT && points_to(type, TYPE_VOID) && !type->leads_to_const;
    if (array && size_of_array(array) >= least_size(type)) return (*pointer = array->start);
    if (array)
        host->fault(host, "%s needs at least %zu bytes, but the array has %zu", argument->name,
                    least_size(type), size_of_array(array));
    else if (is_bare_handle && argument->takes_handles)
        return true;
    else if (object->type->append && object->list.items &&
             (!is_bare_handle || argument->way == AS_UNTYPED))
        return pointer_for_text(host, argument, object, pointer, copies);
    else
        host->fault(host,
                    "%s is an object of type '%s', and no pointer; a text is written with '@', and "
                    "a mere handle as (uintptr_t HANDLE)",
                    argument->name, object->type->name);
    return false;
}

bool pointer_for(crsn_host *host, const Argument *argument, uint64_t value, void **pointer,
                 Copy **copies) {
    *pointer = as_pointer(value);
    if (argument->way == AS_LITERAL) return pointer_for_text(host, argument, NULL, pointer, copies);
    if (argument->way != AS_OBJECT && (int64_t)value < BEYOND_ADDRESSES) return true;
    bool is_function = points_to(argument->type, TYPE_FUNCTION);
    if (is_function && host->arity_of(host, value) >= 0)
        return (*pointer = callback_for(host, argument, value));
    const crsn_object *object = is_function ? NULL : find_object(host, value);
    if (object) return pointer_for_object(host, argument, object, pointer, copies);
    if (argument->way != AS_OBJECT && points_to(argument->type, TYPE_VOID)) return true;
    host->fault(host, "%s is 0x%" PRIx64 ", which is %s", argument->name, value,
                is_function                  ? "no routine"
                : argument->way == AS_OBJECT ? "not the handle of a live object"
                                             : "neither a pointer nor the handle of a live object");
    return false;
}
