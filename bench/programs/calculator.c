#include <string.h>

#include "../workloads/workload.h"

enum { PRIME = 1000003 };
static uint64_t seed = 1;
static char text[4096], *at;

static uint64_t below(uint64_t n) { return (seed = next_random(seed)) % n; }
static void put(const char *piece) { at = stpcpy(at, piece); }

static void write_formula(int depth) {
    uint64_t kind = below(8);
    if (!depth || !kind)
        at += sprintf(at, "%d", (int)below(1000));
    else if (kind < 3)
        put("("), write_formula(depth - 1), put(")");
    else
        write_formula(depth - 1),
            put(kind < 5    ? " + "
                : kind == 5 ? " - "
                            : "*"),
            write_formula(depth - 1);
}

static char peek(void) {
    while (*at == ' ') at++;
    return *at;
}

static uint64_t sum(void);

static uint64_t factor(void) {
    uint64_t value = 0;
    if (peek() == '(') return at++, value = sum(), at++, value;
    while (*at >= '0' && *at <= '9') value = value * 10 + (uint64_t)(*at++ - '0');
    return value;
}

static uint64_t product(void) {
    uint64_t value = factor();
    while (peek() == '*') at++, value = value * factor() % PRIME;
    return value;
}

static uint64_t sum(void) {
    uint64_t value = product();
    for (char sign; (sign = peek()) == '+' || sign == '-';) {
        at++;
        uint64_t term = product();
        value = (sign == '+' ? value + term : value + PRIME - term) % PRIME;
    }
    return value;
}

static uint64_t run(uint64_t formulas) {
    uint64_t total = 0;
    while (formulas-- > 0) {
        at = text, write_formula(7), put(" ;");
        for (int i = 0; i < 10; i++) at = text, total += sum();
    }
    return total;
}
