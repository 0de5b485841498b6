// What varies, in AVX2 or AVX-512. Masks are whole vectors in both, so the two differ in few
// places.
#include "jit/x64/lanes/emit.h"

#define M(name) ZYDIS_MNEMONIC_##name

static bool is_wide(const LaneEmitter *l) { return l->lanes == MOST_LANES; }
static bool is_register(X64Operand operand) { return operand.type == ZYDIS_OPERAND_TYPE_REGISTER; }
static X64Operand named(int name) {
    return (X64Operand){.type = ZYDIS_OPERAND_TYPE_REGISTER, .reg.value = (ZydisRegister)name};
}

X64Operand vector_register(const LaneEmitter *l, uint32_t number) {
    return named((is_wide(l) ? ZYDIS_REGISTER_ZMM0 : ZYDIS_REGISTER_YMM0) + (int)number);
}

X64Operand vector_at(const LaneEmitter *l, size_t offset) {
    return in_frame(offset, l->lanes * sizeof(uint64_t));
}

X64Operand vector_of(const LaneEmitter *l, const LaneNode *node) {
    const Home *home = home_of(node, l->copy);
    return home->has_register ? vector_register(l, home->number)
                              : vector_at(l, slot_offset(home->number));
}

// Zydis wants the write mask of an AVX-512 instruction as its second operand, even if that is none.
static void emit_masked(LaneEmitter *l, ZydisMnemonic mnemonic, size_t count,
                        const X64Operand *operands) {
    X64Operand all[ZYDIS_ENCODER_MAX_OPERANDS] = {operands[0], named(ZYDIS_REGISTER_K0)};
    for (size_t i = 1; i < count; i++) all[i + is_wide(l)] = operands[i];
    emit_instruction(l->e, mnemonic, count + is_wide(l), all);
}
#define VECTOR_AS(l, mnemonic, ...) \
    emit_masked(l, mnemonic, COUNT_OF(((X64Operand[]){__VA_ARGS__})), (X64Operand[]){__VA_ARGS__})

void emit_vector_move(LaneEmitter *l, X64Operand to, X64Operand from) {
    if (to.reg.value == from.reg.value && to.mem.displacement == from.mem.displacement &&
        to.mem.base == from.mem.base)
        return;
    if (!is_register(to) && !is_register(from)) {
        VECTOR_AS(l, M(VMOVUPD), vector_register(l, 0), from);
        from = vector_register(l, 0);
    }
    VECTOR_AS(l, M(VMOVUPD), to, from);
}

// Returns the node in a register, which is the given scratch register if it lies in a slot.
static X64Operand loaded(LaneEmitter *l, const LaneNode *node, uint32_t scratch) {
    if (is_register(vector_of(l, node))) return vector_of(l, node);
    emit_vector_move(l, vector_register(l, scratch), vector_of(l, node));
    return vector_register(l, scratch);
}

// Where to compute a node, which `finish` then puts in its home.
static X64Operand workplace(const LaneEmitter *l, const LaneNode *node) {
    return is_register(vector_of(l, node)) ? vector_of(l, node) : vector_register(l, 0);
}

static void finish(LaneEmitter *l, const LaneNode *node) {
    emit_vector_move(l, vector_of(l, node), workplace(l, node));
}

// M(INVALID) where vectors of that many lanes have no instruction for it.
static ZydisMnemonic primitive_mnemonic(Primitive op, uint32_t lanes) {
    bool has_512 = lanes == MOST_LANES;
    switch (op) {
    case IR_ADD: return M(VPADDQ);
    case IR_SUB: return M(VPSUBQ);
    case IR_MUL: return has_512 ? M(VPMULLQ) : M(INVALID);
    case IR_AND: return has_512 ? M(VPANDQ) : M(VPAND);
    case IR_OR: return has_512 ? M(VPORQ) : M(VPOR);
    case IR_XOR: return has_512 ? M(VPXORQ) : M(VPXOR);
    case IR_SHL: return M(VPSLLVQ);
    case IR_SHR: return M(VPSRLVQ);
    case IR_SAR: return has_512 ? M(VPSRAVQ) : M(INVALID);
    case IR_FADD: return M(VADDPD);
    case IR_FSUB: return M(VSUBPD);
    case IR_FMUL: return M(VMULPD);
    case IR_FDIV: return M(VDIVPD);
    case IR_FSQRT: return M(VSQRTPD);
    case IR_TO_FLOAT: return has_512 ? M(VCVTQQ2PD) : M(INVALID);
    case IR_TRUNCATE: return has_512 ? M(VCVTTPD2QQ) : M(INVALID);
    case IR_MUL_HIGH:
    case IR_DIVU:
    case IR_MODU:
    case IR_DIVS:
    case IR_MODS:
    case IR_ROL:
    case IR_ROR:
    case IR_CLZ:
    case IR_BSWAP:
    case IR_POPCNT:
    case IR_FABS:
    case IR_FFLOOR:
    case IR_FCEIL:
    case IR_FLOOR:
    case IR_CEIL:
    case IR_ROUND: break;
    }
    return M(INVALID);
}

