// What this processor has, and what would keep native code from running on it.
#include <cpuid.h>

#include "jit/native/native.h"

// The system must also save the wider registers when it switches threads.
static bool has_avx(unsigned flags) {
    enum { XMM_AND_YMM = 6 };
    unsigned low = 0, high = 0;
    if (flags & bit_OSXSAVE) __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return flags & bit_AVX && (low & XMM_AND_YMM) == XMM_AND_YMM;
}

Features backend_features(void) {
    unsigned a, b, c, d;
    Features features = {0};
    if (__get_cpuid(1, &a, &b, &c, &d))
        features.sse4_1 = c & bit_SSE4_1, features.popcnt = c & bit_POPCNT,
        features.avx = has_avx(c);
    if (__get_cpuid_count(7, 0, &a, &b, &c, &d)) features.bmi2 = b & bit_BMI2;
    if (__get_cpuid(0x80000001, &a, &b, &c, &d)) features.lzcnt = c & bit_LZCNT;
    return features;
}

// Native code is left with its frames still there, and returned to later, which a shadow stack
// forbids. Without one, reading its pointer does nothing.
const char *backend_refusal(void) {
    uint64_t pointer = 0;
    __asm__ volatile("rdsspq %0" : "+r"(pointer));
    return pointer ? "the process has a shadow stack" : NULL;
}
