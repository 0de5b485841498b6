// Visits the blocks of the program until what their registers may hold no longer changes.
#include <stdlib.h>
#include <string.h>

#include "check/kinds/kinds.h"

// Beyond this many values, a unit's blocks share one set, and no warning is drawn from it.
enum { MOST_VALUES_OF_A_UNIT = 1 << 20 };

static UnitValues *unit_for(const Inference *inference, uint32_t op) {
    return &inference->units[inference->checker->analysis.unit_of[op]];
}

static void schedule(Inference *inference, uint32_t block) {
    if (!inference->blocks[block].is_pending) PUSH(inference->pool, inference->pending, block);
    inference->blocks[block].is_pending = true;
}

void revisit(Inference *inference, const Indices *blocks) {
    EACH (block, *blocks) schedule(inference, *block);
}

void arrive_at(Inference *inference, uint32_t op, const Value *values, uint16_t depth) {
    Block *block = &inference->blocks[op];
    UnitValues *unit = unit_for(inference, op);
    if (!inference->checker->facts[op].is_reached) return;
    if (!block->values) {
        block->values = unit->shared ?: NEW_ARRAY(inference->pool, Value, unit->registers.count);
        block->depth = depth;
        schedule(inference, op);
    }
    bool has_changed = false;
    for (uint32_t slot = 0; !unit->shared && slot < unit->registers.count; slot++)
        has_changed |= join_value(inference, &block->values[slot], values[slot]);
    if (has_changed) schedule(inference, op);
}

static void leave_for(const Frame *frame, uint32_t op) {
    if (!frame->is_replay && unit_for(frame->inference, op) == frame->unit)
        arrive_at(frame->inference, op, frame->values, frame->depth);
}

// A computed skip may land on any op of its region.
static void skip_from(const Frame *frame) {
    const Op *ops = frame->inference->program->ops.at;
    const Unit *unit = unit_at(&frame->inference->checker->analysis, frame->op);
    for (uint32_t op = unit->first; op < unit->end; op++)
        if (ops[op].region == ops[frame->op].region) leave_for(frame, op);
}

static void visit_block(Frame *frame, Visitor visit, void *context) {
    Inference *inference = frame->inference;
    const Program *program = inference->program;
    const Block *block = &inference->blocks[frame->block];
    frame->unit = unit_for(inference, frame->block);
    frame->depth = block->depth;
    memcpy(frame->values, block->values, frame->unit->registers.count * sizeof(Value));
    for (frame->op = frame->block; inference->checker->facts[frame->op].is_reached;) {
        const Op *op = &program->ops.at[frame->op];
        if (visit) visit(frame, context);
        if (op->kind != OP_TRY && handler_at(program, frame->op) &&
            inference->blocks[handler_at(program, frame->op)].values)
            leave_for(frame, handler_at(program, frame->op));
        frame->is_conditional = op->condition != ALWAYS;
        apply_effects(frame);
        for (uint32_t n = 0; n < op_target_count(op); n++) leave_for(frame, op_target(op, n));
        if (op->kind == OP_SKIP) skip_from(frame);
        if (op->condition == ALWAYS && !op_goes_on(op)) return;
        if (inference->blocks[++frame->op].is_start) return leave_for(frame, frame->op);
    }
}

static int by_number(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

Value *find_slot(const UnitValues *unit, Value *values, uint64_t number) {
    const Indices *all = &unit->registers;
    const uint32_t *found = all->count ? bsearch(&(uint32_t){(uint32_t)number}, all->at, all->count,
                                                 sizeof *all->at, by_number)
                                       : NULL;
    return found ? &values[found - all->at] : NULL;
}

static void keep_each_once(Indices *numbers) {
    uint32_t kept = 0;
    if (numbers->count) qsort(numbers->at, numbers->count, sizeof *numbers->at, by_number);
    for (uint32_t i = 0; i < numbers->count; i++)
        if (!kept || numbers->at[kept - 1] != numbers->at[i]) numbers->at[kept++] = numbers->at[i];
    numbers->count = kept;
}

static void find_blocks(Inference *inference) {
    const Program *program = inference->program;
    const Analysis *analysis = &inference->checker->analysis;
    EACH (routine, program->routines) inference->blocks[(*routine)->entry].is_start = true;
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        inference->blocks[i].is_start |= analysis->has_skip[op->region];
        for (uint32_t n = 0; n < op_target_count(op); n++)
            inference->blocks[op_target(op, n)].is_start = true;
    }
    for (uint32_t i = 0; i < program->ops.count; i++) {
        UnitValues *unit = unit_for(inference, i);
        const Operand *operands = op_operands(program, &program->ops.at[i]);
        unit->block_count += inference->blocks[i].is_start;
        for (uint32_t n = 0; n < program->ops.at[i].operand_count; n++)
            if (operands[n].place == PLACE_REGISTER)
                PUSH(inference->pool, unit->registers, (uint32_t)operands[n].value);
    }
}