bool backend_has_vector(Primitive op, uint32_t lanes) {
    return primitive_mnemonic(op, lanes) != M(INVALID);
}

static ZydisMnemonic mnemonic_of(const LaneEmitter *l, unsigned op) {
    if (is_primitive(op) && backend_has_vector(op, l->lanes))
        return primitive_mnemonic(op, l->lanes);
    switch (op) {
    case N_AND_NOT: return is_wide(l) ? M(VPANDNQ) : M(VPANDN);
    case N_MUL_32: return M(VPMULUDQ);
    case N_MUL_SIGNED: return M(VPMULDQ);
    case N_SMALLER: return M(VMINPD);
    case N_LARGER: return M(VMAXPD);
    case N_WHOLE: return is_wide(l) ? M(VRNDSCALEPD) : M(VROUNDPD);
    default: cannot_emit(l->e, node_table[op].shown);
    }
}

static Flag emit_test_of(LaneEmitter *l, X64Operand a, X64Operand b) {
    if (!is_wide(l)) {
        EMIT(l->e, VPTEST, a, b);
        return NZ;
    }
    VECTOR_AS(l, M(VPTESTMQ), named(ZYDIS_REGISTER_K1), a, b);
    EMIT(l->e, KORTESTW, named(ZYDIS_REGISTER_K1), named(ZYDIS_REGISTER_K1));
    return NZ;
}

Flag emit_any(LaneEmitter *l, const LaneNode *mask) {
    X64Operand any = loaded(l, mask, 0);
    while (++l->copy < l->schedule->copies) {
        VECTOR_AS(l, mnemonic_of(l, IR_OR), vector_register(l, 0), any, vector_of(l, mask));
        any = vector_register(l, 0);
    }
    l->copy = 0;
    if (is_wide(l)) return emit_test_of(l, any, any);
    EMIT(l->e, VTESTPD, any, any);
    return NZ;
}

Flag emit_any_but(LaneEmitter *l, const LaneNode *active, const LaneNode *holds) {
    X64Operand first = loaded(l, holds ?: active, 0);
    if (!is_wide(l)) {
        EMIT(l->e, VTESTPD, first, vector_of(l, active));
        return holds ? NB : NZ;
    }
    if (holds) {
        VECTOR_AS(l, M(VPANDNQ), vector_register(l, 0), first, vector_of(l, active));
        first = vector_register(l, 0);
    }
    return emit_test_of(l, first, first);
}

static void emit_compare(LaneEmitter *l, const LaneNode *node) {
    enum { EQUAL, LESS };
    X64Operand to = is_wide(l) ? named(ZYDIS_REGISTER_K1) : workplace(l, node);
    if (node->test & AS_FLOAT)
        VECTOR_AS(l, M(VCMPPD), to, loaded(l, node->a, 1), vector_of(l, node->b),
                  immediate(float_predicate(node->test)));
    else if (is_wide(l))
        VECTOR_AS(l, node->test & AS_SIGNED ? M(VPCMPQ) : M(VPCMPUQ), to, loaded(l, node->a, 1),
                  vector_of(l, node->b), immediate(node->test == IF_EQUAL ? EQUAL : LESS));
    else if (node->test == IF_EQUAL)
        VECTOR_AS(l, M(VPCMPEQQ), to, loaded(l, node->a, 1), vector_of(l, node->b));
    else
        VECTOR_AS(l, M(VPCMPGTQ), to, loaded(l, node->b, 1), vector_of(l, node->a));
    if (is_wide(l)) EMIT(l->e, VPMOVM2Q, workplace(l, node), to);
}

