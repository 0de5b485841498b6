// The blocks of a function, and the jumps between them.
#include "jit/x64/encoder.h"

// A loop is unrolled as far as it stays within this many values.
enum { LOOP_ALIGNMENT = 32, UNROLLED = 48 };
enum { LONGEST_DISPATCH = 14, MOST_THREADED = 300 };

// Lists the moves for the phis after the block's jump, and returns their number. `moves` may be
// NULL.
static uint32_t list_moves(const Emitter *e, const Block *block, Move *moves) {
    const Block *next = block->successors.at[0];
    uint32_t index = predecessor_index(next, block), count = 0;
    EACH (phi, next->phis) {
        Move move = {.to = location_of(e, *phi), .from = location_of(e, (*phi)->args[index])};
        if (move.to.kind == move.from.kind && move.to.number == move.from.number) continue;
        if (moves) moves[count] = move;
        count++;
    }
    return count;
}

static bool is_empty(const Emitter *e, const Block *block) {
    return block->index && !block->starts_cycle && !block->values.count &&
           block->end->op == V_JUMP && !list_moves(e, block, NULL);
}

// Returns where a jump to the block really leads, past blocks that have no code.
static Block *destination(const Emitter *e, Block *block) {
    while (is_empty(e, block)) block = block->successors.at[0];
    return block;
}

static void link_later(Emitter *e, uint8_t *after, Block *block) {
    PUSH(e->g->pool, e->fixups, (Fixup){.after = after, .target = destination(e, block)});
}

static void go_to(Emitter *e, Block *block, const Block *next) {
    if (destination(e, block) != next) link_later(e, emit_jump(e, NULL), block);
}

static void emit_branch(Emitter *e, const Block *block, const Block *next) {
    Block *const *ways = block->successors.at;
    const Block *first = destination(e, ways[0]), *second = destination(e, ways[1]);
    // The conditional jump goes to what is not next; failing that, to the rare way or round a loop.
    bool is_turned = first == next ||
                     (second != next && !first->is_aside && (second->is_aside || second->address));
    link_later(e, emit_jump_if(e, emit_test(e, block->end) ^ is_turned, NULL), ways[is_turned]);
    go_to(e, ways[!is_turned], next);
}

static void emit_switch(Emitter *e, Block *block) {
    const uint8_t **table = block->table;
    if (!table) {
        table = block->table = space_allocate(e->jit, block->cases.count * sizeof(void *));
        for (uint32_t i = 0; i < block->cases.count; i++)
            PUSH(e->g->pool, e->fixups,
                 (Fixup){.after = (uint8_t *)&table[i],
                         .target = destination(e, block->successors.at[block->cases.at[i]]),
                         .is_entry = true});
    }
    EMIT(e, LEA, reg(RAX), absolute(e, (uintptr_t)table, 8));
    EMIT(e, JMP, indexed(RAX, as_register(e, block->end->args[0], RDX), 8, 0, 8));
}

static void emit_end(Emitter *e, Block *block, const Block *next);

static void emit_values(Emitter *e, const Block *block, bool polls) {
    e->compared = e->result = NULL;
    EACH (value, block->values)
        if (polls || ((*value)->op != V_POLL && (*value)->op != V_LOOP_START))
            emit_value(e, *value);
}

// If a jump leads to a few values and then a computed skip, this emits a copy of those instead, and
// returns true. The processor predicts the skip better if each case ends with its own copy.
static bool emit_dispatch(Emitter *e, Block *check) {
    Block *skip = check->end->op == V_BRANCH ? check->successors.at[1] : check;
    if (!check->starts_cycle || skip->end->op != V_SWITCH || skip->phis.count ||
        skip->successors.count > MOST_THREADED ||
        check->values.count + skip->values.count > LONGEST_DISPATCH)
        return false;
    if (check != skip) {
        emit_values(e, check, true);
        emit_end(e, check, skip);
    }
    emit_values(e, skip, true);
    emit_end(e, skip, NULL);
    return true;
}

