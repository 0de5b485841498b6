// Loads, stores, and the headers of objects.
#include "jit/x64/encoder.h"
#include "runtime/records/records.h"

X64Operand address_of(Emitter *e, const Value *value) {
    const Value *base = value->args[0], *index = value->args[1];
    int64_t offset = (int64_t)value->offset;
    bool has_index = !value_is_exactly(index, 0);
    if (value->is_in_record)
        offset += (int64_t)records_displacement(&e->g->jit->runtime->objects.records);
    if (!has_index && value_is_known(base) && is_near(e, base->number + value->offset))
        return absolute(e, base->number + value->offset, value->size);
    Register first = as_register(e, base, RDX);
    if (!has_index) return memory(first, offset, value->size);
    Register second = as_register(e, index, first == RDX ? RAX : RDX);
    if (second != RAX) return indexed(first, second, value->size, offset, value->size);
    EMIT(e, LEA, reg(RDX), indexed(first, second, value->size, 0, 8));
    return memory(RDX, offset, value->size);
}

// Computes the address of the items in an object's cell, from the address of a field in its header.
static void emit_local_address(Emitter *e, Register to, X64Operand field) {
    field.mem.displacement = 0;
    EMIT(e, LEA, reg(to), field);
    EMIT(e, SHR, reg(to), immediate(1));
    EMIT(e, ADD, reg(to), IN_RUNTIME(objects.local_bias));
}

// Guesses that the items lie in the cell, and corrects that if they do not. A branch that the
// processor predicts does not hold up what follows, as a load would.
static void emit_likely_local(Emitter *e, const Value *value) {
    X64Operand actual = address_of(e, value);
    Register to = result_register(e, value, RAX);
    if (uses_register(actual, to)) to = RAX;
    emit_local_address(e, to, actual);
    EMIT(e, CMP, reg(to), actual);
    uint8_t *after = emit_jump_if(e, NZ, NULL);
    PUSH(e->g->pool, e->reloads, (Reload){.after_jump = after, .to = to, .from = actual});
    emit_result(e, value, to);
}

static void emit_load(Emitter *e, const Value *value) {
    if (value->is_likely_local) return emit_likely_local(e, value);
    if (value->is_fused || location_of(e, value).kind == IN_MEMORY) return;
    X64Operand from = address_of(e, value);
    Register to = result_register(e, value, value->is_float ? XMM15 : RAX);
    if (to >= XMM0)
        EMIT(e, MOVQ, reg(to), from);
    else if (value->size >= 4)
        EMIT(e, MOV, sized_reg(to, value->size), from);
    else
        EMIT(e, MOVZX, sized_reg(to, 4), from);
    emit_result(e, value, to);
}

static void emit_store(Emitter *e, const Value *value) {
    X64Operand to = address_of(e, value);
    Location from = location_of(e, value->args[2]);
    if (is_xmm(from) && value->size == 8)
        EMIT(e, MOVQ, to, reg((Register)from.number));
    else if (from.kind == AS_CONSTANT && from.number < UINT64_C(1) << (value->size < 4 ? 7 : 31))
        EMIT(e, MOV, to, immediate((int64_t)from.number));
    else
        EMIT(e, MOV, to, sized_reg(as_register(e, value->args[2], RAX), value->size));
}

// Finds the handle's header or cell, as object_header does. A guard must check that it is the
// handle's own.
static void emit_object(Emitter *e, const Value *value) {
    Register to = result_register(e, value, RAX), handle = as_register(e, value->args[0], to);
    if (handle != to) EMIT(e, MOV, sized_reg(to, 4), sized_reg(handle, 4));
    EMIT(e, AND, sized_reg(to, 4), IN_RUNTIME(objects.mask));
    bool is_wide = value->cell_kind == WIDE_CELL;
    EMIT(e, SHL, reg(to),
         immediate(value->op == V_CELL ? LOG_CELL_SIZE + is_wide : LOG_OBJECT_SIZE));
    EMIT(e, ADD, reg(to),
         value->op != V_CELL ? IN_RUNTIME(objects.headers)
         : is_wide           ? IN_RUNTIME(objects.wide_cells)
                             : IN_RUNTIME(objects.cells));
    if (value->prefetches_cell) {
        emit_local_address(e, RDX, memory(to, 0, 8));
        EMIT(e, PREFETCHT0, memory(RDX, 0, 1));
    }
    emit_result(e, value, to);
}

// Finds the narrow cell or the wide one. The low bit of the handle's generation says which the
// object has.
static void emit_either_cell(Emitter *e, const Value *value) {
    Register handle = as_register(e, value->args[0], RAX);
    EMIT(e, MOV, sized_reg(RDX, 4), sized_reg(handle, 4));
    EMIT(e, AND, sized_reg(RDX, 4), IN_RUNTIME(objects.mask));
    EMIT(e, SHL, reg(RDX), immediate(LOG_CELL_SIZE));
    EMIT(e, BT, reg(handle), immediate(32));
    EMIT(e, MOV, reg(RAX), IN_RUNTIME(objects.wide_cells));
    EMIT(e, LEA, reg(RAX), indexed(RAX, RDX, 1, 0, 8));
    emit_move_if(e, NB, RAX, IN_RUNTIME(objects.cells));
    EMIT(e, ADD, reg(RAX), reg(RDX));
    emit_result(e, value, RAX);
}

// As record_at does.
static void emit_record(Emitter *e, const Value *value) {
    Register to = result_register(e, value, RAX), handle = as_register(e, value->args[0], to);
    if (handle != to) EMIT(e, MOV, reg(to), reg(handle));
    EMIT(e, AND, reg(to), IN_RUNTIME(objects.records.mask));
    if (!records_displacement(&e->g->jit->runtime->objects.records))
        EMIT(e, ADD, reg(to), IN_RUNTIME(objects.records.base));
    emit_result(e, value, to);
}

void emit_access(Emitter *e, const Value *value) {
    if (value->op == V_RECORD) return emit_record(e, value);
    if (value->op == V_CELL && value->cell_kind == EITHER_CELL) return emit_either_cell(e, value);
    (value->op == V_LOAD ? emit_load : value->op == V_STORE ? emit_store : emit_object)(e, value);
}
