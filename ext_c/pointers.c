// What may stand for a pointer: a number, a byte array, a text or a routine.
#include <inttypes.h>
#include <string.h>

#include "c.h"

// A copy that C may change is followed by a guard, by room for a likely overrun, and by the
// original.
static const char GUARD[8] = "\xf8\xf9\xfa\xfb\xfc\xfd\xfe";
enum { OVERRUN_ROOM = 8192 };

static char *guard_of(Copy *copy) { return copy->bytes + copy->size + 1; }
static char *original_of(Copy *copy) { return guard_of(copy) + OVERRUN_ROOM; }

static Copy *new_copy(crsn_host *host, const Type *pointer, const void *bytes, size_t size) {
    bool is_writable = !pointer->leads_to_const;
    Copy *copy = host->resize(host, NULL,
                              sizeof *copy + size + 1 + (is_writable ? OVERRUN_ROOM + size : 0), 1);
    if (!copy) return NULL;
    *copy =
        (Copy){.size = size, .is_writable = is_writable, .ends_at_nul = pointer->target->is_char};
    *(char *)mempcpy(copy->bytes, bytes, size) = 0;
    if (is_writable) {
        memcpy(guard_of(copy), GUARD, sizeof GUARD);
        memcpy(original_of(copy), bytes, size);
    }
    return copy;
}

static Copy *copy_text(crsn_host *host, const Argument *argument, const crsn_object *buffer) {
    Bytes *bytes = &((State *)host->state)->encoded;
    const crsn_list *text = &buffer->list;
    for (uint64_t i = 0; i < text->count; i++) {
        uint64_t code = text->items[i];
        if (code < 0xd800 || crsn_utf8_encode(code, (uint8_t[4]){0}) ||
            code - (ESCAPED_BYTE + 0x80) < 0x80)
            continue;
        host->fault(host,
                    "%s is no text, as its item %" PRIu64
                    " is no character; numbers go in a byte array",
                    argument->name, i);
        return NULL;
    }
    bytes->count = 0;
    Copy *copy = bytes_add_text(host, bytes, text->items, text->count)
                     ? new_copy(host, argument->type, bytes->at, bytes->count)
                     : NULL;
    if (copy) copy->buffer = buffer->handle;
    return copy;
}

void release_copies(crsn_host *host, Copy *copies) {
    for (Copy *next; copies; copies = next) {
        next = copies->next;
        host->release(host, copies);
    }
}

static void write_back(crsn_host *host, const char *function, Copy *copy) {
    if (copy->bytes[copy->size] || memcmp(guard_of(copy), GUARD, sizeof GUARD) != 0)
        return host->fault(
            host,
            "'c/%s' has written past the end of a text; give it a byte array that is large enough",
            function);
    if (!copy->buffer || memcmp(copy->bytes, original_of(copy), copy->size) == 0) return;
    crsn_object *buffer = host->find(host, copy->buffer);
    if (buffer)
        set_utf8(host, buffer, copy->bytes, copy->ends_at_nul ? strlen(copy->bytes) : copy->size);
}

void finish_copies(crsn_host *host, const char *function, Copy *copies) {
    State *state = host->state;
    for (Copy *copy = copies; copy && !host->stopping(host); copy = copy->next)
        if (copy->is_writable) write_back(host, function, copy);
    release_copies(host, state->copies);
    state->copies = copies;
}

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
    Copy *copy = buffer ? copy_text(host, argument, buffer)
                        : new_copy(host, argument->type, argument->literal, argument->literal_size);
    if (!copy) return false;
    copy->next = *copies;
    *copies = copy;
    *pointer = copy->bytes;
    return true;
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