static void emit_end(Emitter *e, Block *block, const Block *next) {
    add_mark(e, block->end->site.op, MARK_OP);
    if (block->end->op == V_BRANCH) return emit_branch(e, block, next);
    if (block->end->op == V_SWITCH) return emit_switch(e, block);
    if (block->end->op == V_RETURN) return emit_return(e, block->end);
    if (block->end->op != V_JUMP) return emit_way_out(e, block->end);
    Move *moves = NEW_ARRAY(e->g->pool, Move, list_moves(e, block, NULL));
    emit_moves(e, moves, list_moves(e, block, moves));
    Block *to = destination(e, block->successors.at[0]);
    if (to == next || block->is_aside || !emit_dispatch(e, to)) go_to(e, to, next);
}

static void emit_block(Emitter *e, Block *block, const Block *next, bool polls) {
    block->address = code_here(e);
    emit_values(e, block, polls);
    emit_end(e, block, next);
}

// Returns how many times to emit the loop. `length` gets the number of its blocks, from the header
// on.
static uint32_t plan_copies(const Loop *loop, Block *const *blocks, Block *const *end,
                            uint32_t *length) {
    uint32_t size = 0;
    if (loop->has_inner || loop->header->is_rare) return 1;
    for (*length = 0;
         blocks + *length < end && blocks[*length]->loop == loop && !blocks[*length]->is_aside;
         ++*length) {
        const Block *block = blocks[*length];
        if (block->end->op == V_SWITCH || (*length && block->starts_cycle)) return 1;
        EACH (value, block->values) size += value_is(*value, IS_CALL) ? UNROLLED : 1;
        size++;
    }
    return !*length || size > UNROLLED / 2 ? 1 : size > UNROLLED / 4 ? 2 : 4;
}

// Each value has one location throughout, so a small loop can simply be emitted several times over.
// Only the last copy jumps back, and only the first polls. Slow paths come back into the last.
static uint32_t emit_loop(Emitter *e, Block *const *blocks, Block *const *end) {
    Block *header = blocks[0];
    uint32_t length, copies = plan_copies(header->loop, blocks, end, &length);
    if (copies == 1) length = 1;
    emit_alignment(e, LOOP_ALIGNMENT);
    const uint8_t *start = code_here(e);
    for (uint32_t copy = 1; copy <= copies; copy++) {
        const Block *after = copy < copies ? header : blocks + length < end ? blocks[length] : NULL;
        uint32_t kept = e->fixups.count;
        for (uint32_t i = 0; i < length; i++)
            emit_block(e, blocks[i], i + 1 < length ? blocks[i + 1] : after, copy == 1);
        header->address = copy < copies ? code_here(e) : start;
        for (uint32_t i = kept, count = e->fixups.count; copy < copies && i < count; i++) {
            Fixup fixup = e->fixups.at[i];
            if (fixup.target->address >= start)
                patch_jump(fixup.after, fixup.target->address);
            else
                e->fixups.at[kept++] = fixup;
            e->fixups.count = kept;
        }
    }
    return length;
}

void emit_blocks(Emitter *e) {
    Blocks blocks = {0};
    for (int is_aside = 0; is_aside < 2; is_aside++)
        EACH (block, e->g->blocks)
            if ((*block)->is_aside == is_aside && !is_empty(e, *block))
                PUSH(e->g->pool, blocks, *block);
    for (Block **block = blocks.at, **end = block + blocks.count; block < end;) {
        if (block_is_header(*block))
            block += emit_loop(e, block, end);
        else {
            emit_block(e, *block, block + 1 < end ? block[1] : NULL, true);
            block++;
        }
    }
    EACH (fixup, e->fixups) {
        if (fixup->is_entry)
            *(const uint8_t **)fixup->after = fixup->target->address;
        else
            patch_jump(fixup->after, fixup->target->address);
    }
}
