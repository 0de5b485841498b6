// A function's code: its frame, its calls, and its values in turn.
#include "jit/x64/encoder.h"

enum { FUNCTION_ALIGNMENT = 32, MOST_MOVES = 16 };

// Records that the code from here on belongs to the op. Marks that would cover no code are dropped.
void add_mark(Emitter *e, uint32_t op, unsigned kind) {
    Jit *jit = e->jit;
    uint32_t offset = (uint32_t)(code_here(e) - jit->space.code);
    if (e->g && !e->g->function) return;
    if (jit->marks.count && LAST(jit->marks).kind == MARK_OP) {
        if (kind == MARK_OP && LAST(jit->marks).op == op) return;
        jit->marks.count -= LAST(jit->marks).offset == offset;
        if (kind == MARK_OP && LAST(jit->marks).kind == MARK_OP && LAST(jit->marks).op == op)
            return;
    }
    PUSH(&jit->pool, jit->marks, (Mark){.offset = offset, .op = op, .kind = kind});
}

void add_return_point(Emitter *e, const Value *value) {
    Jit *jit = e->jit;
    PUSH(&jit->pool, jit->return_points,
         (ReturnPoint){.offset = (uint32_t)(code_here(e) - jit->space.code),
                       .frame_size = e->frame_size,
                       .site = value->site,
                       .function = e->g->function,
                       .held = held_snapshot(e->allocation, value)});
}

static void pass_values(Emitter *e, const Value *value, const uint8_t *registers) {
    Move moves[MOST_MOVES];
    for (uint32_t i = 0; i < value->count; i++)
        moves[i] = (Move){.to = in_register(registers[i]), .from = location_of(e, value->args[i])};
    emit_moves(e, moves, value->count);
}

static void emit_routine_call(Emitter *e, const Value *call) {
    int64_t frames = 1;
    for (const Site *site = call->site.caller; site; site = site->caller) frames++;
    uint8_t registers[MOST_MOVES];
    for (uint32_t i = 0; i < call->count; i++)
        registers[i] = is_callee_code(call, i) ? RCX : target.arguments[i];
    pass_values(e, call, registers);
    EMIT(e, SUB, reg(CALLS_LEFT), immediate(frames));
    if (call->callee >= BY_VALUE)
        EMIT(e, CALL, reg(RCX));
    else
        PUSH(&e->jit->pool, e->jit->calls,
             (PendingCall){.after = emit_call_of(e, NULL), .routine = (uint32_t)call->callee});
    add_return_point(e, call);
    EMIT(e, ADD, reg(CALLS_LEFT), immediate(frames));
}

// Emits any kind of call, between the saving and the restoring of the registers that it may change.
static void emit_call(Emitter *e, const Value *call) {
    const Bundles *saves = saves_of(e->allocation, call);
    EACH (bundle, *saves)
        if ((*bundle)->home.kind == IN_SLOT && !(*bundle)->is_saved_at_once)
            emit_move(e, (*bundle)->home, (*bundle)->location);
    if (call->op == V_CALL) {
        emit_routine_call(e, call);
    } else if (call->op == V_TRANSFER) {
        emit_transfer(e, call);
    } else if (call->op == V_CALL_FOREIGN) {
        emit_foreign_call(e, call);
    } else if (call->op == V_CALL_FLOAT) {
        pass_values(e, call, (const uint8_t[MOST_MOVES]){XMM0, XMM0 + 1});
        emit_c_call(e, call->address);
        emit_move(e, in_register(XMM15), in_register(XMM0));
    } else {
        pass_values(e, call, (const uint8_t[MOST_MOVES]){RDI, RSI});
        emit_c_call_from(e, call->address, call->held ? call : NULL);
        emit_poll(e, call);
    }
    EACH (bundle, *saves)
        if (!call_keeps(call, (unsigned)(*bundle)->location.number))
            emit_move(e, (*bundle)->location, (*bundle)->home);
}

