// A function's code: its frame, its calls, and its stubs.
#include "jit/x64/encoder.h"

enum { FUNCTION_ALIGNMENT = 32, MOST_MOVES = 16 };

void add_stub(Emitter *e, Flag flag, const Value *value, void *cache) {
    uint8_t *after = emit_jump_if(e, flag, NULL);
    PUSH(e->g->pool, e->stubs, (Stub){after, value, after, cache});
}

void add_mark(Emitter *e, uint32_t op, const Routine *routine) {
    Jit *jit = e->jit;
    if (!jit->keeps_marks) return;
    if (jit->marks.count && !LAST(jit->marks).routine) {
        if (!routine && LAST(jit->marks).op == op) return;
        jit->marks.count -= LAST(jit->marks).at == here(e);
    }
    PUSH(&jit->pool, jit->marks, (Mark){here(e), op, routine});
}

static uint8_t *emit_call_from(Emitter *e, Site site, const uint8_t *callee) {
    Jit *jit = e->jit;
    uint8_t *after = emit_transfer(e, ZYDIS_MNEMONIC_CALL, callee);
    PUSH(&jit->pool, jit->return_points,
         (ReturnPoint){(uint32_t)(after - jit->space.code), e->frame_size, site});
    return after;
}

static void emit_poll(Emitter *e, const Value *value) {
    EMIT(e, CMP, IN_RUNTIME(stop), immediate(0));
    add_stub(e, NZ, value, NULL);
}

static void pass_values(Emitter *e, const Value *value, const uint8_t *registers) {
    Move moves[MOST_MOVES];
    for (uint32_t i = 0; i < value->count; i++)
        moves[i] = (Move){in_register(registers[i]), location_of(value->args[i])};
    emit_moves(e, moves, value->count);
}

static void emit_routine_call(Emitter *e, const Value *call) {
    Jit *jit = e->jit;
    int64_t frames = 1;
    for (const Site *site = call->site.caller; site; site = site->caller) frames++;
    pass_values(e, call, target.arguments);
    EMIT(e, SUB, reg(CALLS_LEFT), immediate(frames));
    add_stub(e, B, call, NULL);
    uint8_t *after = emit_call_from(e, call->site, NULL);
    PUSH(&jit->pool, jit->pending, (PendingCall){after, (uint32_t)call->number});
    EMIT(e, ADD, reg(CALLS_LEFT), immediate(frames));
}

static void emit_call(Emitter *e, const Value *call) {
    const Bundles *saves = saves_of(e->g, call);
    EACH (bundle, *saves)
        if ((*bundle)->home.kind == IN_SLOT) emit_move(e, (*bundle)->home, (*bundle)->location);
    if (call->op == V_CALL) {
        emit_routine_call(e, call);
    } else if (call->op == V_CALL_FLOAT) {
        pass_values(e, call, (const uint8_t[MOST_MOVES]){XMM0, XMM0 + 1});
        emit_c_call(e, call->number);
        emit_move(e, in_register(XMM15), in_register(XMM0));
    } else {
        pass_values(e, call, (const uint8_t[MOST_MOVES]){RDI, RSI});
        emit_c_call(e, call->number);
        emit_poll(e, call);
    }
    EACH (bundle, *saves) emit_move(e, (*bundle)->location, (*bundle)->home);
}

static void emit_help(Emitter *e, Site site, uintptr_t helper) {
    emit_move(e, in_register(RAX), (Location){AS_CONSTANT, helper});
    emit_move(e, in_register(RDX), (Location){AS_CONSTANT, site.op});
    emit_call_from(e, site, e->backend->help);
}

void emit_value(Emitter *e, const Value *value) {
    add_mark(e, value->site.op, NULL);
    switch (value->op) {
    case V_PARAMETER: return;
    case V_RESULT:
        return emit_result(e, value,
                           value->number == FLOAT_RESULT ? XMM15
                           : value->number               ? RDX
                                                         : RAX);
    case IR_COMPARE:
    case V_SELECT: return emit_choice(e, value);
    case V_OBJECT ... V_STORE: return emit_access(e, value);
    case V_CALL ... V_CALL_FLOAT: return emit_call(e, value);
    case V_HELP: return emit_help(e, value->site, value->number);
    case V_CHECK_DEPTH:
        EMIT(e, CMP, reg(CALLS_LEFT), immediate((int64_t)value->number));
        return add_stub(e, BE, value, NULL);
    case V_POLL: return emit_poll(e, value);
    default: return emit_arithmetic(e, value);
    }
}

static void move_stack(Emitter *e, ZydisMnemonic mnemonic) {
    if (e->frame_size) EMIT_AS(e, mnemonic, reg(RSP), immediate(e->frame_size));
}

void emit_exit(Emitter *e, const Value *end) {
    if (end->op == V_STOP) return (void)emit_call_from(e, end->site, e->backend->stop);
    pass_values(e, end, (const uint8_t[MOST_MOVES]){RAX, RDX});
    move_stack(e, ZYDIS_MNEMONIC_ADD);
    if (end->op == V_RETURN)
        EMIT_BARE(e, RET);
    else
        emit_transfer(e, ZYDIS_MNEMONIC_JMP, e->backend->leave);
}

static void emit_prologue(Emitter *e) {
    const Graph *g = e->g;
    const Block *entry = g->blocks.at[0];
    const Program *program = e->jit->analysis->program;
    add_mark(e, entry->site.op, g->routine ?: program->routines.at[0]);
    move_stack(e, ZYDIS_MNEMONIC_SUB);
    bool calls_routines = false;
    EACH (call, g->calls) calls_routines |= (*call)->op == V_CALL;
    if (calls_routines) {
        EMIT(e, CMP, reg(RSP), IN_RUNTIME(stack_limit));
        add_stub(e, B, NULL, NULL);
    }
    Move moves[MOST_MOVES];
    uint32_t count = 0;
    EACH (value, entry->values)
        if ((*value)->op == V_PARAMETER)
            moves[count++] =
                (Move){location_of(*value), in_register(target.arguments[(*value)->number])};
    emit_moves(e, moves, count);
}

static void emit_stub(Emitter *e, const Stub *stub) {
    const Value *value = stub->value;
    Site site = value ? value->site : e->g->blocks.at[0]->site;
    backend_link(stub->after_jump, here(e));
    add_mark(e, site.op, NULL);
    if (value && value->op != V_OBJECT) {
        bool is_depth = value->op == V_CALL || value->op == V_CHECK_DEPTH;
        emit_call_from(e, site, is_depth ? e->backend->too_deep : e->backend->stop);
        return;
    }
    if (value)
        emit_object_stub(e, stub);
    else
        emit_help(e, site, (uintptr_t)help_make_room);
    emit_transfer(e, ZYDIS_MNEMONIC_JMP, stub->resume);
}

const uint8_t *backend_emit(Jit *jit, Graph *graph) {
    Emitter emitter = {jit, graph, jit->backend, graph->slot_count * 8}, *e = &emitter;
    emit_alignment(e, FUNCTION_ALIGNMENT);
    const uint8_t *start = here(e);
    emit_prologue(e);
    emit_blocks(e);
    EACH (stub, e->stubs) emit_stub(e, stub);
    return start;
}
