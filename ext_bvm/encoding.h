// How instructions are laid out in a word. The assembler and the disassembler share this table.
#pragma once

#include "bvm.h"

// clang-format off
typedef enum Opcode {
    MOV, MEX, MRX, MMX, NIL, LFX, STM, JMP, JSR, COMPARE, COMPARE_ZERO, ARG,
    ADD, SUB, MUL, DIV, AND, NOT, CAL, JPX, OPCODES
} Opcode;
// clang-format on

enum { OPCODE_SHIFT = 24, TEST_SHIFT = 21, MARK = 1 << 23, REGISTER_BITS = 31, MOST_OPERANDS = 3 };
enum { INP = 0x98, OUT = 0x99, PNT = 0x9a, HLT = 0x9d };

typedef struct Field {
    uint8_t shift, width; // a register is 5 bits wide; no field has a width of 0
} Field;

typedef struct Encoding {
    const char *name;
    uint32_t bits;
    Field fields[MOST_OPERANDS];
} Encoding;

// Where several rows fit, the first counts. It ends with a row of zeros.
extern const Encoding encodings[];

static inline bool is_register(Field field) { return field.width == 5; }
static inline uint32_t field_mask(Field field) { return ((1U << field.width) - 1) << field.shift; }

// The row for a word, or NULL if it is no instruction.
const Encoding *encoding_of(uint32_t word);
