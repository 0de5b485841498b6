// A kernel as a C function: its loop over the groups, its jumps, and its calls of C.
#include "jit/x64/lanes/emit.h"

// A lane may be in an endless loop that an earlier one's fault would have kept it from. So after
// this many turns in one group, the plain loop takes over.
enum { MOST_TURNS = 1 << 26 };

static const Register saved[] = {FRAME, FUEL, STOP, RBP,
                                 R14,   R15,  RCX}; // the last keeps the stack aligned

static void bail_if(LaneEmitter *l, Flag flag) { add_detour(l, emit_jump_if(l->e, flag, NULL)); }

static Flag emit_holds(LaneEmitter *l, const LaneNode *mask) {
    if (is_in_vector(mask)) return emit_any(l, mask);
    EMIT(l->e, CMP, scalar_of(mask), immediate(0));
    return NZ;
}

static void emit_guard(LaneEmitter *l, const LaneNode *node) {
    if (is_in_vector(node->a)) return bail_if(l, emit_any_but(l, node->active, node->a));
    if (node->active == l->k->all) return bail_if(l, emit_holds(l, node->a) ^ 1);
    uint8_t *over = emit_jump_if(l->e, emit_holds(l, node->a), NULL);
    bail_if(l, is_in_vector(node->active) ? emit_any_but(l, node->active, NULL)
                                          : emit_holds(l, node->active));
    patch_jump(over, code_here(l->e));
}

static void copy_to_exchange(LaneEmitter *l, const LaneNode *node, uint64_t slot,
                             const LaneNode *value) {
    LaneNode argument = {.op = N_ARGUMENT, .a = (LaneNode *)value, .slot = slot};
    (is_in_vector(node) ? emit_vector : emit_scalar)(l, &argument);
}

static void move_home(LaneEmitter *l, const Home *home, bool is_vector, bool saves) {
    X64Operand own =
        is_vector ? vector_register(l, home->number) : reg(scalar_register(home->number));
    X64Operand slot =
        is_vector
            ? vector_at(l, offsetof(KernelFrame, registers) + home->number * sizeof(Vector))
            : in_frame(offsetof(KernelFrame, scalar_registers) + home->number * sizeof(uint64_t),
                       8);
    if (is_vector)
        emit_vector_move(l, saves ? slot : own, saves ? own : slot);
    else
        EMIT(l->e, MOV, saves ? slot : own, saves ? own : slot);
}

// Saves or restores the registers that are live across this turn. C may change nearly any register.
static void move_living(LaneEmitter *l, bool saves) {
    for (int is_vector = 0; is_vector < 2; is_vector++)
        EACH (home, l->schedule->homes[is_vector])
            if ((*home)->has_register && (*home)->first < l->at && (*home)->last > l->at)
                move_home(l, *home, is_vector, saves);
}

// Calls lanes_help for the node's active lanes.
static void emit_help(LaneEmitter *l, const LaneNode *node) {
    Emitter *e = l->e;
    const Program *program = l->k->jit->analysis->program;
    LaneTask *task = space_allocate(l->k->jit, sizeof *task);
    *task = (LaneTask){.operation = {.op = node->op_in_c, .number = node->number},
                       .lanes = is_in_vector(node) ? l->lanes : 1,
                       .program = program,
                       .op = node->op == N_DEFINE ? &program->ops.at[node->origin] : NULL};
    copy_to_exchange(l, node, SLOT_MASK, node->active);
    move_living(l, true);
    if (l->lanes > 1) EMIT_BARE(e, VZEROUPPER);
    EMIT(e, MOV, reg(RDI), immediate((intptr_t)task));
    EMIT(e, LEA, reg(RSI), in_frame(exchange_offset(l, 0), 8));
    EMIT(e, MOV, reg(RAX), immediate((intptr_t)lanes_help));
    EMIT(e, CALL, reg(RAX));
    move_living(l, false);
}

static void emit_each_lane(LaneEmitter *l, const LaneNode *node) {
    LaneNode result = {
        .op = N_RESULT, .spread = node->spread, .homes = node->homes, .slot = SLOT_RESULT};
    copy_to_exchange(l, node, SLOT_ARGUMENTS, node->a);
    copy_to_exchange(l, node, SLOT_ARGUMENTS + 1, node->b);
    copy_to_exchange(l, node, SLOT_RESULT, node->c);
    emit_help(l, node);
    (is_in_vector(node) ? emit_vector : emit_scalar)(l, &result);
}

// Takes the quick result, and makes a detour through C if any lane needs it.
static void emit_by_lane(LaneEmitter *l, const LaneNode *node) {
    if (!is_in_vector(node) || node->c == node->a) return emit_each_lane(l, node);
    uint8_t *needed = emit_jump_if(l->e, emit_any_but(l, node->active, NULL), NULL);
    emit_vector_move(l, vector_of(l, node), vector_of(l, node->c));
    add_detour(l, needed);
}

