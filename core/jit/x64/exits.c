// The checks that may leave native code, and the stubs by which they do.
#include "jit/x64/encoder.h"

static void leave_if(Emitter *e, Flag flag, const Value *value) {
    PUSH(e->g->pool, e->stubs, (Stub){.after_jump = emit_jump_if(e, flag, NULL), .value = value});
}

void emit_poll(Emitter *e, const Value *value) {
    EMIT(e, CMP, IN_RUNTIME(stop), immediate(0));
    leave_if(e, NZ, value);
}

// A function that calls nothing fits in the slack below the limit.
static void emit_room_check(Emitter *e, const Value *value) {
    EMIT(e, CMP, reg(CALLS_LEFT), immediate(e->g->deepest));
    leave_if(e, B, value);
    if (!e->g->calls_routines) return;
    EMIT(e, CMP, reg(RSP), IN_RUNTIME(stack_limit));
    leave_if(e, B, value);
}

void emit_dropped_test(Emitter *e) {
    EMIT(e, CMP, absolute(e, (uintptr_t)e->g->function->is_dropped, sizeof(uint32_t)),
         immediate(0));
}

void emit_check(Emitter *e, const Value *value) {
    switch (value->op) {
    case V_GUARD: return leave_if(e, emit_test(e, value), value);
    case V_CHECK_ROOM: return emit_room_check(e, value);
    case V_POLL: return emit_poll(e, value);
    case V_CHECK: return leave_if(e, emit_test(e, value) ^ 1, value);
    default:
        if (value->polls_for & IS_DROPPED) {
            emit_dropped_test(e);
            leave_if(e, NZ, value);
        }
        if (value->polls_for & HAS_TICKED) {
            EMIT(e, CMP, IN_RUNTIME(has_ticked), immediate(0));
            leave_if(e, NZ, value);
        }
    }
}

static void emit_false_claim(Emitter *e, const Value *check) {
    emit_move(e, in_register(RDI), constant_location((uintptr_t)e->jit));
    emit_move(e, in_register(RSI), constant_location(check->site.op));
    emit_move(e, in_register(RDX), constant_location(check->claim));
    emit_c_call(e, (uintptr_t)help_false_claim);
}

void emit_way_out(Emitter *e, const Value *value) {
    if (value->op == V_CHECK) emit_false_claim(e, value);
    if (!value->reason) {
        emit_call_of(e, e->backend->stop);
        return add_return_point(e, value);
    }
    emit_number(e, add_exit(e->allocation, value));
    emit_jump(e, e->backend->exit);
}

// A value that was emitted several times needs only one stub.
void emit_stubs(Emitter *e) {
    const uint8_t **emitted = NEW_ARRAY(e->g->pool, const uint8_t *, e->g->value_count);
    EACH (reload, e->reloads) {
        patch_jump(reload->after_jump, code_here(e));
        EMIT(e, MOV, reg(reload->to), reload->from);
        emit_jump(e, reload->after_jump);
    }
    EACH (stub, e->stubs) {
        if (stub->value->op == V_CALL_FOREIGN) {
            patch_jump(stub->after_jump, code_here(e));
            emit_errno_note(e);
            emit_jump(e, stub->after_jump);
            continue;
        }
        const uint8_t **start = &emitted[stub->value->id];
        if (!*start) {
            *start = code_here(e);
            emit_way_out(e, stub->value);
        }
        patch_jump(stub->after_jump, *start);
    }
}
