// What is the same in all lanes, by way of RAX.
#include "jit/x64/lanes/emit.h"

// Where there are vectors, the older encoding would make the processor save their upper halves.
static void emit_float(LaneEmitter *l, ZydisMnemonic old, ZydisMnemonic new, X64Operand from,
                       int predicate) {
    X64Operand operands[] = {reg(XMM0), reg(XMM0), from, immediate(predicate)};
    size_t is_old = l->lanes == 1;
    emit_instruction(l->e, is_old ? old : new, 3 + (predicate >= 0) - is_old, operands + is_old);
}

static void emit_floats(LaneEmitter *l, const LaneNode *node) {
    static const ZydisMnemonic olds[] = {ZYDIS_MNEMONIC_ADDSD, ZYDIS_MNEMONIC_SUBSD,
                                         ZYDIS_MNEMONIC_MULSD, ZYDIS_MNEMONIC_DIVSD};
    static const ZydisMnemonic news[] = {ZYDIS_MNEMONIC_VADDSD, ZYDIS_MNEMONIC_VSUBSD,
                                         ZYDIS_MNEMONIC_VMULSD, ZYDIS_MNEMONIC_VDIVSD};
    ZydisMnemonic move = l->lanes == 1 ? ZYDIS_MNEMONIC_MOVQ : ZYDIS_MNEMONIC_VMOVQ;
    EMIT_AS(l->e, move, reg(XMM0), scalar_of(node->a));
    if (node->op == IR_FSQRT)
        emit_float(l, ZYDIS_MNEMONIC_SQRTSD, ZYDIS_MNEMONIC_VSQRTSD, reg(XMM0), -1);
    else if (node->op == IR_TO_FLOAT)
        emit_float(l, ZYDIS_MNEMONIC_CVTSI2SD, ZYDIS_MNEMONIC_VCVTSI2SD, scalar_of(node->a), -1);
    else if (node->op == IR_COMPARE)
        emit_float(l, ZYDIS_MNEMONIC_CMPSD, ZYDIS_MNEMONIC_VCMPSD, scalar_of(node->b),
                   float_predicate(node->test));
    else
        emit_float(l, olds[node->op - IR_FADD], news[node->op - IR_FADD], scalar_of(node->b), -1);
    EMIT_AS(l->e, move, scalar_of(node), reg(XMM0));
}

static void emit_load(Emitter *e, const LaneNode *node) {
    EMIT(e, MOV, reg(RCX), scalar_of(node->c));
    EMIT(e, AND, reg(RAX), reg(RCX));
    uint8_t *over = emit_jump_if(e, Z, NULL);
    emit_load_item(e, memory(RAX, 0, node->size));
    link_transfer(over, code_here(e));
}

// Returns the register that has the result. RAX has a.
static Register emit_integers(LaneEmitter *l, const LaneNode *node) {
    static const ZydisMnemonic simple[] = {
        [IR_ADD] = ZYDIS_MNEMONIC_ADD,  [IR_SUB] = ZYDIS_MNEMONIC_SUB,
        [IR_MUL] = ZYDIS_MNEMONIC_IMUL, [IR_AND] = ZYDIS_MNEMONIC_AND,
        [IR_OR] = ZYDIS_MNEMONIC_OR,    [IR_XOR] = ZYDIS_MNEMONIC_XOR,
        [IR_SHL] = ZYDIS_MNEMONIC_SHL,  [IR_SHR] = ZYDIS_MNEMONIC_SHR,
        [IR_SAR] = ZYDIS_MNEMONIC_SAR,  [IR_ROL] = ZYDIS_MNEMONIC_ROL,
        [IR_ROR] = ZYDIS_MNEMONIC_ROR};
    Emitter *e = l->e;
    switch (node->op) {
    case IR_MUL_HIGH: return EMIT(e, MUL, scalar_of(node->b)), RDX;
    case IR_DIVU ... IR_MODS:
        if (node->op >= IR_DIVS)
            EMIT_BARE(e, CQO);
        else
            EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4));
        EMIT_AS(e, node->op >= IR_DIVS ? ZYDIS_MNEMONIC_IDIV : ZYDIS_MNEMONIC_DIV,
                scalar_of(node->b));
        return node->op == IR_MODU || node->op == IR_MODS ? RDX : RAX;
    case IR_SHL ... IR_ROR:
        if (!is_known(node->b)) EMIT(e, MOV, reg(RCX), scalar_of(node->b));
        return EMIT_AS(e, simple[node->op], reg(RAX),
                       is_known(node->b) ? immediate((int64_t)(node->b->number & 63))
                                         : sized_reg(RCX, 1)),
               RAX;
    case IR_BSWAP: return EMIT(e, BSWAP, reg(RAX)), RAX;
    case IR_TRUNCATE:
        return EMIT_AS(e, l->lanes == 1 ? ZYDIS_MNEMONIC_CVTTSD2SI : ZYDIS_MNEMONIC_VCVTTSD2SI,
                       reg(RAX), scalar_of(node->a)),
               RAX;
    case IR_COMPARE:
        EMIT(e, CMP, reg(RAX), scalar_of(node->b));
        emit_set_if(e, node->test == IF_EQUAL ? Z : node->test & AS_SIGNED ? L : B, RAX);
        return EMIT(e, NEG, reg(RAX)), RAX;
    case IR_SELECT:
        EMIT(e, CMP, scalar_of(node->c), immediate(0));
        return emit_move_if(e, Z, RAX, scalar_of(node->b)), RAX;
    case IR_LOAD: return emit_load(e, node), RAX;
    default: return EMIT_AS(e, simple[node->op], reg(RAX), scalar_of(node->b)), RAX;
    }
}

static void emit_copy(Emitter *e, X64Operand to, X64Operand from) {
    if (to.mem.displacement == from.mem.displacement && to.reg.value == from.reg.value) return;
    if (to.reg.value || from.reg.value) return EMIT(e, MOV, to, from);
    EMIT(e, MOV, reg(RAX), from);
    EMIT(e, MOV, to, reg(RAX));
}

void emit_scalar(LaneEmitter *l, const LaneNode *node) {
    Emitter *e = l->e;
    unsigned op = node->op;
    switch (op) {
    case N_X: return emit_copy(e, scalar_of(node), FRAME_FIELD(x));
    case N_COPY: return emit_copy(e, scalar_of(node), scalar_of(node->a));
    case N_ASSIGN: return emit_copy(e, scalar_of(node->b), scalar_of(node->a));
    case N_RESULT:
        return emit_copy(e, scalar_of(node), in_frame(exchange_offset(l, node->number), 8));
    case N_ARGUMENT:
        return emit_copy(e, in_frame(exchange_offset(l, node->number), 8), scalar_of(node->a));
    case N_OUTPUT:
        EMIT(e, MOV, reg(RAX), scalar_of(node->a));
        EMIT(e, MOV, reg(RDX), FRAME_FIELD(results));
        return EMIT(e, MOV, memory(RDX, 0, (uint8_t)l->k->request->item_size),
                    sized_reg(RAX, (uint8_t)l->k->request->item_size));
    }
    if (is_float_arithmetic(node)) return emit_floats(l, node);
    EMIT(e, MOV, reg(RAX), scalar_of(node->a));
    Register result = emit_integers(l, node);
    EMIT(e, MOV, scalar_of(node), reg(result));
}
