#include "encoding.h"

#define OP(opcode) ((uint32_t)(opcode) << OPCODE_SHIFT)
#define TEST(opcode, test) (OP(opcode) | (test) << TEST_SHIFT)
// clang-format off
#define R(shift) {shift, 5}
#define VALUE {0, 24}

const Encoding encodings[] = {
    {"MOV", OP(MOV) | MARK, {R(12), R(0)}},
    {"MEX", OP(MEX)},
    {"MRX", OP(MRX), {R(0)}},
    {"MMX", OP(MMX), {R(0)}},
    {"NIL", OP(NIL), {R(0)}},
    {"LFX", OP(LFX), {R(0)}},
    {"STM", OP(STM), {R(19), {0, 19}}},
    {"RET", OP(JMP) | LNK},
    {"JMP", OP(JMP), {R(0)}},
    {"JSR", OP(JSR) | MARK, {R(0)}},
    {"JSR", OP(JSR), {VALUE}},
    {"CEQ", TEST(COMPARE, 1), {R(12), R(0)}},
    {"CEL", TEST(COMPARE, 2), {R(12), R(0)}},
    {"CEG", TEST(COMPARE, 3), {R(12), R(0)}},
    {"CLT", TEST(COMPARE, 4), {R(12), R(0)}},
    {"CGT", TEST(COMPARE, 5), {R(12), R(0)}},
    {"CEZ", TEST(COMPARE_ZERO, 1), {R(0)}},
    {"CNZ", TEST(COMPARE_ZERO, 2), {R(0)}},
    {"CPZ", TEST(COMPARE_ZERO, 3), {R(0)}},
    {"CLZ", TEST(COMPARE_ZERO, 4), {R(0)}},
    {"CGZ", TEST(COMPARE_ZERO, 5), {R(0)}},
    {"ARG", OP(ARG), {VALUE}},
    {"ADD", OP(ADD), {R(16), R(8), R(0)}},
    {"SUB", OP(SUB), {R(16), R(8), R(0)}},
    {"MUL", OP(MUL), {R(16), R(8), R(0)}},
    {"DIV", OP(DIV), {R(16), R(8), R(0)}},
    {"AND", OP(AND), {R(16), R(8), R(0)}},
    {"NOT", OP(NOT), {R(16), R(0)}},
    {"INP", OP(CAL) | INP},
    {"OUT", OP(CAL) | OUT},
    {"PNT", OP(CAL) | PNT},
    {"HLT", OP(CAL) | HLT},
    {"CAL", OP(CAL), {VALUE}},
    {"JPX", OP(JPX)},
    {0},
};
// clang-format on

const char *const register_names[] = {"R00", "R01", "R02", "R03", "R04", "R05", "R06", "R07", "R08",
                                      "R09", "R10", "R11", "R12", "R13", "R14", "R15", "R16", "R17",
                                      "R18", "R19", "R20", "R21", "R22", "R23", "R24", "R25", "R26",
                                      "R27", "R28", "LNK", "RMD", "PC",  NULL};

const Encoding *encoding_of(uint32_t word) {
    for (const Encoding *row = encodings; row->name; row++) {
        uint32_t fixed = word;
        for (int i = 0; i < MOST_OPERANDS; i++) fixed &= ~field_mask(row->fields[i]);
        if (fixed == row->bits) return row;
    }
    return NULL;
}
