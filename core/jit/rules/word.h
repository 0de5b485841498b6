// The width of a value. The rules of this folder hold at any width that is a power of two, so a
// test compiles them for a few bits and tries every case. A word is then held with its sign
// extended.
#pragma once

#include <stdint.h>

#ifndef WORD_BITS
#define WORD_BITS 64
#endif

#define WORD_MASK (UINT64_MAX >> (64 - WORD_BITS))
#define HALF_MASK (WORD_MASK >> WORD_BITS / 2)
#define WORD_MAX ((int64_t)(WORD_MASK >> 1))
#define WORD_MIN (-WORD_MAX - 1)

typedef __int128 Wide;
typedef unsigned __int128 UnsignedWide;
