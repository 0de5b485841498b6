// bvm with a switch for each word and no checks: as much of it as the workload uses.
#include <inttypes.h>
#include <stdio.h>

static uint32_t memory[1 << 24];

static uint32_t load(void) {
    uint8_t b[4] = {0};
    uint32_t origin = fread(b, 1, 3, stdin) ? (uint32_t)b[0] << 16 | b[1] << 8 | b[2] : 0;
    for (uint32_t at = origin; fread(b, 1, 4, stdin) == 4; at++)
        memory[at] = (uint32_t)b[0] << 24 | b[1] << 16 | b[2] << 8 | b[3];
    return origin;
}

static int holds(uint32_t word, int32_t a, int32_t b) {
    switch (word >> 21 & 7) {
    case 1: return a == b;
    case 2: return a <= b;
    case 3: return a >= b;
    case 4: return a < b;
    default: return a > b;
    }
}

#define R(shift) r[word >> (shift) & 31]
#define ARG() (memory[r[31]++] & 0xffffff)

int main(void) {
    uint32_t r[32] = {[31] = load()};
    for (uint64_t steps = 1;; steps++) {
        uint32_t word = memory[r[31]++], value;
        switch (word >> 24) {
        case 0x00: R(12) = R(0); break;
        case 0x02: value = ARG(), R(0) = value; break;
        case 0x03: value = ARG(), memory[value] = R(0); break;
        case 0x04: R(0) = 0; break;
        case 0x05: value = ARG(), R(0) = memory[value]; break;
        case 0x06: memory[word & 0x7ffff] = R(19); break;
        case 0x09:
        case 0x0a:
            if (word >> 24 == 0x09 ? holds(word, (int32_t)R(12), (int32_t)R(0))
                                   : holds(word, (int32_t)R(0), 0))
                break;
            do r[31]++;
            while (memory[r[31]] >> 24 == 0x0b);
            break;
        case 0x0c: R(16) = R(8) + R(0); break;
        case 0x0d: R(16) = R(8) - R(0); break;
        case 0x13: value = ARG(), r[31] = value; break;
        default:
            if ((word & 0xff) != 0x99) return fprintf(stderr, "%" PRIu64 "\n", steps) < 0;
            printf("%c", (char)r[0]);
        }
    }
}
