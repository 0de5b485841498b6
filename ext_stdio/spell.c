// Numbers as digits.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "format.h"

static inline size_t spell_in_base(char *out, uint64_t value, unsigned base, const char *digits) {
    char reversed[64];
    size_t length = 0;
    do reversed[length++] = digits[value % base];
    while (value /= base);
    for (size_t i = 0; i < length; i++) out[i] = reversed[length - 1 - i];
    return length;
}

// Leaves "%e" with that many decimals in `out`, and says whether it reads back. Just above a power
// of two floats are twice as far apart as below it, so there the next digits up may read back when
// the nearest do not.
static bool reads_back(char *out, double value, int decimals) {
    snprintf(out, NUMBER_ROOM, "%.*e", decimals, value);
    double read = strtod(out, NULL);
    char *last = strchr(out, 'e') - 1;
    if (fabs(read) >= fabs(value) || *last == '9') return read == value;
    ++*last;
    return strtod(out, NULL) == value;
}

// The fewest digits that read back, with a point or an exponent so that it still looks like a
// float.
static int spell_shortest(char *out, double value) {
    // Any 15 digits survive a normal float, so if 15 read back, dropping their zeros is shortest.
    int decimals = isnormal(value) ? 14 : 0;
    while (!reads_back(out, value, decimals)) decimals++;
    char *mark = strchr(out, 'e'), *end = mark;
    int exponent = (int)strtol(mark + 1, NULL, 10);
    for (; decimals > 0 && end[-1] == '0'; decimals--) end--;
    if (exponent >= -4 && exponent < 16)
        return snprintf(out, NUMBER_ROOM, "%.*f", decimals > exponent ? decimals - exponent : 1,
                        value);
    end -= end[-1] == '.';
    memmove(end, mark, strlen(mark) + 1);
    return (int)strlen(out);
}

static size_t spell_float(char *out, double value, int precision, locale_t plain_locale) {
    if (!isfinite(value))
        return (size_t)(stpcpy(out, isnan(value) ? "nan" : value < 0 ? "-inf" : "inf") - out);
    locale_t previous = uselocale(plain_locale);
    int length = precision == SHORTEST ? spell_shortest(out, value)
                                       : snprintf(out, NUMBER_ROOM, "%.*f", precision, value);
    uselocale(previous);
    return (size_t)length;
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
    return negative +
           spell_in_base(out + negative, negative ? -value.u : value.u, 10, "0123456789");
}
