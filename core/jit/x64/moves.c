// Getting values from wherever they are to wherever an instruction wants them.
#include "jit/x64/encoder.h"

X64Operand pooled_constant(Emitter *e, uint64_t number, uint8_t size) {
    uint64_t *data = space_allocate(e->jit, size);
    *data = number;
    return absolute(e, (uintptr_t)data, size);
}

static X64Operand operand_at(Emitter *e, Location at) {
    switch (at.kind) {
    case IN_REGISTER: return reg((Register)at.number);
    case IN_SLOT: return memory(RSP, (int64_t)at.number * 8, 8);
    case IN_MEMORY: return absolute(e, at.number, 8);
    default: return pooled_constant(e, at.number, 8);
    }
}

static bool is_same(Location a, Location b) { return a.kind == b.kind && a.number == b.number; }

void emit_move(Emitter *e, Location to, Location from) {
    if (is_same(to, from)) return;
    bool is_constant = from.kind == AS_CONSTANT;
    if (is_xmm(to) && is_xmm(from)) {
        EMIT(e, MOVAPS, operand_at(e, to), operand_at(e, from));
    } else if (is_xmm(to) || is_xmm(from)) {
        EMIT(e, MOVQ, operand_at(e, to), operand_at(e, from));
    } else if (is_constant && is_gpr(to) && from.number <= UINT32_MAX) {
        EMIT(e, MOV, sized_reg((Register)to.number, 4), immediate((int32_t)from.number));
    } else if (is_constant && (is_gpr(to) || fits_32(from.number))) {
        EMIT(e, MOV, operand_at(e, to), immediate((int64_t)from.number));
    } else if (is_gpr(to) || is_gpr(from)) {
        EMIT(e, MOV, operand_at(e, to), operand_at(e, from));
    } else {
        emit_move(e, in_register(RAX), from);
        emit_move(e, to, in_register(RAX));
    }
}

static bool is_still_read(const Move *moves, uint32_t count, Location at) {
    for (uint32_t i = 0; i < count; i++)
        if (is_same(moves[i].from, at) && !is_same(moves[i].to, at)) return true;
    return false;
}

void emit_moves(Emitter *e, Move *moves, uint32_t count) {
    while (count) {
        uint32_t ready = 0;
        while (ready < count && !is_same(moves[ready].to, moves[ready].from) &&
               is_still_read(moves, count, moves[ready].to))
            ready++;
        if (ready == count) {
            // Only rings are left. Setting one value aside opens its ring into a chain.
            Location taken = moves[ready = 0].to, aside = in_register(is_xmm(taken) ? XMM15 : RDX);
            emit_move(e, aside, taken);
            for (uint32_t i = 0; i < count; i++)
                if (is_same(moves[i].from, taken)) moves[i].from = aside;
        }
        emit_move(e, moves[ready].to, moves[ready].from);
        moves[ready] = moves[--count];
    }
}

static bool is_like(Location at, Register scratch) {
    return scratch >= XMM0 ? is_xmm(at) : is_gpr(at);
}

Register as_register(Emitter *e, const Value *value, Register scratch) {
    Location at = location_of(e, value);
    if (is_like(at, scratch)) return (Register)at.number;
    emit_move(e, in_register(scratch), at);
    return scratch;
}

X64Operand as_stored(Emitter *e, const Value *value, Register scratch) {
    if (value->is_fused) return address_of(e, value);
    Location at = location_of(e, value);
    return at.kind == IN_REGISTER ? reg(as_register(e, value, scratch)) : operand_at(e, at);
}

X64Operand as_source(Emitter *e, const Value *value, Register scratch) {
    return value_is_known(value) && fits_32(value->number) ? immediate((int64_t)value->number)
                                                           : as_stored(e, value, scratch);
}

Register result_register(const Emitter *e, const Value *value, Register scratch) {
    Location at = location_of(e, value);
    return is_like(at, scratch) ? (Register)at.number : scratch;
}

void emit_result(Emitter *e, const Value *value, Register from) {
    emit_move(e, location_of(e, value), in_register(from));
}
