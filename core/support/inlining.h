// Hints for the few paths on which a call, or a stack frame, would be much of the cost.
#pragma once

#define INLINE static inline __attribute__((always_inline))
// For the general case of such a path. The common case then needs no stack frame.
#define OUT_OF_LINE static __attribute__((noinline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