static void emit_detours(LaneEmitter *l, const uint8_t *way_out) {
    EACH (detour, l->detours) {
        const LaneNode *node = l->schedule->turns.at[l->at = detour->at].node;
        l->copy = l->schedule->turns.at[l->at].copy;
        patch_jump(detour->after_jump, code_here(l->e));
        if (!node_is(node, ACTS)) {
            (node->op == N_LOAD ? emit_scattered_load : emit_each_lane)(l, node);
        } else {
            EMIT(l->e, MOV, FRAME_FIELD(op), immediate(node->origin));
            emit_number(l->e, node->op == N_GUARD    ? node->bail
                              : node->op == N_DEFINE ? BAIL_GROUP
                                                     : BAIL_REST);
        }
        emit_jump(l->e, node_is(node, ACTS) ? way_out : detour->back);
    }
}

// Jumps back while any lane goes on. It bails once the fuel has run out, or the run must stop.
static void emit_repeat(LaneEmitter *l, const LaneNode *node, const uint8_t *start) {
    EMIT(l->e, SUB, reg(FUEL), immediate(1));
    bail_if(l, Z);
    EMIT(l->e, CMP, memory(STOP, 0, 4), immediate(0));
    bail_if(l, NZ);
    emit_jump_if(l->e, emit_holds(l, node->a), start);
}

static void emit_group(LaneEmitter *l) {
    Emitter *e = l->e;
    VECTOR(uint8_t *) open = {0}; // the start of each loop, and the jump of each skip
    for (l->at = 0; l->at < l->schedule->turns.count; l->at++) {
        const LaneNode *node = l->schedule->turns.at[l->at].node;
        l->copy = l->schedule->turns.at[l->at].copy;
        add_mark(e, node->origin, MARK_OP);
        switch (node->op) {
        case N_GUARD: emit_guard(l, node); break;
        case N_BY_LANE: emit_by_lane(l, node); break;
        case N_DEFINE:
            emit_help(l, node);
            EMIT(e, TEST, sized_reg(RAX, 1), sized_reg(RAX, 1));
            bail_if(l, Z);
            break;
        case N_ANY:
            emit_set_if(e, emit_any(l, node->a), RAX);
            EMIT(e, NEG, reg(RAX));
            EMIT(e, MOV, scalar_of(node), reg(RAX));
            break;
        case N_SKIP:
            PUSH(l->k->pool, open, emit_jump_if(e, emit_holds(l, node->a) ^ 1, NULL));
            break;
        case N_LOOP:
            emit_alignment(e, 16);
            PUSH(l->k->pool, open, code_here(e));
            break;
        case N_SKIPPED:
            if (open.count) patch_jump(POP(open), code_here(e));
            break;
        case N_REPEAT:
            if (open.count) emit_repeat(l, node, POP(open));
            break;
        default: (is_in_vector(node) ? emit_vector : emit_scalar)(l, node);
        }
    }
}

const uint8_t *backend_emit_kernel(Lanes *k, const Schedule *schedule) {
    Emitter emitter = {.jit = k->jit, .backend = k->jit->backend}, *e = &emitter;
    LaneEmitter l = {.e = e, .k = k, .schedule = schedule, .lanes = k->request->lanes};
    emit_alignment(e, 16);
    const uint8_t *start = code_here(e);
    add_mark(e, k->request->routine->index, MARK_KERNEL);
    EMIT_BARE(e, ENDBR64);
    for (size_t i = 0; i < COUNT_OF(saved); i++) EMIT(e, PUSH, reg(saved[i]));
    EMIT(e, MOV, reg(FRAME), reg(RDI));
    EMIT(e, MOV, reg(STOP), FRAME_FIELD(stop));
    const uint8_t *top = code_here(e);
    EMIT(e, MOV, reg(FUEL), immediate(MOST_TURNS));
    emit_group(&l);
    EMIT(e, ADD, FRAME_FIELD(results),
         immediate((int64_t)k->kernel->group * k->request->item_size));
    EMIT(e, MOV, reg(RAX), FRAME_FIELD(x));
    EMIT(e, ADD, reg(RAX), immediate(k->kernel->group));
    EMIT(e, MOV, FRAME_FIELD(x), reg(RAX));
    EMIT(e, CMP, reg(RAX), FRAME_FIELD(end));
    emit_jump_if(e, B, top);
    emit_number(e, NO_BAIL);
    const uint8_t *way_out = code_here(e);
    if (l.lanes > 1) EMIT_BARE(e, VZEROUPPER);
    for (size_t i = COUNT_OF(saved); i-- > 0;) EMIT(e, POP, reg(saved[i]));
    EMIT_BARE(e, RET);
    add_mark(e, 0, MARK_GAP);
    emit_detours(&l, way_out);
    return start;
}
