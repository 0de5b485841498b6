// Lists what this processor has of the features that the JIT can use.
#include <stdio.h>

#ifdef __x86_64__
#include <cpuid.h>

int main(void) {
    unsigned a, b, c = 0, d;
    __get_cpuid(0x80000001, &a, &b, &c, &d);
    if (c & bit_LZCNT) puts("lzcnt");
    if (__builtin_cpu_supports("bmi2")) puts("bmi2");
    if (__builtin_cpu_supports("sse4.1")) puts("sse4.1");
    if (__builtin_cpu_supports("avx")) puts("avx");
    if (__builtin_cpu_supports("avx2")) puts("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) puts("avx512");
    return 0;
}
#else
int main(void) { return 0; }
#endif
