// The blocks of a function, and the jumps between them.
#include "jit/x64/encoder.h"

// A loop is unrolled as far as it stays within this many values.
enum { LOOP_ALIGNMENT = 32, UNROLLED = 48 };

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

static void emit_end(Emitter *e, const Block *block, const Block *next) {
    add_mark(e, block->end->site.op, NULL);
    if (block->end->op == V_BRANCH) return emit_branch(e, block, next);
    if (block->end->op == V_SWITCH) return emit_switch(e, block);
    if (block->end->op != V_JUMP) return emit_exit(e, block->end);
    Move *moves = NEW_ARRAY(e->g->pool, Move, list_moves(block, NULL));
    emit_moves(e, moves, list_moves(block, moves));
    go_to(e, block->successors.at[0], next);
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
        EACH (value, member->values) size += value_is_call(*value) ? UNROLLED : 1;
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

void emit_blocks(Emitter *e) {
    Blocks blocks = {0};
    EACH (block, e->g->layout)
        if (!is_empty(*block)) PUSH(e->g->pool, blocks, *block);
    for (Block **block = blocks.at, **end = block + blocks.count; block < end;) {
        if ((*block)->is_loop_header)
            block += emit_loop(e, block, end);
        else
            emit_block(e, *block, block + 1 < end ? block[1] : NULL, true), block++;
    }
    EACH (fixup, e->fixups) {
        if (fixup->is_entry)
            *(const uint8_t **)fixup->after = fixup->target->address;
        else
            backend_link(fixup->after, fixup->target->address);
    }
}
