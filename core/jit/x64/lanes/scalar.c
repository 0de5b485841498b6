// What is the same in all lanes, by way of RAX.
#include "jit/x64/lanes/emit.h"

#define M(name) ZYDIS_MNEMONIC_##name

typedef struct ScalarForm {
    ZydisMnemonic plain; // M(INVALID) if there is none that every processor has
    ZydisMnemonic avx;   // for floats
} ScalarForm;

static ScalarForm form_of(Primitive op) {
    switch (op) {
    case IR_ADD: return (ScalarForm){M(ADD)};
    case IR_SUB: return (ScalarForm){M(SUB)};
    case IR_MUL: return (ScalarForm){M(IMUL)};
    case IR_MUL_HIGH: return (ScalarForm){M(MUL)};
    case IR_DIVU:
    case IR_MODU: return (ScalarForm){M(DIV)};
    case IR_DIVS:
    case IR_MODS: return (ScalarForm){M(IDIV)};
    case IR_AND: return (ScalarForm){M(AND)};
    case IR_OR: return (ScalarForm){M(OR)};
    case IR_XOR: return (ScalarForm){M(XOR)};
    case IR_SHL: return (ScalarForm){M(SHL)};
    case IR_SHR: return (ScalarForm){M(SHR)};
    case IR_SAR: return (ScalarForm){M(SAR)};
    case IR_ROL: return (ScalarForm){M(ROL)};
    case IR_ROR: return (ScalarForm){M(ROR)};
    case IR_BSWAP: return (ScalarForm){M(BSWAP)};
    case IR_FADD: return (ScalarForm){M(ADDSD), M(VADDSD)};
    case IR_FSUB: return (ScalarForm){M(SUBSD), M(VSUBSD)};
    case IR_FMUL: return (ScalarForm){M(MULSD), M(VMULSD)};
    case IR_FDIV: return (ScalarForm){M(DIVSD), M(VDIVSD)};
    case IR_FSQRT: return (ScalarForm){M(SQRTSD), M(VSQRTSD)};
    case IR_TO_FLOAT: return (ScalarForm){M(CVTSI2SD), M(VCVTSI2SD)};
    case IR_TRUNCATE: return (ScalarForm){M(CVTTSD2SI), M(VCVTTSD2SI)};
    case IR_CLZ:
    case IR_POPCNT:
    case IR_FABS:
    case IR_FFLOOR:
    case IR_FCEIL:
    case IR_FLOOR:
    case IR_CEIL:
    case IR_ROUND: break;
    }
    return (ScalarForm){M(INVALID)};
}

bool backend_has_scalar(Primitive op) { return form_of(op).plain != M(INVALID); }

// Where there are vectors, the older encoding would make the processor save their upper halves.
static void emit_float(LaneEmitter *l, ScalarForm form, X64Operand from, int predicate) {
    X64Operand operands[] = {reg(XMM0), reg(XMM0), from, immediate(predicate)};
    size_t is_old = l->lanes == 1;
    emit_instruction(l->e, is_old ? form.plain : form.avx, 3 + (predicate >= 0) - is_old,
                     operands + is_old);
}

static void emit_floats(LaneEmitter *l, const LaneNode *node) {
    ZydisMnemonic move = l->lanes == 1 ? ZYDIS_MNEMONIC_MOVQ : ZYDIS_MNEMONIC_VMOVQ;
    EMIT_AS(l->e, move, reg(XMM0), scalar_of(node->a));
    if (node->op == N_COMPARE)
        emit_float(l, (ScalarForm){M(CMPSD), M(VCMPSD)}, scalar_of(node->b),
                   float_predicate(node->test));
    else
        emit_float(l, form_of(node->op), scalar_of(node->b ?: node->a), -1);
    EMIT_AS(l->e, move, scalar_of(node), reg(XMM0));
}

static void emit_load(Emitter *e, const LaneNode *node) {
    EMIT(e, MOV, reg(RCX), scalar_of(node->c));
    EMIT(e, AND, reg(RAX), reg(RCX));
    uint8_t *over = emit_jump_if(e, Z, NULL);
    emit_load_item(e, memory(RAX, 0, node->size));
    patch_jump(over, code_here(e));
}

// Returns the register that has the result. RAX has a.
static Register emit_primitive_on_rax(LaneEmitter *l, const LaneNode *node) {
    Emitter *e = l->e;
    ScalarForm form = form_of(node->op);
    if (node_is(node, IS_SIGNED))
        EMIT_BARE(e, CQO);
    else if (node_is(node, DIVIDES))
        EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4));

    if (node_is(node, DIVIDES) || node->op == IR_MUL_HIGH) {
        EMIT_AS(e, form.plain, scalar_of(node->b));
    } else if (node_is(node, SHIFTS)) {
        if (!is_known(node->b)) EMIT(e, MOV, reg(RCX), scalar_of(node->b));
        EMIT_AS(e, form.plain, reg(RAX),
                is_known(node->b) ? immediate((int64_t)(node->b->number & 63)) : sized_reg(RCX, 1));
    } else if (node->op == IR_BSWAP) {
        EMIT_AS(e, form.plain, reg(RAX));
    } else {
        EMIT_AS(e, form.avx && l->lanes > 1 ? form.avx : form.plain, reg(RAX),
                scalar_of(node->b ?: node->a));
    }
    return node_is(node, GIVES_REMAINDER) || node->op == IR_MUL_HIGH ? RDX : RAX;
}

// Computes the node from RAX, which has its a. Returns the register that has the result.
static Register emit_integers(LaneEmitter *l, const LaneNode *node) {
    Emitter *e = l->e;
    if (is_primitive(node->op)) return emit_primitive_on_rax(l, node);
    switch (node->op) {
    case N_COMPARE:
        EMIT(e, CMP, reg(RAX), scalar_of(node->b));
        emit_set_if(e, node->test == IF_EQUAL ? Z : node->test & AS_SIGNED ? L : B, RAX);
        EMIT(e, NEG, reg(RAX));
        break;
    case N_SELECT:
        EMIT(e, CMP, scalar_of(node->c), immediate(0));
        emit_move_if(e, Z, RAX, scalar_of(node->b));
        break;
    case N_LOAD: emit_load(e, node); break;
    default: cannot_emit(e, node_table[node->op].shown);
    }
    return RAX;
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
        return emit_copy(e, scalar_of(node), in_frame(exchange_offset(l, node->slot), 8));
    case N_ARGUMENT:
        return emit_copy(e, in_frame(exchange_offset(l, node->slot), 8), scalar_of(node->a));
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
