// Loads, stores, and the headers of objects.
#include "jit/x64/encoder.h"

// It may use RAX and RDX, but afterwards needs only RDX.
static X64Operand address_of(Emitter *e, const Value *value) {
    const Value *base = value->args[0], *index = value->op == V_FIELD ? NULL : value->args[1];
    uint64_t offset = value->number;
    if (index && value_is_known(index) && fits_32(offset + index->number * value->size))
        offset += index->number * value->size, index = NULL;
    if (!index && value_is_known(base) && is_near(e, base->number + offset))
        return absolute(e, base->number + offset, value->size);
    Register first = as_register(e, base, RDX);
    if (!index) return memory(first, (int64_t)offset, value->size);
    Register second = as_register(e, index, first == RDX ? RAX : RDX);
    if (second != RAX || value->op != V_STORE)
        return indexed(first, second, value->size, (int64_t)offset, value->size);
    EMIT(e, LEA, reg(RDX), indexed(first, second, value->size, 0, 8));
    return memory(RDX, (int64_t)offset, value->size);
}

static void emit_load(Emitter *e, const Value *value) {
    if (location_of(value).kind == IN_MEMORY) return;
    X64Operand from = address_of(e, value);
    Register to = result_register(value, value->is_float ? XMM15 : RAX);
    if (to >= XMM0)
        EMIT(e, MOVQ, reg(to), from);
    else if (value->size >= 4)
        EMIT(e, MOV, sized(to, value->size), from);
    else
        EMIT(e, MOVZX, sized(to, 4), from);
    emit_result(e, value, to);
}

static void emit_store(Emitter *e, const Value *value) {
    X64Operand to = address_of(e, value);
    Location from = location_of(value->args[2]);
    if (is_xmm(from) && value->size == 8)
        EMIT(e, MOVQ, to, reg((Register)from.number));
    else if (from.kind == AS_CONSTANT && from.number < UINT64_C(1) << (value->size < 4 ? 7 : 31))
        EMIT(e, MOV, to, immediate((int64_t)from.number));
    else
        EMIT(e, MOV, to, sized(as_register(e, value->args[2], RAX), value->size));
}

// Each place remembers the header that it found last, which is right if it still has that handle.
static void emit_object(Emitter *e, const Value *value) {
    Object **cache = space_allocate(e->jit, sizeof(Object *));
    *cache = &e->jit->runtime->objects.fixed[0];
    Register handle = as_register(e, value->args[0], RDX);
    EMIT(e, MOV, reg(RAX), absolute(e, (uintptr_t)cache, 8));
    EMIT(e, CMP, reg(handle), memory(RAX, offsetof(crsn_object, handle), 8));
    add_stub(e, NZ, value, (void *)cache);
    emit_result(e, value, RAX);
}

void emit_object_stub(Emitter *e, const Stub *stub) {
    Register handle = as_register(e, stub->value->args[0], RDX);
    EMIT(e, MOV, reg(RAX), reg(handle));
    EMIT(e, AND, reg(RAX), IN_RUNTIME(objects.mask));
    EMIT(e, SHL, reg(RAX), immediate(3));
    EMIT(e, ADD, reg(RAX), IN_RUNTIME(objects.table));
    EMIT(e, MOV, reg(RAX), memory(RAX, 0, 8));
    EMIT(e, MOV, absolute(e, (uintptr_t)stub->cache, 8), reg(RAX));
    EMIT(e, CMP, reg(handle), memory(RAX, offsetof(crsn_object, handle), 8));
    emit_jump_if(e, Z, stub->resume);
    EMIT(e, LEA, reg(RAX), memory(RUNTIME, offsetof(Runtime, objects.fixed), 8));
}

void emit_access(Emitter *e, const Value *value) {
    (value->op == V_OBJECT ? emit_object : value->op == V_STORE ? emit_store : emit_load)(e, value);
}
