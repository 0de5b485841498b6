// The interpreter. Words are decoded as they run, because programs rewrite them to index memory.
#include <stdio.h>

#include "encoding.h"

void fault_at(const Machine *m, uint32_t address, const char *what) {
    m->guest->host->fault(m->guest->host, "%s, at address 0x%06X", what, address);
}

static void fault_unknown(const Machine *m, uint32_t address) {
    char what[48];
    snprintf(what, sizeof what, "the word 0x%08X is no instruction", word_at(m, address));
    fault_at(m, address, what);
}

// After a comparison fails, how many words to pass over: the next instruction and its ARGs.
static inline uint32_t length_at(const uint32_t *memory, uint32_t size, uint32_t address) {
    enum { TAKE_ONE = 1 << MEX | 1 << MRX | 1 << MMX | 1 << LFX | 1 << JPX };
    if (address + 1 >= size) return 1;
    uint32_t opcode = memory[address] >> OPCODE_SHIFT;
    if (opcode >= OPCODES || !(TAKE_ONE >> opcode & 1) ||
        memory[address + 1] >> OPCODE_SHIFT != ARG)
        return 1;
    return opcode == MEX && address + 2 < size && memory[address + 2] >> OPCODE_SHIFT == ARG ? 3
                                                                                             : 2;
}

static inline uint32_t divide(int32_t a, int32_t b, uint32_t *remainder) {
    if (b == -1) {
        *remainder = 0;
        return -(uint32_t)a;
    }
    bool rounds = a % b != 0 && (a < 0) != (b < 0);
    *remainder = (uint32_t)(a % b + (rounds ? b : 0));
    return (uint32_t)(a / b - rounds);
}

#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define AT(shift) (word >> (shift) & REGISTER_BITS)
// Bits that belong to no field must be as the table in encoding.c has them.
#define EXPECT(fields, bits) \
    if (UNLIKELY((word & VALUE_BITS & ~(uint32_t)(fields)) != (bits))) goto unknown
#define TAKE_ARG(value)                                                                  \
    if (UNLIKELY(next >= size || memory[next] >> OPCODE_SHIFT != ARG)) goto missing_arg; \
    (value) = memory[next] & VALUE_BITS;                                                 \
    r[PC] = ++next
#define GO_ON()                                                      \
    do {                                                             \
        if (UNLIKELY(--left == 0 || next >= size)) goto pause;       \
        word = memory[pc = next];                                    \
        r[PC] = ++next;                                              \
        if (UNLIKELY(word >= OPCODES << OPCODE_SHIFT)) goto unknown; \
        goto *handlers[word >> OPCODE_SHIFT];                        \
    } while (0)
#define SET(index, value)                     \
    r[index] = (value);                       \
    if (UNLIKELY((index) == PC)) goto jumped; \
    GO_ON()
#define ARITHMETIC(operator) \
    EXPECT(0x1f1f1f, 0);     \
    SET(AT(16), r[AT(8)] operator r[AT(0)])

// An instruction reads PC as the address of the next one. Between runs, and after a fault, PC is
// the address of the one to run.
// NOLINTNEXTLINE(readability-function-size)
uint64_t run_steps(Machine *m, uint64_t steps) {
    static const void *const handlers[OPCODES] = {
        &&mov,          &&mex, &&mrx, &&mmx, &&nil, &&lfx, &&stm,     &&jmp,     &&jsr, &&compare,
        &&compare_zero, &&arg, &&add, &&sub, &&mul, &&div, &&bit_and, &&bit_not, &&cal, &&jpx};
    uint32_t *r = m->registers, *memory = m->memory, size = m->size;
    uint32_t pc = r[PC], next = pc, word, address, value;
    uint64_t left = steps + 1;
    int32_t other;
    GO_ON();
    // clang-format off
mov: EXPECT(0x1f01f, MARK); SET(AT(12), r[AT(0)]);
mex: EXPECT(0, 0); TAKE_ARG(address); TAKE_ARG(value); value = word_at(m, value); goto store;
mrx: EXPECT(0x1f, 0); TAKE_ARG(value); SET(AT(0), value);
mmx: EXPECT(0x1f, 0); TAKE_ARG(address); value = r[AT(0)]; goto store;
nil: EXPECT(0x1f, 0); SET(AT(0), 0);
lfx: EXPECT(0x1f, 0); TAKE_ARG(address); SET(AT(0), address < size ? memory[address] : 0);
stm: address = word & 0x7ffff; value = r[AT(19)]; goto store;
jmp: EXPECT(0x1f, 0); next = r[AT(0)]; GO_ON();
jpx: EXPECT(0, 0); TAKE_ARG(address); next = address; GO_ON();
add: ARITHMETIC(+);
sub: ARITHMETIC(-);
mul: ARITHMETIC(*);
bit_and: ARITHMETIC(&);
bit_not: EXPECT(0x1f001f, 0); SET(AT(16), ~r[AT(0)]);
compare: EXPECT(0xe1f01f, 0); value = r[AT(12)]; other = (int32_t)r[AT(0)]; goto test;
compare_zero: EXPECT(0xe0001f, 0); value = r[AT(0)]; other = 0; goto test;
jumped: next = r[PC]; GO_ON();
    // clang-format on
store:
    if (address < size) {
        memory[address] = value;
        GO_ON();
    }
    if (!memory_write(m, address, value)) goto stop;
    memory = m->memory;
    size = m->size;
    GO_ON();
test:;
    // For each test, whether it holds for less, equal and greater, from bit 0.
    static const uint8_t outcomes[8] = {0, 2, 3, 6, 1, 4};
    unsigned holds = outcomes[word >> TEST_SHIFT & 7];
    if (UNLIKELY(!holds)) goto unknown;
    if (holds >> (((int32_t)value >= other) + ((int32_t)value > other)) & 1) GO_ON();
    next += length_at(memory, size, next);
    GO_ON();
div:
    EXPECT(0x1f1f1f, 0);
    if (UNLIKELY(!r[AT(0)])) goto by_zero;
    r[AT(16)] = divide((int32_t)r[AT(8)], (int32_t)r[AT(0)], &value);
    r[RMD] = value;
    if (UNLIKELY(AT(16) == PC)) goto jumped;
    GO_ON();
jsr:
    address = (word & VALUE_BITS & ~REGISTER_BITS) == MARK ? r[AT(0)] : word & VALUE_BITS;
    r[LNK] = next;
    next = address;
    GO_ON();
cal:
    r[PC] = pc;
    switch (address = word & VALUE_BITS) {
    case INP:
        if (!console_read(m)) goto stop;
        break;
    case OUT:
        if (r[0] > 0x10ffff) fault_at(m, pc, "OUT is given a value that is no character");
        if (r[0] > 0x10ffff || !console_write(m, r[0])) goto stop;
        break;
    case PNT:
        if (!console_print(m, r[0])) goto stop;
        break;
    case HLT: m->guest->exit(m->guest, 0); return steps - left + 1;
    default: r[LNK] = next; next = address;
    }
    GO_ON();
pause:
    if (next >= WORDS) {
        char what[64];
        snprintf(what, sizeof what, "execution goes on at 0x%X, past the end of memory", next);
        fault_at(m, pc, what);
        goto stop;
    }
    pc = next;
    if (left == 0) goto stop;
unknown:
    fault_unknown(m, pc);
    goto stop;
missing_arg:
    fault_at(m, pc, "an ARG is missing after this instruction");
    goto stop;
arg:
    fault_at(m, pc, "a stray ARG is run");
    goto stop;
by_zero:
    fault_at(m, pc, "division by zero");
stop:
    r[PC] = pc;
    return steps - left;
}
