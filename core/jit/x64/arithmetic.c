// The primitives.
#include "jit/x64/encoder.h"

static const ZydisMnemonic mnemonics[] = {
    [IR_ADD] = ZYDIS_MNEMONIC_ADD,    [IR_SUB] = ZYDIS_MNEMONIC_SUB,
    [IR_MUL] = ZYDIS_MNEMONIC_IMUL,   [IR_AND] = ZYDIS_MNEMONIC_AND,
    [IR_OR] = ZYDIS_MNEMONIC_OR,      [IR_XOR] = ZYDIS_MNEMONIC_XOR,
    [IR_SHL] = ZYDIS_MNEMONIC_SHL,    [IR_SHR] = ZYDIS_MNEMONIC_SHR,
    [IR_SAR] = ZYDIS_MNEMONIC_SAR,    [IR_ROL] = ZYDIS_MNEMONIC_ROL,
    [IR_ROR] = ZYDIS_MNEMONIC_ROR,    [IR_FADD] = ZYDIS_MNEMONIC_ADDSD,
    [IR_FSUB] = ZYDIS_MNEMONIC_SUBSD, [IR_FMUL] = ZYDIS_MNEMONIC_MULSD,
    [IR_FDIV] = ZYDIS_MNEMONIC_DIVSD,
};

static Register starting_with(Emitter *e, const Value *value, const Value *first,
                              Register scratch) {
    Register to = result_register(e, value, scratch);
    emit_move(e, in_register(to), location_of(e, first));
    return to;
}

// Sums and small multiples that can be written as an address leave their operands alone.
static bool emit_as_address(Emitter *e, const Value *value, const Value *a, const Value *b) {
    Location from = location_of(e, a), other = location_of(e, b);
    Register to = result_register(e, value, RAX), base = (Register)from.number;
    uint64_t number = other.number;
    bool is_elsewhere = !is_in(from, to) && !is_in(other, to);
    if (!is_gpr(from)) return false;
    if (value->op == IR_ADD && is_elsewhere && is_gpr(other))
        EMIT(e, LEA, reg(to), indexed(base, (Register)number, 1, 0, 8));
    else if (value->op == IR_ADD && is_elsewhere && value_is_known(b) && fits_32(number))
        EMIT(e, LEA, reg(to), memory(base, (int64_t)number, 8));
    else if (value->op == IR_MUL && value_is_known(b) &&
             (number == 3 || number == 5 || number == 9))
        EMIT(e, LEA, reg(to), indexed(base, base, (uint8_t)(number - 1), 0, 8));
    else
        return false;
    emit_result(e, value, to);
    return true;
}

// With AVX an instruction leaves its operands alone.
static void emit_vector_binary(Emitter *e, const Value *value) {
    static const ZydisMnemonic vector[] = {ZYDIS_MNEMONIC_VADDSD, ZYDIS_MNEMONIC_VSUBSD,
                                           ZYDIS_MNEMONIC_VMULSD, ZYDIS_MNEMONIC_VDIVSD};
    Register to = result_register(e, value, XMM15), first = as_register(e, value->args[0], XMM15);
    EMIT_AS(e, vector[value->op - IR_FADD], reg(to), reg(first),
            as_stored(e, value->args[1], XMM14));
    emit_result(e, value, to);
}

static void emit_binary(Emitter *e, const Value *value, Register scratch, Register second) {
    const Value *a = value->args[0], *b = value->args[1];
    if (emit_as_address(e, value, a, b)) return;
    Register to = result_register(e, value, scratch);
    if (is_in(location_of(e, b), to) && primitive_commutes(value->op)) a = b, b = value->args[0];
    if (value->op == IR_MUL && value_is_known(b) && fits_32(b->number)) {
        EMIT(e, IMUL, reg(to), as_stored(e, a, scratch), immediate((int64_t)b->number));
    } else if (value->op == IR_AND && value_is_exactly(b, UINT32_MAX)) {
        EMIT(e, MOV, sized_reg(to, 4), sized_reg(as_register(e, a, scratch), 4));
    } else {
        X64Operand operand = (to >= XMM0 ? as_stored : as_source)(e, b, second);
        if (uses_register(operand, to) && !is_in(location_of(e, a), to)) to = scratch;
        emit_move(e, in_register(to), location_of(e, a));
        EMIT_AS(e, mnemonics[value->op], reg(to), operand);
        if (to < XMM0 && value->op != IR_MUL) e->result = value;
    }
    emit_result(e, value, to);
}

static void emit_shift_by_register(Emitter *e, const Value *value) {
    static const ZydisMnemonic shifts[] = {ZYDIS_MNEMONIC_SHLX, ZYDIS_MNEMONIC_SHRX,
                                           ZYDIS_MNEMONIC_SARX};
    Register to = result_register(e, value, RAX), count = as_register(e, value->args[1], RDX);
    EMIT_AS(e, shifts[value->op - IR_SHL], reg(to), as_stored(e, value->args[0], RAX), reg(count));
    emit_result(e, value, to);
}

