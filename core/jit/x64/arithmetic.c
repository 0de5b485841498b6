// The primitives.
#include "jit/x64/encoder.h"

#define M(name) ZYDIS_MNEMONIC_##name

// Returns the register in which to compute the value, after moving `first` into it.
static Register starting_with(Emitter *e, const Value *value, const Value *first,
                              Register scratch) {
    Register to = result_register(e, value, scratch);
    emit_move(e, in_register(to), location_of(e, first));
    return to;
}

// Emits a sum or a small multiple as LEA, which leaves its operands alone. Returns false if it
// cannot.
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
static void emit_vector_binary(Emitter *e, const Value *value, ZydisMnemonic mnemonic) {
    Register to = result_register(e, value, XMM15), first = as_register(e, value->args[0], XMM15);
    EMIT_AS(e, mnemonic, reg(to), reg(first), as_stored(e, value->args[1], XMM14));
    emit_result(e, value, to);
}

static void emit_binary(Emitter *e, const Value *value, ZydisMnemonic mnemonic) {
    bool is_float = value_is(value, TAKES_FLOAT);
    Register scratch = is_float ? XMM15 : RAX, second = is_float ? XMM14 : RDX;
    const Value *a = value->args[0], *b = value->args[1];
    if (emit_as_address(e, value, a, b)) return;
    Register to = result_register(e, value, scratch);
    if (is_in(location_of(e, b), to) && primitive_is(value->op, COMMUTES)) {
        a = b;
        b = value->args[0];
    }
    if (value->op == IR_MUL && value_is_known(b) && fits_32(b->number)) {
        EMIT(e, IMUL, reg(to), as_stored(e, a, scratch), immediate((int64_t)b->number));
    } else if (value->op == IR_AND && value_is_exactly(b, UINT32_MAX)) {
        EMIT(e, MOV, sized_reg(to, 4), sized_reg(as_register(e, a, scratch), 4));
    } else {
        X64Operand operand = (to >= XMM0 ? as_stored : as_source)(e, b, second);
        if (uses_register(operand, to) && !is_in(location_of(e, a), to)) to = scratch;
        emit_move(e, in_register(to), location_of(e, a));
        EMIT_AS(e, mnemonic, reg(to), operand);
        if (to < XMM0 && value->op != IR_MUL) e->result = value;
    }
    emit_result(e, value, to);
}

static void emit_floats(Emitter *e, const Value *value, ZydisMnemonic plain, ZydisMnemonic avx) {
    if (e->jit->features.avx)
        emit_vector_binary(e, value, avx);
    else
        emit_binary(e, value, plain);
}

static void emit_shift_by_register(Emitter *e, const Value *value, ZydisMnemonic mnemonic) {
    Register to = result_register(e, value, RAX), count = as_register(e, value->args[1], RDX);
    EMIT_AS(e, mnemonic, reg(to), as_stored(e, value->args[0], RAX), reg(count));
    emit_result(e, value, to);
}

// Without BMI2 a count must be in CL, so RCX waits in RDX meanwhile.
static void emit_shift(Emitter *e, const Value *value, ZydisMnemonic mnemonic, ZydisMnemonic bmi2) {
    const Value *count = value->args[1];
    if (value_is_known(count)) {
        Register to = starting_with(e, value, value->args[0], RAX);
        EMIT_AS(e, mnemonic, reg(to), immediate((int64_t)(count->number & 63)));
        return emit_result(e, value, to);
    }
    if (e->jit->features.bmi2 && bmi2 != M(INVALID)) return emit_shift_by_register(e, value, bmi2);
    bool is_there = is_in(location_of(e, count), RCX);
    emit_move(e, in_register(RAX), location_of(e, value->args[0]));
    if (!is_there) EMIT(e, MOV, reg(RDX), reg(RCX));
    emit_move(e, in_register(RCX), location_of(e, count));
    EMIT_AS(e, mnemonic, reg(RAX), sized_reg(RCX, 1));
    if (!is_there) EMIT(e, MOV, reg(RCX), reg(RDX));
    emit_result(e, value, RAX);
}

// Many processors divide 32 bits several times faster than 64, and most numbers are small.
static void emit_division(Emitter *e, bool is_signed, X64Operand b, X64Operand narrow) {
    EMIT(e, MOV, reg(RDX), reg(RAX));
    EMIT(e, OR, reg(RDX), b);
    EMIT(e, SHR, reg(RDX), immediate(32));
    uint8_t *to_narrow = emit_jump_if(e, Z, NULL);
    if (is_signed) {
        EMIT_BARE(e, CQO);
        EMIT(e, IDIV, b);
    } else {
        EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4));
        EMIT(e, DIV, b);
    }
    uint8_t *to_end = emit_jump(e, NULL);
    patch_jump(to_narrow, code_here(e));
    EMIT(e, DIV, narrow);
    patch_jump(to_end, code_here(e));
}