static void emit_select(LaneEmitter *l, const LaneNode *node, const LaneNode *mask,
                        const LaneNode *then, const LaneNode *otherwise) {
    enum { FIRST_CHOOSES = 0xca }; // the truth table of a ? b : c
    if (is_wide(l)) {
        emit_vector_move(l, vector_register(l, 0), vector_of(l, mask));
        VECTOR_AS(l, M(VPTERNLOGQ), vector_register(l, 0), loaded(l, then, 1),
                  vector_of(l, otherwise), immediate(FIRST_CHOOSES));
        return emit_vector_move(l, workplace(l, node), vector_register(l, 0));
    }
    X64Operand chooser = loaded(l, mask, 2);
    chooser.reg.is4 = true;
    VECTOR_AS(l, M(VBLENDVPD), workplace(l, node), loaded(l, otherwise, 1), vector_of(l, then),
              chooser);
}

static X64Operand low_part(X64Operand vector) {
    return named(ZYDIS_REGISTER_XMM0 + (int)(vector.reg.value - ZYDIS_REGISTER_YMM0));
}

// Loads each lane by itself, with the base in RDX. Gathers are no quicker on most processors.
void emit_scattered_load(LaneEmitter *l, const LaneNode *node) {
    Emitter *e = l->e;
    size_t offsets = exchange_offset(l, SLOT_MASK);
    emit_vector_move(l, vector_at(l, offsets), vector_of(l, node->a));
    for (uint32_t lane = 0; lane < l->lanes; lane++) {
        X64Operand place = in_frame(offsets + lane * sizeof(uint64_t), 8),
                   half = reg(XMM0 + 1 + lane / 2 % 2), value = indexed(RDX, RAX, 1, 0, node->size);
        EMIT(e, MOV, reg(RAX), place);
        if (node->size < 8 || is_wide(l)) {
            emit_load_item(e, value);
            value = reg(RAX);
        }
        if (is_wide(l))
            EMIT(e, MOV, place, value);
        else if (lane % 2)
            EMIT(e, VPINSRQ, half, half, value, immediate(1));
        else
            EMIT(e, VMOVQ, half, value);
    }
    if (is_wide(l))
        emit_vector_move(l, workplace(l, node), vector_at(l, offsets));
    else
        EMIT(e, VINSERTI128, workplace(l, node), vector_register(l, 1), reg(XMM0 + 2),
             immediate(1));
}

// The first lane, where a scalar instruction can read it.
static X64Operand first_of(LaneEmitter *l, const LaneNode *node) {
    X64Operand vector = vector_of(l, node);
    if (is_register(vector) && !is_wide(l)) return low_part(vector);
    if (is_register(vector))
        emit_vector_move(l, vector = vector_at(l, exchange_offset(l, SLOT_MASK)),
                         vector_of(l, node));
    vector.mem.size = 8;
    return vector;
}

// Loads all lanes at once if their addresses follow one another, and otherwise one by one.
static void emit_load(LaneEmitter *l, const LaneNode *node) {
    static const ZydisMnemonic widening[] = {M(VPMOVZXBQ), M(VPMOVZXWQ), M(VPMOVZXDQ), M(VMOVUPD)};
    Emitter *e = l->e;
    EMIT(e, MOV, reg(RDX), scalar_of(node->b));
    if (!node->c) return emit_scattered_load(l, node);
    X64Operand gaps = is_known(node->c) ? named(0) : loaded(l, node->c, 0);
    uint8_t *scattered =
        is_known(node->c) ? NULL : emit_jump_if(e, emit_test_of(l, gaps, gaps), NULL);
    X64Operand first = first_of(l, node->a);
    EMIT_AS(e, is_register(first) ? M(VMOVQ) : M(MOV), reg(RAX), first);
    VECTOR_AS(l, widening[__builtin_ctz(node->size)], workplace(l, node),
              indexed(RDX, RAX, 1, 0, (uint8_t)(l->lanes * node->size)));
    if (scattered) add_detour(l, scattered);
}

