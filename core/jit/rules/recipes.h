// Operations that are slow or missing in hardware, spelt out in others. Both compilers use these.
#pragma once

#include "jit/rules/word.h"
#include "lower/primitives.h"

typedef void *Term; // a value of whichever compiler it is

// How a recipe adds its steps to that compiler's code.
typedef struct TermMaker {
    void *compiler;
    Term (*constant)(void *compiler, uint64_t number);
    Term (*binary)(void *compiler, Primitive op, Term a, Term b);
    Term (*signed_high)(void *compiler, Term a, Term b); // only for recipe_divide_signed
    bool multiplies_halves; // so a product is cheap only if both factors fit in half a word
} TermMaker;

// The dividend is at most `most`. The divisor is not 0.
Term recipe_divide_unsigned(const TermMaker *m, Term a, uint64_t divisor, uint64_t most);
// The divisor is neither 0 nor -1.
Term recipe_divide_signed(const TermMaker *m, Term a, int64_t divisor);
Term recipe_count_ones(const TermMaker *m, Term a);

// Every other run of that many bits, from the lowest.
static inline uint64_t stripes(unsigned width) { return WORD_MASK / ((UINT64_C(1) << width) + 1); }
