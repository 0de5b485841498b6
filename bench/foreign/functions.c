// Functions that do almost nothing, so that the calls are what is measured.
#include <stddef.h>

int add(int a, int b) { return (a + b) & 0xffff; }
double blend(double a, double b, float share) { return a + (b - a) * share; }
long six(long a, long b, long c, long d, long e, long f) {
    return (a + b + c + d + e + f) & 0xffff;
}
int byte_at(const unsigned char *bytes, size_t index) { return bytes[index]; }
int split(int n, int *rest) {
    *rest = n & 7;
    return n >> 3;
}
