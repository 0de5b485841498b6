// What the files of this extension share.
#pragma once

#include <crsn/ext.h>

extern const crsn_instruction integer_instructions[], bit_instructions[], compare_instructions[],
    float_instructions[], libm_instructions[], quick_instructions[], random_instructions[];

typedef struct Random {
    uint64_t words[4];
    bool seeded;
} Random;

static inline void give_integer(crsn_call *call, uint64_t value) {
    call->out[0].u = value;
    call->flags |= crsn_sign(value);
}

static inline void give_float(crsn_call *call, double value) {
    call->out[0].f = value;
    call->flags = crsn_class(value);
}

static inline void lower_integer(crsn_lowering *l, crsn_ref value) {
    l->output(l, 0, value);
    l->sign_flags(l, value);
}

static inline void lower_float(crsn_lowering *l, crsn_ref value) {
    l->output(l, 0, value);
    l->class_flags(l, value);
}

static inline crsn_ref with_constant(crsn_lowering *l, crsn_primitive primitive, crsn_ref a,
                                     uint64_t b) {
    return l->binary(l, primitive, a, l->constant(l, b));
}

// For an instruction that is one primitive, PRIMITIVE(...) is the row's `data`.
#define PRIMITIVE(primitive) &(const crsn_primitive){primitive}

static inline crsn_ref apply_primitive(crsn_lowering *l) {
    crsn_primitive primitive = *(const crsn_primitive *)l->data;
    return l->count == 1 ? l->unary(l, primitive, l->in[0])
                         : l->binary(l, primitive, l->in[0], l->in[1]);
}

static inline void lower_as_integer(crsn_lowering *l) { lower_integer(l, apply_primitive(l)); }
static inline void lower_as_float(crsn_lowering *l) { lower_float(l, apply_primitive(l)); }

// A range is unsigned; or signed if only that puts its ends in order, as for -5 to 5; or refused.
static inline bool is_range(uint64_t start, uint64_t end) {
    return start <= end || (int64_t)start <= (int64_t)end;
}

static inline uint64_t rotate_left(uint64_t value, uint64_t count) {
    return value << (count & 63) | value >> (-count & 63);
}
