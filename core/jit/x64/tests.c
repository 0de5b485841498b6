// Comparisons, as the processor's own flags.
#include "jit/x64/encoder.h"

static Flag emit_float_test(Emitter *e, Test test, const Value *a, const Value *b) {
    // Unordered reads as below and equal at once, so each test is turned to leave it out.
    if (test & IF_UNORDERED) return emit_float_test(e, test_opposite(test), a, b) ^ 1;
    unsigned outcomes = test & OUTCOMES;
    if (outcomes == IF_EQUAL) {
        emit_move(e, in_register(XMM15), location_of(e, a));
        EMIT(e, CMPSD, reg(XMM15), as_stored(e, b, XMM14), immediate(0));
        EMIT(e, MOVQ, reg(RAX), reg(XMM15));
        EMIT(e, TEST, reg(RAX), reg(RAX));
        return NZ;
    }
    if ((outcomes & IF_UNEQUAL) == IF_LESS) return emit_float_test(e, test_swapped(test), b, a);
    Register first = as_register(e, a, XMM15);
    EMIT(e, UCOMISD, reg(first), as_stored(e, b, XMM14));
    return outcomes == IF_GREATER   ? NBE
           : outcomes == IF_UNEQUAL ? NZ
           : outcomes & IF_LESS     ? NP
                                    : NB;
}

static Flag emit_integer_test(Emitter *e, Test test, const Value *a, const Value *b) {
    static const Flag flags[2][7] = {{0, B, Z, BE, NBE, NZ, NB}, {0, L, Z, LE, NLE, NZ, NL}};
    bool is_immediate = value_is_known(b) && fits_32(b->number);
    if ((a->is_fused && !is_immediate) ||
        (value_is_known(a) && fits_32(a->number) && !value_is_known(b)))
        return emit_integer_test(e, test_swapped(test), b, a);
    Flag flag = flags[(test & AS_SIGNED) != 0][test & 7];
    if (e->result == a && value_is_exactly(b, 0) && !(test & AS_MASK)) {
        if (flag == Z || flag == NZ) return flag;
        if (flag == L || flag == NL) return flag == L ? S : NS;
    }
    X64Operand second = as_source(e, b, RDX);
    bool needs_register = second.type == ZYDIS_OPERAND_TYPE_MEMORY;
    X64Operand first = needs_register ? reg(as_register(e, a, RAX)) : as_stored(e, a, RAX);
    if (test & AS_MASK) {
        EMIT(e, TEST, needs_register ? second : first, needs_register ? first : second);
        return test & IF_EQUAL ? Z : NZ;
    }
    if (value_is_exactly(b, 0) && first.type == ZYDIS_OPERAND_TYPE_REGISTER)
        EMIT(e, TEST, first, first);
    else
        EMIT(e, CMP, first, second);
    return flag;
}

Flag emit_test(Emitter *e, const Value *value) {
    const Value *a = value->args[0], *b = value->args[1], *last = e->compared;
    if (last && last->test == value->test && last->args[0] == a && last->args[1] == b)
        return e->compared_flag;
    e->compared_flag =
        (value->test & AS_FLOAT ? emit_float_test : emit_integer_test)(e, value->test, a, b);
    e->compared = value;
    return e->compared_flag;
}

void emit_choice(Emitter *e, const Value *value) {
    Flag flag = emit_test(e, value);
    Register to = result_register(e, value, RAX);
    if (value->op == V_COMPARE) {
        emit_set_if(e, flag, to);
    } else {
        bool is_turned = is_in(location_of(e, value->args[2]), to);
        emit_move(e, in_register(to), location_of(e, value->args[3 - is_turned]));
        const Value *other = value->args[2 + is_turned];
        emit_move_if(e, flag ^ is_turned, to,
                     value_is_known(other) ? reg(as_register(e, other, RDX))
                                           : as_stored(e, other, RDX));
    }
    emit_result(e, value, to);
}