// Without BMI2 a count must be in CL, so RCX waits in RDX meanwhile.
static void emit_shift(Emitter *e, const Value *value) {
    const Value *count = value->args[1];
    if (value_is_known(count)) {
        Register to = starting_with(e, value, value->args[0], RAX);
        EMIT_AS(e, mnemonics[value->op], reg(to), immediate((int64_t)(count->number & 63)));
        return emit_result(e, value, to);
    }
    if (e->jit->features.bmi2 && value->op <= IR_SAR) return emit_shift_by_register(e, value);
    bool is_there = is_in(location_of(e, count), RCX);
    emit_move(e, in_register(RAX), location_of(e, value->args[0]));
    if (!is_there) EMIT(e, MOV, reg(RDX), reg(RCX));
    emit_move(e, in_register(RCX), location_of(e, count));
    EMIT_AS(e, mnemonics[value->op], reg(RAX), sized_reg(RCX, 1));
    if (!is_there) EMIT(e, MOV, reg(RCX), reg(RDX));
    emit_result(e, value, RAX);
}

// Many processors divide 32 bits several times faster than 64, and most numbers are small.
static void emit_division(Emitter *e, bool is_signed, X64Operand b, X64Operand narrow) {
    EMIT(e, MOV, reg(RDX), reg(RAX));
    EMIT(e, OR, reg(RDX), b);
    EMIT(e, SHR, reg(RDX), immediate(32));
    uint8_t *to_narrow = emit_jump_if(e, Z, NULL);
    if (is_signed)
        EMIT_BARE(e, CQO), EMIT(e, IDIV, b);
    else
        EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4)), EMIT(e, DIV, b);
    uint8_t *to_end = emit_jump(e, NULL);
    link_transfer(to_narrow, code_here(e));
    EMIT(e, DIV, narrow);
    link_transfer(to_end, code_here(e));
}

// These work on RDX and RAX together, which leaves no scratch for the second operand.
static void emit_wide(Emitter *e, const Value *value) {
    Location from = location_of(e, value->args[1]);
    if (is_xmm(from)) EMIT(e, MOVQ, SHARED(e, value), reg((Register)from.number));
    X64Operand b = is_xmm(from) ? SHARED(e, value) : as_stored(e, value->args[1], RDX), narrow = b;
    if (is_gpr(from))
        narrow = sized_reg((Register)from.number, 4);
    else
        narrow.mem.size = 4;
    emit_move(e, in_register(RAX), location_of(e, value->args[0]));
    switch (value->op) {
    case IR_MUL_HIGH: EMIT(e, MUL, b); break;
    case V_SIGNED_HIGH: EMIT(e, IMUL, b); break;
    default: emit_division(e, value->op >= IR_DIVS, b, narrow);
    }
    emit_result(e, value, value->op == IR_DIVU || value->op == IR_DIVS ? RAX : RDX);
}

static Register emit_unary(Emitter *e, const Value *value) {
    const Value *a = value->args[0];
    Register to = result_register(e, value, value->is_float ? XMM15 : RAX);
    switch (value->op) {
    case IR_CLZ:
        if (e->jit->features.lzcnt) return EMIT(e, LZCNT, reg(to), as_stored(e, a, RAX)), to;
        EMIT(e, BSR, reg(to), as_stored(e, a, RAX));
        emit_move_if(e, Z, to, pooled_constant(e, 127, 8));
        EMIT(e, XOR, reg(to), immediate(63));
        break;
    case IR_BSWAP: EMIT(e, BSWAP, reg(starting_with(e, value, a, RAX))); break;
    case IR_FABS:
        EMIT(e, ANDPS, reg(starting_with(e, value, a, XMM15)), pooled_constant(e, INT64_MAX, 16));
        break;
    case IR_FSQRT: EMIT(e, SQRTSD, reg(starting_with(e, value, a, XMM15)), reg(to)); break;
    case IR_POPCNT: EMIT(e, POPCNT, reg(to), as_stored(e, a, RAX)); break;
    case IR_FFLOOR:
    case IR_FCEIL: {
        enum { DOWN_QUIETLY = 9 }; // and one more rounds up
        EMIT(e, ROUNDSD, reg(starting_with(e, value, a, XMM15)), reg(to),
             immediate(DOWN_QUIETLY + (value->op == IR_FCEIL)));
        break;
    }
    case IR_TO_FLOAT: {
        X64Operand from = as_stored(e, a, RAX);
        // The conversion keeps the upper half, and so would wait for whatever last wrote it.
        EMIT(e, XORPS, reg(to), reg(to));
        EMIT(e, CVTSI2SD, reg(to), from);
        break;
    }
    default: EMIT(e, CVTTSD2SI, reg(to), as_stored(e, a, XMM15));
    }
    return to;
}

void emit_arithmetic(Emitter *e, const Value *value) {
    switch (value->op) {
    case IR_MUL_HIGH ... IR_MODS:
    case V_SIGNED_HIGH: return emit_wide(e, value);
    case IR_SHL ... IR_ROR: return emit_shift(e, value);
    case IR_FADD ... IR_FDIV:
        return e->jit->features.avx ? emit_vector_binary(e, value)
                                    : emit_binary(e, value, XMM15, XMM14);
    case IR_CLZ ... IR_FCEIL: return emit_result(e, value, emit_unary(e, value));
    default: return emit_binary(e, value, RAX, RDX);
    }
}