static void emit_output(LaneEmitter *l, const LaneNode *node) {
    uint32_t size = l->lanes * l->k->request->item_size;
    X64Operand to = memory(RDX, (int64_t)l->copy * size, (uint8_t)size);
    EMIT(l->e, MOV, reg(RDX), FRAME_FIELD(results));
    if (l->k->request->item_size == 8) return emit_vector_move(l, to, vector_of(l, node->a));
    if (is_wide(l)) return VECTOR_AS(l, M(VPMOVQD), to, loaded(l, node->a, 0));
    emit_vector_move(l, vector_register(l, 0), vector_at(l, offsetof(KernelFrame, low_halves)));
    EMIT(l->e, VPERMD, vector_register(l, 0), vector_register(l, 0), vector_of(l, node->a));
    EMIT(l->e, VMOVDQU, to, reg(XMM0));
}

static void emit_x(LaneEmitter *l, const LaneNode *node) {
    X64Operand to = workplace(l, node);
    EMIT(l->e, MOV, reg(RAX), FRAME_FIELD(x));
    EMIT(l->e, ADD, reg(RAX), immediate((int64_t)l->copy * l->lanes));
    EMIT(l->e, MOV, in_frame(exchange_offset(l, SLOT_MASK), 8), reg(RAX));
    VECTOR_AS(l, M(VPBROADCASTQ), to, in_frame(exchange_offset(l, SLOT_MASK), 8));
    VECTOR_AS(l, M(VPADDQ), to, to, vector_at(l, offsetof(KernelFrame, counting)));
}

static void emit_binary(LaneEmitter *l, const LaneNode *node) {
    const LaneNode *a = node->a, *b = node->b;
    if (node_is(node, COMMUTES) && !is_register(vector_of(l, a))) {
        a = node->b;
        b = node->a;
    }
    if ((node->op == IR_SHL || node->op == IR_SHR) && is_known(b))
        VECTOR_AS(l, node->op == IR_SHL ? M(VPSLLQ) : M(VPSRLQ), workplace(l, node),
                  loaded(l, a, 1), immediate((int64_t)b->number));
    else
        VECTOR_AS(l, mnemonic_of(l, node->op), workplace(l, node), loaded(l, a, 1),
                  vector_of(l, b));
}

void emit_vector(LaneEmitter *l, const LaneNode *node) {
    switch (node->op) {
    case N_ASSIGN: return emit_vector_move(l, vector_of(l, node->b), vector_of(l, node->a));
    case N_COPY: return emit_vector_move(l, vector_of(l, node), vector_of(l, node->a));
    case N_ARGUMENT:
        return emit_vector_move(l, vector_at(l, exchange_offset(l, node->slot)),
                                vector_of(l, node->a));
    case N_RESULT:
        return emit_vector_move(l, vector_of(l, node),
                                vector_at(l, exchange_offset(l, node->slot)));
    case N_OUTPUT: return emit_output(l, node);
    case N_IN_A_ROW:
        VECTOR_AS(l, M(VPBROADCASTQ), vector_register(l, 0), first_of(l, node->a));
        VECTOR_AS(l, M(VPADDQ), workplace(l, node), vector_register(l, 0),
                  vector_at(l, offsetof(KernelFrame, counting) +
                                   (size_t)__builtin_ctz(node->size) * sizeof(Vector)));
        break;
    case N_X: emit_x(l, node); break;
    case N_BROADCAST: VECTOR_AS(l, M(VPBROADCASTQ), workplace(l, node), scalar_of(node->a)); break;
    case N_WHOLE:
        VECTOR_AS(l, mnemonic_of(l, N_WHOLE), workplace(l, node), vector_of(l, node->a),
                  immediate((int64_t)node->rounding));
        break;
    case N_KEEP: emit_select(l, node, node->active, node->a, node); break;
    case N_SELECT: emit_select(l, node, node->c, node->a, node->b); break;
    case N_COMPARE: emit_compare(l, node); break;
    case N_LOAD: emit_load(l, node); break;
    default:
        if (node->b)
            emit_binary(l, node);
        else
            VECTOR_AS(l, mnemonic_of(l, node->op), workplace(l, node), vector_of(l, node->a));
    }
    finish(l, node);
}
