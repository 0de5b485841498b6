// Registers have no types, so for printf and its kin only the format can tell a float from an
// integer.
#include <string.h>

#include "c.h"

// NULL for a conversion that printf lacks.
static const Type *type_for(char conversion, const char *length, size_t length_size) {
    bool is_long = length_size && *length != 'h';
    if (strchr("aAeEfFgG", conversion))
        return is_long && *length == 'L' ? &long_double_type : &double_type;
    if (strchr("bBcdiouxX", conversion))
        return is_long && conversion != 'c' ? integer_type(sizeof(uint64_t), true) : &int_type;
    if (conversion == 's' && !is_long) return &text_type;
    return conversion == 'p' || conversion == 'n' ? &any_pointer_type : NULL;
}

size_t types_for_format(const char *format, const Type **types, size_t room) {
    size_t count = 0;
    for (const char *at = format; (at = strchr(at, '%')); at++) {
        const char *length = at + 1 + strspn(at + 1, "-+ #'0123456789.*");
        for (; at < length; at++)
            if (*at == '*' && count++ < room) types[count - 1] = &int_type;
        at += strspn(at, "hlLqjzt");
        if (*at == '%' || *at == 'm') continue;
        const Type *type = *at ? type_for(*at, length, (size_t)(at - length)) : NULL;
        if (!type) break;
        if (count++ < room) types[count - 1] = type;
    }
    return count;
}