// These work on RDX and RAX together, which leaves no scratch for the second operand.
void emit_wide(Emitter *e, const Value *value) {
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
    default: emit_division(e, value_is(value, IS_SIGNED), b, narrow);
    }
    emit_result(e, value, value->op == IR_DIVU || value->op == IR_DIVS ? RAX : RDX);
}

// For an instruction that reads its operand from anywhere, and only writes its result.
static void emit_unary(Emitter *e, const Value *value, ZydisMnemonic mnemonic) {
    Register to = result_register(e, value, value_is(value, GIVES_FLOAT) ? XMM15 : RAX);
    X64Operand from = as_stored(e, value->args[0], value_is(value, TAKES_FLOAT) ? XMM15 : RAX);
    // A conversion keeps the upper half, and so would wait for whatever last wrote it.
    if (value->op == IR_TO_FLOAT) EMIT(e, XORPS, reg(to), reg(to));
    EMIT_AS(e, mnemonic, reg(to), from);
    emit_result(e, value, to);
}

static void emit_leading_zeros(Emitter *e, const Value *value) {
    if (e->jit->features.lzcnt) return emit_unary(e, value, M(LZCNT));
    Register to = result_register(e, value, RAX);
    EMIT(e, BSR, reg(to), as_stored(e, value->args[0], RAX));
    emit_move_if(e, Z, to, pooled_constant(e, 127, 8));
    EMIT(e, XOR, reg(to), immediate(63));
    emit_result(e, value, to);
}

static Register copy_of_operand(Emitter *e, const Value *value) {
    return starting_with(e, value, value->args[0], value_is(value, GIVES_FLOAT) ? XMM15 : RAX);
}

void emit_primitive(Emitter *e, const Value *value) {
    enum { DOWN_QUIETLY = 9, UP_QUIETLY };
    Register to = RAX; // for those that change their operand in place
    switch ((Primitive)value->op) {
    case IR_ADD: return emit_binary(e, value, M(ADD));
    case IR_SUB: return emit_binary(e, value, M(SUB));
    case IR_MUL: return emit_binary(e, value, M(IMUL));
    case IR_AND: return emit_binary(e, value, M(AND));
    case IR_OR: return emit_binary(e, value, M(OR));
    case IR_XOR: return emit_binary(e, value, M(XOR));
    case IR_MUL_HIGH:
    case IR_DIVU:
    case IR_MODU:
    case IR_DIVS:
    case IR_MODS: return emit_wide(e, value);
    case IR_SHL: return emit_shift(e, value, M(SHL), M(SHLX));
    case IR_SHR: return emit_shift(e, value, M(SHR), M(SHRX));
    case IR_SAR: return emit_shift(e, value, M(SAR), M(SARX));
    case IR_ROL: return emit_shift(e, value, M(ROL), M(INVALID));
    case IR_ROR: return emit_shift(e, value, M(ROR), M(INVALID));
    case IR_FADD: return emit_floats(e, value, M(ADDSD), M(VADDSD));
    case IR_FSUB: return emit_floats(e, value, M(SUBSD), M(VSUBSD));
    case IR_FMUL: return emit_floats(e, value, M(MULSD), M(VMULSD));
    case IR_FDIV: return emit_floats(e, value, M(DIVSD), M(VDIVSD));
    case IR_CLZ: return emit_leading_zeros(e, value);
    case IR_POPCNT: return emit_unary(e, value, M(POPCNT));
    case IR_TO_FLOAT: return emit_unary(e, value, M(CVTSI2SD));
    case IR_TRUNCATE: return emit_unary(e, value, M(CVTTSD2SI));
    case IR_BSWAP:
        to = copy_of_operand(e, value);
        EMIT(e, BSWAP, reg(to));
        break;
    case IR_FABS:
        to = copy_of_operand(e, value);
        EMIT(e, ANDPS, reg(to), pooled_constant(e, INT64_MAX, 16));
        break;
    case IR_FSQRT:
        to = copy_of_operand(e, value);
        EMIT(e, SQRTSD, reg(to), reg(to));
        break;
    case IR_FFLOOR:
    case IR_FCEIL:
        to = copy_of_operand(e, value);
        EMIT(e, ROUNDSD, reg(to), reg(to),
             immediate(value->op == IR_FCEIL ? UP_QUIETLY : DOWN_QUIETLY));
        break;
    case IR_FLOOR:
    case IR_CEIL:
    case IR_ROUND: cannot_emit(e, value_table[value->op].shown); // expand.c spells these out
    }
    emit_result(e, value, to);
}
