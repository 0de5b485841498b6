// Floats as digits. For the sizes that programs mostly print, 128-bit integers give the exact
// digits directly. The C library, which is ten times slower, serves for the rest.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "format.h"

typedef unsigned __int128 Wide;

enum { FRACTION_BITS = 52, MOST_FIVES = 31, FIRST_PLAIN = -4, LAST_PLAIN = 15 };

// A positive, normal float: whole * 2^exponent.
typedef struct Parts {
    uint64_t whole;
    int exponent;
} Parts;

// A number's whole part, and how the rest compares with a half.
typedef struct Scaled {
    Wide whole;
    enum { NO_REST, UNDER_HALF, HALF, OVER_HALF } rest;
} Scaled;

static Parts parts_of(double value) {
    uint64_t bits = (crsn_value){.f = fabs(value)}.u, first = UINT64_C(1) << FRACTION_BITS;
    return (Parts){.whole = bits % first + first,
                   .exponent = (int)(bits / first) - 1023 - FRACTION_BITS};
}

static Wide power_of_five(int count) {
    Wide power = 1;
    for (Wide factor = 5; count; count /= 2, factor *= factor)
        if (count % 2) power *= factor;
    return power;
}

static Scaled shifted(Wide number, int exponent) {
    if (exponent >= 0) return (Scaled){.whole = number << exponent, .rest = NO_REST};
    Wide half = (Wide)1 << (-exponent - 1), rest = number & (2 * half - 1);
    return (Scaled){.whole = number >> -exponent,
                    .rest = !rest          ? NO_REST
                            : rest < half  ? UNDER_HALF
                            : rest == half ? HALF
                                           : OVER_HALF};
}

static Wide rounded(Scaled number) {
    return number.whole + (number.rest > HALF || (number.rest == HALF && number.whole % 2));
}

// The last `decimals` of the digits go after the point.
static char *put_with_point(char *out, uint64_t number, size_t decimals) {
    char digits[NUMBER_ROOM];
    size_t count = spell_unsigned(digits, number), length = count > decimals ? count : decimals + 1;
    for (size_t left = length; left > 0; left--) {
        if (left == decimals) *out++ = '.';
        *out++ = (char)(left > count ? '0' : digits[count - left]);
    }
    return out;
}

// These two return the end of what they have written, or NULL for a size that they do not serve.
static char *put_fixed(char *out, double value, int decimals) {
    Parts parts = parts_of(value);
    if (value == 0) return put_with_point(out, 0, (size_t)decimals);
    if (decimals > MOST_FIVES || parts.exponent + decimals > 0 || parts.exponent + decimals < -127)
        return NULL;
    Wide digits =
        rounded(shifted(parts.whole * power_of_five(decimals), parts.exponent + decimals));
    return digits > UINT64_MAX ? NULL : put_with_point(out, (uint64_t)digits, (size_t)decimals);
}

// digits * 10^scale, with a point or an exponent so that it still looks like a float.
static char *put_as_float(char *out, uint64_t digits, int scale) {
    int count = 1;
    for (uint64_t left = digits; left >= 10; left /= 10) count++;
    int exponent = scale + count - 1;
    if (exponent >= FIRST_PLAIN && exponent <= LAST_PLAIN) {
        for (; scale >= 0; scale--) digits *= 10;
        return put_with_point(out, digits, (size_t)-scale);
    }
    out = stpcpy(put_with_point(out, digits, (size_t)count - 1), exponent < 0 ? "e-" : "e+");
    if (abs(exponent) < 10) *out++ = '0';
    return out + spell_unsigned(out, (uint64_t)abs(exponent));
}

// All that lies between the midpoints to its neighbours reads back as the float, and so do those
// points if it is even. Scaled to 18 digits, that span holds whole numbers; digits are dropped for
// as long as it still does.
static char *put_shortest(char *out, double value) {
    if (value == 0) return stpcpy(out, "0.0");
    Parts parts = parts_of(value);
    int tens = 17 - ((parts.exponent + FRACTION_BITS) * 78913 >> 18); // that factor is log10(2)
    if (tens < 0 || tens > MOST_FIVES) return NULL;
    Wide quarter = power_of_five(tens), middle = quarter * 4 * parts.whole;
    int exponent = parts.exponent + tens - 2, scale = -tens;
    bool is_odd = parts.whole % 2, is_power = !(parts.whole & (parts.whole - 1));
    Scaled near = shifted(middle, exponent), above = shifted(middle + 2 * quarter, exponent);
    Scaled below = shifted(middle - (is_power ? quarter : 2 * quarter), exponent);
    uint64_t low = (uint64_t)below.whole + (below.rest || is_odd),
             high = (uint64_t)above.whole - (!above.rest && is_odd);
    uint64_t digits = (uint64_t)near.whole;
    for (; (low + 9) / 10 <= high / 10; low = (low + 9) / 10, high /= 10, digits /= 10, scale++) {
        uint64_t last = digits % 10;
        near.rest = last == 5 && !near.rest ? HALF
                    : last >= 5             ? OVER_HALF
                    : last || near.rest     ? UNDER_HALF
                                            : NO_REST;
    }
    near.whole = digits;
    digits = (uint64_t)rounded(near);
    return put_as_float(out, digits < low ? low : digits > high ? high : digits, scale);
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

// Only for sizes that are written with an exponent.
static int search_shortest(char *out, double value) {
    // Any 15 digits survive a normal float, so if 15 read back, dropping their zeros is shortest.
    int decimals = isnormal(value) ? 14 : 0;
    while (!reads_back(out, value, decimals)) decimals++;
    char *mark = strchr(out, 'e'), *end = mark;
    for (; decimals > 0 && end[-1] == '0'; decimals--) end--;
    end -= end[-1] == '.';
    memmove(end, mark, strlen(mark) + 1);
    return (int)strlen(out);
}

size_t spell_float(char *out, double value, int precision, locale_t plain_locale) {
    if (!isfinite(value))
        return (size_t)(stpcpy(out, isnan(value) ? "nan" : value < 0 ? "-inf" : "inf") - out);
    *out = '-';
    char *start = out + (signbit(value) != 0);
    const char *end =
        precision == SHORTEST ? put_shortest(start, value) : put_fixed(start, value, precision);
    if (end) return (size_t)(end - out);
    locale_t previous = uselocale(plain_locale);
    int length = precision == SHORTEST ? search_shortest(out, value)
                                       : snprintf(out, NUMBER_ROOM, "%.*f", precision, value);
    uselocale(previous);
    return (size_t)length;
}
