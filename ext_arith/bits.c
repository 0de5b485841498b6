// Logic, shifts, and the shuffling and counting of bits.
#include "arith.h"

static void run_and(crsn_call *call) { give_integer(call, call->in[0].u & call->in[1].u); }
static void run_or(crsn_call *call) { give_integer(call, call->in[0].u | call->in[1].u); }
static void run_xor(crsn_call *call) { give_integer(call, call->in[0].u ^ call->in[1].u); }
static void run_cpl(crsn_call *call) { give_integer(call, ~call->in[0].u); }
static void lower_cpl(crsn_lowering *l) {
    lower_integer(l, with_constant(l, CRSN_XOR, l->in[0], UINT64_MAX));
}

static void run_lsl(crsn_call *call) {
    give_integer(call, call->in[1].u < 64 ? call->in[0].u << call->in[1].u : 0);
}
static void run_lsr(crsn_call *call) {
    give_integer(call, call->in[1].u < 64 ? call->in[0].u >> call->in[1].u : 0);
}
static void run_asr(crsn_call *call) {
    give_integer(call, (uint64_t)(call->in[0].i >> (call->in[1].u < 64 ? call->in[1].u : 63)));
}

static void lower_shift(crsn_lowering *l) {
    l->guard(l, with_constant(l, CRSN_IS_LTU, l->in[1], 64));
    lower_as_integer(l);
}

static void run_rol(crsn_call *call) {
    give_integer(call, rotate_left(call->in[0].u, call->in[1].u));
}
static void run_ror(crsn_call *call) {
    give_integer(call, rotate_left(call->in[0].u, -call->in[1].u));
}

// Exchanges each pair of neighbouring groups of `size` bits.
static uint64_t lower_groups(unsigned size) { return UINT64_MAX / ((UINT64_C(1) << size) + 1); }

static uint64_t swap_groups(uint64_t value, unsigned size) {
    return (value & lower_groups(size)) << size | (value >> size & lower_groups(size));
}

static crsn_ref lower_swap(crsn_lowering *l, crsn_ref value, unsigned size) {
    if (size == 32) return with_constant(l, CRSN_ROL, value, 32);
    crsn_ref low = with_constant(l, CRSN_AND, value, lower_groups(size));
    crsn_ref high =
        with_constant(l, CRSN_AND, with_constant(l, CRSN_SHR, value, size), lower_groups(size));
    return l->binary(l, CRSN_OR, with_constant(l, CRSN_SHL, low, size), high);
}

#define GROUPS_OF(size) &(const unsigned){size}
static void run_sw(crsn_call *call) {
    give_integer(call, swap_groups(call->in[0].u, *(const unsigned *)call->data));
}
static void lower_sw(crsn_lowering *l) {
    lower_integer(l, lower_swap(l, l->in[0], *(const unsigned *)l->data));
}

static void run_rev(crsn_call *call) { give_integer(call, __builtin_bswap64(call->in[0].u)); }

static void run_rbit(crsn_call *call) {
    give_integer(call,
                 swap_groups(swap_groups(swap_groups(__builtin_bswap64(call->in[0].u), 4), 2), 1));
}

static void lower_rbit(crsn_lowering *l) {
    lower_integer(
        l, lower_swap(l, lower_swap(l, lower_swap(l, l->unary(l, CRSN_BSWAP, l->in[0]), 4), 2), 1));
}

// The slice is moved to the top, and the bits below it are set so that the count stops there.
static void count_leading(crsn_call *call, uint64_t value) {
    unsigned below = call->width ? 64U - call->width : 0;
    value = value >> call->offset[0] << below | ((UINT64_C(1) << below) - 1);
    give_integer(call, value ? (uint64_t)__builtin_clzll(value) : 64);
}

static void lower_leading(crsn_lowering *l, crsn_ref value) {
    unsigned below = l->width ? 64U - l->width : 0;
    value = with_constant(l, CRSN_SHL, value, below - l->offset[0]);
    lower_integer(
        l, l->unary(l, CRSN_CLZ, with_constant(l, CRSN_OR, value, (UINT64_C(1) << below) - 1)));
}

static void run_clz(crsn_call *call) { count_leading(call, call->in[0].u); }
static void run_clo(crsn_call *call) { count_leading(call, ~call->in[0].u); }
static void lower_clz(crsn_lowering *l) { lower_leading(l, l->in[0]); }
static void lower_clo(crsn_lowering *l) {
    lower_leading(l, with_constant(l, CRSN_XOR, l->in[0], UINT64_MAX));
}

static void run_se(crsn_call *call) {
    unsigned above = 64U - call->width;
    give_integer(call, (uint64_t)((int64_t)(call->in[0].u << above) >> above));
}

