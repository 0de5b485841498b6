// Numbers as digits.
#include "format.h"

static inline size_t spell_in_base(char *out, uint64_t value, unsigned base, const char *digits) {
    char reversed[64];
    size_t length = 0;
    do reversed[length++] = digits[value % base];
    while (value /= base);
    for (size_t i = 0; i < length; i++) out[i] = reversed[length - 1 - i];
    return length;
}

size_t spell_unsigned(char *out, uint64_t value) {
    return spell_in_base(out, value, 10, "0123456789");
}

size_t spell_number(char *out, const Piece *field, crsn_value value, locale_t plain_locale) {
    switch (field->kind) {
    case 'f': return spell_float(out, value.f, field->precision, plain_locale);
    case 'x': return spell_in_base(out, value.u, 16, "0123456789abcdef");
    case 'X': return spell_in_base(out, value.u, 16, "0123456789ABCDEF");
    case 'b': return spell_in_base(out, value.u, 2, "01");
    default: break;
    }
    bool negative = field->kind == 'd' && value.i < 0;
    *out = '-';
    return negative + spell_unsigned(out + negative, negative ? -value.u : value.u);
}
