// A function's code: its frame, its blocks, and its calls.
#include "jit/x64/encoder.h"

enum { FUNCTION_ALIGNMENT = 32, LOOP_ALIGNMENT = 32, MOST_MOVES = 16, UNROLLED = 48 };

void add_stub(Emitter *e, Flag flag, const Value *value, void *cache) {
    uint8_t *after = emit_jump_if(e, flag, NULL);
    PUSH(e->g->pool, e->stubs, (Stub){after, value, after, cache});
}

static void add_mark(Emitter *e, uint32_t op, const Routine *routine) {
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

static void emit_value(Emitter *e, const Value *value) {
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

// The moves for the phis after a jump. Without `moves`, it only counts them.
static uint32_t list_moves(const Block *block, Move *moves) {
    const Block *next = block->successors.at[0];
    uint32_t index = predecessor_index(next, block), count = 0;
    EACH (phi, next->phis) {
        Move move = {location_of(*phi), location_of((*phi)->args[index])};
        if (move.to.kind == move.from.kind && move.to.number == move.from.number) continue;
        if (moves) moves[count] = move;
        count++;
    }
    return count;
}

// A loop's header has its poll, so a ring of such blocks cannot be.
static bool is_empty(const Block *block) {
    return block->index && !block->values.count && block->end->op == V_JUMP &&
           !list_moves(block, NULL);
}

static Block *destination(Block *block) {
    while (is_empty(block)) block = block->successors.at[0];
    return block;
}

static void link_later(Emitter *e, uint8_t *after, Block *block) {
    PUSH(e->g->pool, e->fixups, (Fixup){after, destination(block)});
}

static void go_to(Emitter *e, Block *block, const Block *next) {
    if (destination(block) != next)
        link_later(e, emit_transfer(e, ZYDIS_MNEMONIC_JMP, NULL), block);
}

static void emit_branch(Emitter *e, const Block *block, const Block *next) {
    Block *const *ways = block->successors.at;
    const Block *first = destination(ways[0]), *second = destination(ways[1]);
    // The conditional jump goes to what is not next; failing that, to the rare way or round a loop.
    bool is_turned =
        first == next || (second != next && !first->cold && (second->cold || second->address));
    link_later(e, emit_jump_if(e, emit_test(e, block->end) ^ is_turned, NULL), ways[is_turned]);
    go_to(e, ways[!is_turned], next);
}

static void emit_switch(Emitter *e, const Block *block) {
    const uint8_t **table = space_allocate(e->jit, block->cases.count * sizeof(void *));
    for (uint32_t i = 0; i < block->cases.count; i++)
        PUSH(e->g->pool, e->fixups,
             (Fixup){(uint8_t *)&table[i], destination(block->successors.at[block->cases.at[i]]),
                     true});
    EMIT(e, LEA, reg(RAX), absolute(e, (uintptr_t)table, 8));
    EMIT(e, JMP, indexed(RAX, as_register(e, block->end->args[0], RDX), 8, 0, 8));
}

static void move_stack(Emitter *e, ZydisMnemonic mnemonic) {
    if (e->frame_size) EMIT_AS(e, mnemonic, reg(RSP), immediate(e->frame_size));
}

static void emit_end(Emitter *e, const Block *block, const Block *next) {
    const Value *end = block->end;
    add_mark(e, end->site.op, NULL);
    switch (end->op) {
    case V_JUMP: {
        Move *moves = NEW_ARRAY(e->g->pool, Move, list_moves(block, NULL));
        emit_moves(e, moves, list_moves(block, moves));
        return go_to(e, block->successors.at[0], next);
    }
    case V_BRANCH: return emit_branch(e, block, next);
    case V_SWITCH: return emit_switch(e, block);
    case V_RETURN:
        pass_values(e, end, (const uint8_t[MOST_MOVES]){RAX, RDX});
        move_stack(e, ZYDIS_MNEMONIC_ADD);
        return EMIT_BARE(e, RET);
    case V_LEAVE:
        move_stack(e, ZYDIS_MNEMONIC_ADD);
        emit_transfer(e, ZYDIS_MNEMONIC_JMP, e->backend->leave);
        return;
    default: emit_call_from(e, end->site, e->backend->stop);
    }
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

static void emit_block(Emitter *e, Block *block, const Block *next, bool polls) {
    block->address = here(e);
    e->compared = e->result = NULL;
    EACH (value, block->values)
        if (polls || (*value)->op != V_POLL) emit_value(e, *value);
    emit_end(e, block, next);
}

// How many blocks from a header make up a loop that is worth repeating, and how often.
static uint32_t plan_copies(const Graph *g, Block *const *blocks, Block *const *end,
                            uint32_t *length) {
    const Loop *loop = g->loops.at;
    while (loop->header != *blocks) loop++;
    uint32_t size = 0;
    *length = 0;
    EACH (each, loop->members) {
        const Block *member = *each;
        if (member->cold || is_empty(member)) continue;
        if (member->end->op == V_SWITCH || (member->is_loop_header && member != loop->header))
            return 1;
        EACH (value, member->values) size += is_call(*value) ? UNROLLED : 1;
        size++, ++*length;
    }
    for (uint32_t i = 1; i < *length; i++)
        if (blocks + i == end || blocks[i]->is_loop_header || blocks[i]->end->op == V_SWITCH)
            return 1;
    return size > UNROLLED / 2 ? 1 : size > UNROLLED / 4 ? 2 : 4;
}

// Each value has one location throughout, so a small loop can simply be emitted several times over.
// Only the last copy jumps back, and only the first polls. Slow paths come back into the last.
static uint32_t emit_loop(Emitter *e, Block *const *blocks, Block *const *end) {
    Block *header = blocks[0];
    uint32_t length, copies = plan_copies(e->g, blocks, end, &length);
    if (copies == 1) length = 1;
    emit_alignment(e, LOOP_ALIGNMENT);
    const uint8_t *start = here(e);
    for (uint32_t copy = 1; copy <= copies; copy++) {
        const Block *after = copy < copies ? header : blocks + length < end ? blocks[length] : NULL;
        uint32_t kept = e->fixups.count;
        for (uint32_t i = 0; i < length; i++)
            emit_block(e, blocks[i], i + 1 < length ? blocks[i + 1] : after, copy == 1);
        header->address = copy < copies ? here(e) : start;
        for (uint32_t i = kept, count = e->fixups.count; copy < copies && i < count; i++) {
            Fixup fixup = e->fixups.at[i];
            if (fixup.target->address >= start)
                backend_link(fixup.after, fixup.target->address);
            else
                e->fixups.at[kept++] = fixup;
            e->fixups.count = kept;
        }
    }
    return length;
}

const uint8_t *backend_emit(Jit *jit, Graph *graph) {
    Emitter emitter = {jit, graph, jit->backend, graph->slot_count * 8}, *e = &emitter;
    Blocks blocks = {0};
    EACH (block, graph->layout)
        if (!is_empty(*block)) PUSH(graph->pool, blocks, *block);
    emit_alignment(e, FUNCTION_ALIGNMENT);
    const uint8_t *start = here(e);
    emit_prologue(e);
    for (Block **block = blocks.at, **end = block + blocks.count; block < end;) {
        if ((*block)->is_loop_header)
            block += emit_loop(e, block, end);
        else
            emit_block(e, *block, block + 1 < end ? block[1] : NULL, true), block++;
    }
    EACH (stub, e->stubs) emit_stub(e, stub);
    EACH (fixup, e->fixups) {
        if (fixup->is_entry)
            *(const uint8_t **)fixup->after = fixup->target->address;
        else
            backend_link(fixup->after, fixup->target->address);
    }
    return start;
}