static void lower_se(crsn_lowering *l) {
    unsigned above = 64U - l->width;
    lower_integer(l,
                  with_constant(l, CRSN_SAR, with_constant(l, CRSN_SHL, l->in[0], above), above));
}

static void run_popcnt(crsn_call *call) {
    give_integer(call, (uint64_t)__builtin_popcountll(call->in[0].u));
}

static void run_ctz(crsn_call *call) {
    give_integer(call, call->in[0].u ? (uint64_t)__builtin_ctzll(call->in[0].u) : 64);
}

// Subtracting 1 turns just the trailing zeros into ones that were not there.
static void lower_ctz(crsn_lowering *l) {
    crsn_ref below = with_constant(l, CRSN_ADD, l->in[0], UINT64_MAX),
             others = with_constant(l, CRSN_XOR, l->in[0], UINT64_MAX);
    lower_integer(l, l->unary(l, CRSN_POPCNT, l->binary(l, CRSN_AND, below, others)));
}

const crsn_instruction bit_instructions[] = {
    {"and", "Wr.alike Rd Rd", run_and, CRSN_PURE | CRSN_FOLDS, "Bitwise and.", lower_as_integer,
     PRIMITIVE(CRSN_AND)},
    {"or", "Wr.alike Rd Rd", run_or, CRSN_PURE | CRSN_FOLDS, "Bitwise or.", lower_as_integer,
     PRIMITIVE(CRSN_OR)},
    {"xor", "Wr.alike Rd Rd", run_xor, CRSN_PURE | CRSN_FOLDS, "Bitwise exclusive or.",
     lower_as_integer, PRIMITIVE(CRSN_XOR)},
    {"cpl", "Wr.alike Rd", run_cpl, CRSN_PURE, "Flip every bit.", lower_cpl},
    {"lsl", "Wr Rd Rd.int'count", run_lsl, CRSN_PURE, "Shift left. 64 or more leaves 0.",
     lower_shift, PRIMITIVE(CRSN_SHL)},
    {"asl", "Wr Rd Rd.int'count", run_lsl, CRSN_PURE, "The same as lsl.", lower_shift,
     PRIMITIVE(CRSN_SHL)},
    {"lsr", "Wr.alike Rd Rd.int'count", run_lsr, CRSN_PURE, "Shift right, filling with zeros.",
     lower_shift, PRIMITIVE(CRSN_SHR)},
    {"asr", "Wr.alike Rd Rd.int'count", run_asr, CRSN_PURE, "Shift right, filling with the sign.",
     lower_shift, PRIMITIVE(CRSN_SAR)},
    {"rol", "Wr Rd Rd.int'count", run_rol, CRSN_PURE, "Rotate left.", lower_as_integer,
     PRIMITIVE(CRSN_ROL)},
    {"ror", "Wr Rd Rd.int'count", run_ror, CRSN_PURE, "Rotate right.", lower_as_integer,
     PRIMITIVE(CRSN_ROR)},
    {"sw32", "Wr Rd", run_sw, CRSN_PURE, "Exchange the two halves.", lower_sw, GROUPS_OF(32)},
    {"sw16", "Wr Rd", run_sw, CRSN_PURE, "Exchange the 16-bit parts within each half.", lower_sw,
     GROUPS_OF(16)},
    {"sw8", "Wr Rd", run_sw, CRSN_PURE, "Exchange the bytes within each 16-bit part.", lower_sw,
     GROUPS_OF(8)},
    {"rev", "Wr Rd", run_rev, CRSN_PURE, "Reverse the bytes.", lower_as_integer,
     PRIMITIVE(CRSN_BSWAP)},
    {"rbit", "Wr Rd", run_rbit, CRSN_PURE, "Reverse the bits.", lower_rbit},
    {"clz", "Wr.int Rd", run_clz, CRSN_PURE, "Count the leading zeros.", lower_clz},
    {"clo", "Wr.int Rd", run_clo, CRSN_PURE, "Count the leading ones.", lower_clo},
    {"clzXX", "Wr.int Rd.slice", run_clz, CRSN_PURE, "Count the leading zeros of XX bits.",
     lower_clz},
    {"cloXX", "Wr.int Rd.slice", run_clo, CRSN_PURE, "Count the leading ones of XX bits.",
     lower_clo},
    {"ctz", "Wr.int Rd", run_ctz, CRSN_PURE, "Count the trailing zeros.", lower_ctz},
    {"popcnt", "Wr.int Rd", run_popcnt, CRSN_PURE, "Count the ones.", lower_as_integer,
     PRIMITIVE(CRSN_POPCNT)},
    {"seXX", "XX=1..63 Wr Rd", run_se, CRSN_PURE,
     "Extend the sign of the low XX bits, for XX from 1 to 63.", lower_se},
    {0},
};
