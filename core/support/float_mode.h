// A host, or a library as it loads, may have set the processor to round another way, to flush small
// floats to zero, or to trap. Whatever parses, computes or prints floats runs in the default mode.
#pragma once

#include <fenv.h>

typedef struct FloatMode {
    bool is_saved;
    fenv_t saved;
} FloatMode;

#ifdef __x86_64__
// Asking is far quicker than saving. The C library rounds as the x87 unit does.
static inline bool float_mode_is_default(void) {
    enum { SSE_DEFAULT = 0x1f80, SSE_STICKY_FLAGS = 0x3f, X87_DEFAULT = 0x37f };
    unsigned short x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    return (__builtin_ia32_stmxcsr() & ~SSE_STICKY_FLAGS) == SSE_DEFAULT && x87 == X87_DEFAULT;
}
#else
static inline bool float_mode_is_default(void) { return false; }
#endif

static inline void float_mode_reset(void) { fesetenv(FE_DFL_ENV); }

static inline void float_mode_enter(FloatMode *mode) {
    mode->is_saved = !float_mode_is_default();
    if (mode->is_saved) {
        fegetenv(&mode->saved);
        float_mode_reset();
    }
}

static inline void float_mode_leave(const FloatMode *mode) {
    if (mode->is_saved) fesetenv(&mode->saved);
}
