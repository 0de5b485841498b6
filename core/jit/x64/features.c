// What this processor has, and what would keep native code from running on it.
#include <cpuid.h>

#include "jit/native/native.h"

// Whether the system saves those wider registers when it switches threads. They are useless
// otherwise.
static bool is_saved(unsigned flags, unsigned registers) {
    unsigned low = 0, high = 0;
    if (flags & bit_OSXSAVE) __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (low & registers) == registers;
}

Features backend_features(void) {
    enum { UP_TO_YMM = 0x06, UP_TO_ZMM = 0xe6 };
    unsigned a, b, c, d, basic = 0;
    Features features = {0};
    __get_cpuid(1, &a, &b, &basic, &d);
    features.sse4_1 = basic & bit_SSE4_1;
    features.popcnt = basic & bit_POPCNT;
    features.avx = basic & bit_AVX && is_saved(basic, UP_TO_YMM);
    if (__get_cpuid_count(7, 0, &a, &b, &c, &d)) {
        features.bmi2 = b & bit_BMI2;
        features.avx2 = features.avx && b & bit_AVX2;
        features.avx512 =
            features.avx2 && b & bit_AVX512F && b & bit_AVX512DQ && is_saved(basic, UP_TO_ZMM);
    }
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