static void emit_computation(Emitter *e, const Value *value) {
    if (is_primitive(value->op)) return emit_primitive(e, value);
    switch ((ValueOp)value->op) {
    case V_PARAMETER:
    case V_HOLD: return;
    case V_RESULT:
        return emit_result(e, value,
                           value->index == FLOAT_RESULT ? XMM15
                           : value->index               ? RDX
                                                        : RAX);
    case V_COMPARE:
    case V_SELECT: return emit_choice(e, value);
    case V_SIGNED_HIGH: return emit_wide(e, value);
    case V_OBJECT:
    case V_CELL:
    case V_RECORD:
    case V_LOAD:
    case V_STORE: return emit_access(e, value);
    case V_CALL:
    case V_CALL_C:
    case V_CALL_FOREIGN:
    case V_TRANSFER:
    case V_CALL_FLOAT: return emit_call(e, value);
    case V_GUARD:
    case V_CHECK_ROOM:
    case V_LOOP_START:
    case V_POLL:
    case V_CHECK: return emit_check(e, value);
    // The passes have removed these, or they are none of a block's values.
    case V_FACT:
    case V_REJOIN:
    case V_CONSTANT:
    case V_STATE:
    case V_VERSION:
    case V_PROOF:
    case V_PHI:
    case V_JUMP:
    case V_BRANCH:
    case V_SWITCH:
    case V_RETURN:
    case V_EXIT:
    case V_STOP: break;
    }
    cannot_emit(e, value_table[value->op].shown);
}

void emit_value(Emitter *e, const Value *value) {
    add_mark(e, value->site.op, MARK_OP);
    emit_computation(e, value);
    const Bundle *bundle = e->allocation->by_value[value->id];
    if (bundle && bundle->is_saved_at_once) emit_move(e, bundle->home, bundle->location);
}

static void move_stack(Emitter *e, ZydisMnemonic mnemonic) {
    if (e->frame_size) EMIT_AS(e, mnemonic, reg(RSP), immediate(e->frame_size));
}

void emit_return(Emitter *e, const Value *end) {
    pass_values(e, end, (const uint8_t[MOST_MOVES]){RAX, RDX});
    move_stack(e, ZYDIS_MNEMONIC_ADD);
    EMIT_BARE(e, RET);
}

static void emit_prologue(Emitter *e) {
    const Entrance *entrance = &e->g->request->entrance;
    add_mark(e, entrance->routine ? entrance->routine->index : spot_op(entrance->spot),
             entrance->routine ? MARK_ROUTINE : MARK_LOOP);
    if (entrance->routine && e->g->function) {
        emit_dropped_test(e);
        emit_jump_if(e, NZ, e->jit->links[entrance->routine->index].forwarder);
    }
    if (e->g->function) e->g->function->current_code = code_here(e);
    move_stack(e, ZYDIS_MNEMONIC_SUB);
    Move moves[MOST_MOVES];
    uint32_t count = 0;
    EACH (value, e->g->blocks.at[0]->values)
        if ((*value)->op == V_PARAMETER)
            moves[count++] = (Move){.to = location_of(e, *value),
                                    .from = in_register(target.arguments[(*value)->index])};
    emit_moves(e, moves, count);
}

const uint8_t *backend_emit(const Allocation *allocation) {
    Graph *g = allocation->graph;
    Emitter emitter = {.jit = g->jit,
                       .backend = g->jit->backend,
                       .g = g,
                       .allocation = allocation,
                       .frame_size = allocation->slot_count * (uint32_t)sizeof(uint64_t)},
            *e = &emitter;
    emit_alignment(e, FUNCTION_ALIGNMENT);
    const uint8_t *start = code_here(e);
    emit_prologue(e);
    emit_blocks(e);
    add_mark(e, 0, MARK_GAP);
    emit_stubs(e);
    return start;
}
