#include <stdint.h>
#include <stdio.h>
enum { LINES = 1000000, PAGE = 50 };
static uint64_t seed = 1, sum, size;
static char page[PAGE * 80];
static size_t used;
static uint64_t rnd(uint64_t n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
static void line(int id) {
    int count = (int)rnd(1000) - 100, code = (int)rnd(100000);
    used += snprintf(page + used, sizeof page - used, "%7d | %-5d | %04x | %10.2f\n", id, count,
                     code, code / 97.0);
}
static void flush(void) {
    uint64_t total = 0;
    size += used;
    for (size_t i = 0; i < used; i++) sum += page[i], total += sum;
    sum = total % 1000000007;
    used = 0;
}
int main(void) {
    for (int i = 0; i < LINES;) {
        line(i);
        if (++i % PAGE == 0) flush();
    }
    printf("%lu %lu\n", size, sum);
}