// Returns the most slots that any unit has.
static uint32_t give_slots(Inference *inference) {
    uint32_t most = 0;
    for (uint32_t i = 0; i < inference->checker->analysis.units.count; i++) {
        UnitValues *unit = &inference->units[i];
        keep_each_once(&unit->registers);
        unit->at_return = NEW_ARRAY(inference->pool, Value, unit->registers.count + BANK_SIZE);
        if (unit->registers.count > most) most = unit->registers.count;
        if ((uint64_t)unit->registers.count * unit->block_count <= MOST_VALUES_OF_A_UNIT) continue;
        unit->shared = NEW_ARRAY(inference->pool, Value, unit->registers.count);
        for (uint32_t slot = 0; slot < unit->registers.count; slot++)
            unit->shared[slot].may_be = MAY_BE_ANYTHING;
    }
    return most;
}

static void start_cells(Inference *inference) {
    const Program *program = inference->program;
    uint32_t count = BANK_SIZE + program->globals.count;
    inference->globals = NEW_ARRAY(inference->pool, Cell, count);
    for (uint32_t i = 0; i < count; i++) inference->globals[i].value.may_be = MAY_BE_ZERO;
    EACH (alias, program->aliases) {
        uint32_t index = alias->number - FIRST_GLOBAL;
        if (index >= program->globals.count || alias->is_deliberate) continue;
        const Operand *first = &program->globals.at[index].first_value;
        if (first->place == PLACE_CONSTANT)
            inference->globals[BANK_SIZE + index].value = constant_value(
                inference, first, alias->span.start, program->operands.count + index);
    }
    inference->fields = NEW_ARRAY(inference->pool, Cell *, program->kinds.count);
    EACH (kind, program->kinds)
        if (*kind)
            inference->fields[(*kind)->number] =
                NEW_ARRAY(inference->pool, Cell, 1 + (*kind)->field_count);
}

// A host, or a call of the routine's value, may pass it anything.
static void enter_from_outside(Inference *inference, const Routine *routine, Value *values) {
    const UnitValues *unit = unit_for(inference, routine->entry);
    for (uint32_t slot = 0; slot < unit->registers.count; slot++) {
        uint32_t number = unit->registers.at[slot];
        values[slot] = (Value){number - REGISTER_ARG < routine->arity  ? MAY_BE_ANYTHING
                               : is_global(inference->program, number) ? MAY_BE_STORED
                                                                       : MAY_BE_ZERO};
    }
    arrive_at(inference, routine->entry, values, 0);
}

// Visiting in rounds lets a routine hear from many callers between two visits.
static void settle(Frame *frame) {
    Inference *inference = frame->inference;
    while (inference->pending.count) {
        Indices round = inference->pending;
        inference->pending = (Indices){0};
        qsort(round.at, round.count, sizeof *round.at, by_number);
        EACH (block, round) {
            inference->blocks[frame->block = *block].is_pending = false;
            visit_block(frame, NULL, NULL);
        }
    }
}

void infer(Inference *inference, const Checker *checker) {
    const Program *program = checker->program;
    Pool *pool = checker->pool;
    *inference = (Inference){
        .checker = checker,
        .program = program,
        .pool = pool,
        .blocks = NEW_ARRAY(pool, Block, program->ops.count),
        .units = NEW_ARRAY(pool, UnitValues, checker->analysis.units.count),
        .webs = NEW_ARRAY(pool, Web, web_for(program->operands.count + program->globals.count, 0))};
    find_blocks(inference);
    uint32_t most_slots = give_slots(inference);
    inference->frame_values = NEW_ARRAY(pool, Value, most_slots);
    inference->entry_values = NEW_ARRAY(pool, Value, most_slots);
    start_cells(inference);
    Frame frame = {.inference = inference, .values = inference->frame_values};
    EACH (routine, program->routines)
        if (!(*routine)->index || (*routine)->is_named_as_value)
            enter_from_outside(inference, *routine, inference->entry_values);
    settle(&frame);
    // What is left is a library's routine, or a host's. Later ones tend to call earlier ones.
    for (uint32_t i = program->routines.count; i-- > 0;) {
        if (inference->blocks[program->routines.at[i]->entry].values) continue;
        enter_from_outside(inference, program->routines.at[i], inference->entry_values);
        settle(&frame);
    }
}

void replay(Inference *inference, Visitor visit, void *context) {
    Frame frame = {.inference = inference, .values = inference->frame_values, .is_replay = true};
    for (frame.block = 0; frame.block < inference->program->ops.count; frame.block++)
        if (inference->blocks[frame.block].values && !unit_for(inference, frame.block)->shared)
            visit_block(&frame, visit, context);
}
