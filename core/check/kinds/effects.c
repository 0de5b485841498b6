// What each op does to the values of its frame, and to the globals and fields.
#include <stdio.h>
#include <string.h>

#include "check/kinds/kinds.h"

// As a float, a smaller number than this would be denormal. So it is an integer.
static const uint64_t LEAST_NORMAL_FLOAT = UINT64_C(1) << 52;

static const Op *op_of(const Frame *frame) { return &frame->inference->program->ops.at[frame->op]; }

static uint32_t id_of(const Frame *frame, const Operand *operand) {
    return (uint32_t)(operand - frame->inference->program->operands.at);
}

static Value anything(Position position) {
    return (Value){MAY_BE_ANYTHING, .from[SORT_OBJECT].position = position};
}

bool is_core_op(const Op *op, const char *name) {
    return op->kind == OP_APPLY && op->form->module->is.is_standard &&
           strcmp(op->form->is.name, name) == 0 && strcmp(op->form->module->is.name, "core") == 0;
}

const Operand *field_operand(const Program *program, const Op *op) {
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 1; i < op->operand_count && op->kind == OP_APPLY; i++)
        if (operands[i].place == PLACE_CONSTANT && operands[i].notation == NOTATION_FIELD)
            return &operands[i];
    return NULL;
}

static bool is_copy(const Op *op) { return op->operand_count == 2 && is_core_op(op, "ld"); }

bool passes_on(const Program *program, const Op *op, const Operand *operand) {
    const Operand *operands = op_operands(program, op);
    if (operand->indirect) return false;
    return op->kind == OP_CALL || op->kind == OP_RETURN || op_has_quirk(op, QUIRK_MAKES_RECORD) ||
           (op_has_quirk(op, QUIRK_SETS_FIELD) && operand == &operands[2]) ||
           (is_copy(op) && !operands->indirect);
}

Value constant_value(Inference *inference, const Operand *operand, Position position, uint32_t id) {
    Notation notation = operand->notation;
    if (notation == NOTATION_STRING)
        return fresh_object(inference, (ObjectType){"buffer"}, position, id);
    if (notation == NOTATION_ROUTINE) return (Value){MAY_BE_ROUTINE};
    if (!operand->value) return (Value){MAY_BE_ZERO};
    if (notation == NOTATION_FLOAT) return fresh_value(SORT_FLOAT, position, id);
    return notation == NOTATION_BITS && operand->value >= LEAST_NORMAL_FLOAT
               ? anything(position)
               : fresh_value(SORT_INTEGER, position, id);
}

// Adds the frame's block to those that depend on something, unless it is there.
static void note_reader(const Frame *frame, Indices *readers) {
    Inference *inference = frame->inference;
    char key[2 * sizeof(void *) + 3];
    if (frame->is_replay || (readers->count && LAST(*readers) == frame->block)) return;
    snprintf(key, sizeof key, "%p", (void *)readers);
    if (table_find(&inference->readers_seen, frame->block, key)) return;
    table_add(&inference->readers_seen, inference->pool, frame->block,
              pool_copy(inference->pool, key), readers);
    PUSH(inference->pool, *readers, frame->block);
}

static Value read_cell(const Frame *frame, Cell *cell) {
    note_reader(frame, &cell->readers);
    return cell->value;
}

// Outside its frame, nothing is known of an object's scope.
static Value disowned(Value value) {
    if (value.may_be & MAY_BE_DELETED)
        value.may_be = (value.may_be & ~MAY_BE_DELETED) | MAY_BE_OBJECT;
    value.owner = OWNER_UNKNOWN;
    return value;
}

static void write_cell(const Frame *frame, Cell *cell, Value value) {
    value.field = 0;
    if (join_value(frame->inference, &cell->value, disowned(value)))
        revisit(frame->inference, &cell->readers);
}

static Cell *global_cell(const Frame *frame, uint64_t number) {
    return &frame->inference->globals[number >= FIRST_GLOBAL ? BANK_SIZE + number - FIRST_GLOBAL
                                                             : number - REGISTER_G];
}

Value value_in(Frame *frame, uint64_t number) {
    Value value = *find_slot(frame->unit, frame->values, number);
    if (!(value.may_be & MAY_BE_STORED)) return value;
    value.may_be &= ~MAY_BE_STORED;
    join_value(frame->inference, &value, read_cell(frame, global_cell(frame, number)));
    return value;
}

Value value_of(Frame *frame, const Operand *operand) {
    Position position = op_of(frame)->position;
    return operand->place == PLACE_REGISTER ? value_in(frame, operand->value)
           : operand->place == PLACE_CONSTANT
               ? constant_value(frame->inference, operand, position, id_of(frame, operand))
               : anything(position);
}

// A number that is handed on gets a new web, so that its earlier uses excuse no later mistake.
static Value passed_value(Frame *frame, const Operand *operand) {
    if (operand->indirect) return anything(op_of(frame)->position);
    Value value = value_of(frame, operand);
    value.field = 0;
    for (Sort sort = SORT_INTEGER; sort <= SORT_FLOAT; sort++)
        if (value.from[sort].web) value.from[sort].web = web_for(id_of(frame, operand), sort);
    return value;
}

static void set_slot(const Frame *frame, Value *slot, Value value) {
    if (frame->is_conditional)
        join_value(frame->inference, slot, value);
    else
        *slot = value;
}

static void write_operand(Frame *frame, const Operand *operand, Value value) {
    if (!writes_register(operand)) return;
    set_slot(frame, find_slot(frame->unit, frame->values, operand->value), value);
    if (is_global(frame->inference->program, operand->value))
        write_cell(frame, global_cell(frame, operand->value), value);
}

static bool may_be_kind(const Inference *inference, Value object, uint32_t kind) {
    if (object.may_be & MAY_BE_ANYTHING) return true;
    EACH_BIT (bit, object.types)
        if (inference->types.at[bit].record == inference->program->kinds.at[kind]) return true;
    return false;
}

static void access_field(Frame *frame, const Operand *operands, const Operand *name) {
    Inference *inference = frame->inference;
    const Field *field = &inference->program->fields.at[name->value];
    bool is_write = name == &operands[1];
    Value object = value_of(frame, name - 1), result = {0};
    Value value = is_write ? passed_value(frame, &operands[2]) : result;
    for (uint32_t kind = 0; kind < field->kind_count; kind++) {
        if (!field->words[kind] || !may_be_kind(inference, object, kind)) continue;
        Cell *cell = &inference->fields[kind][field->words[kind]];
        if (is_write)
            write_cell(frame, cell, value);
        else
            join_value(inference, &result, read_cell(frame, cell));
    }
    result.field = 1 + (uint32_t)name->value;
    if (!is_write) write_operand(frame, operands, result);
}

static Value created(const Frame *frame, const Operand *output, ObjectType type) {
    Value value =
        fresh_object(frame->inference, type, op_of(frame)->position, id_of(frame, output));
    value.owner = OWNER_CALLER + frame->depth;
    if (frame->depth) *marks_of(frame->inference, value.from[SORT_OBJECT].web) |= WEB_IS_IN_SCOPE;
    return value;
}

static void make_record(Frame *frame, const Operand *operands) {
    const RecordKind *kind = frame->inference->program->kinds.at[operands[1].value];
    for (uint32_t word = 1; word <= kind->field_count; word++)
        write_cell(frame, &frame->inference->fields[kind->number][word],
                   word + 1 < op_of(frame)->operand_count ? passed_value(frame, &operands[word + 1])
                                                          : (Value){MAY_BE_ZERO});
    write_operand(frame, operands, created(frame, operands, (ObjectType){kind->name, kind}));
}

// What writes the items of a record by their indices may put anything in any field.
static void overwrite_items(Frame *frame, const Operand *operand) {
    Inference *inference = frame->inference;
    EACH_BIT (bit, value_of(frame, operand).types) {
        const RecordKind *kind = inference->types.at[bit].record;
        for (uint32_t word = 1; kind && word <= kind->field_count; word++)
            write_cell(frame, &inference->fields[kind->number][word], anything(0));
    }
}

// A result that is `alike` is an integer if all the inputs are. Otherwise it is just bits.
static Value result_alike(Frame *frame, const Operand *output) {
    const Op *op = op_of(frame);
    const Operand *operands = op_operands(frame->inference->program, op);
    uint8_t inputs = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!(operands[i].role & ROLE_READ)) continue;
        uint8_t input =
            operands[i].indirect ? MAY_BE_ANYTHING : value_of(frame, &operands[i]).may_be;
        if (!input) return (Value){0};
        inputs |= input;
    }
    return inputs & ~(MAY_BE_INTEGER | MAY_BE_ZERO)
               ? anything(op->position)
               : fresh_value(SORT_INTEGER, op->position, id_of(frame, output));
}

static Value result_for(Frame *frame, const Operand *output) {
    const Op *op = op_of(frame);
    const Parameter *parameter = &op->form->parameters.at[output->parameter];
    if (parameter->is_new) return created(frame, output, (ObjectType){parameter->new_type});
    if (parameter->is_alike) return result_alike(frame, output);
    return parameter->hint ? fresh_value(parameter->hint == HINT_FLOAT ? SORT_FLOAT : SORT_INTEGER,
                                         op->position, id_of(frame, output))
                           : anything(op->position);
}

static void close_scope(Frame *frame) {
    for (uint32_t slot = 0; slot < frame->unit->registers.count; slot++) {
        Value *value = &frame->values[slot];
        if (value->may_be & MAY_BE_OBJECT && value->owner >= OWNER_CALLER + frame->depth)
            value->may_be = (value->may_be & ~MAY_BE_OBJECT) | MAY_BE_DELETED;
    }
    frame->depth -= frame->depth > 0;
}

static bool unit_may_write(const Unit *unit, uint64_t number) {
    return (number >= FIRST_GLOBAL ? unit->writes_declared : unit->writes) & declared_bit(number);
}

// What a value that a callee has left means to the frame.
static Value taken_over(const Frame *frame, Value value) {
    if (value.owner) value.owner = OWNER_CALLER + frame->depth;
    return value;
}

// After other routines have run. `known` is the one that was called, if that is known.
static void resume(Frame *frame, const Unit *callee, const UnitValues *known, bool has_results) {
    const Program *program = frame->inference->program;
    for (uint32_t slot = 0; slot < frame->unit->registers.count; slot++) {
        uint32_t number = frame->unit->registers.at[slot], result = number - REGISTER_RES;
        if (result < BANK_SIZE && has_results) {
            set_slot(frame, &frame->values[slot],
                     known ? taken_over(frame, known->at_return[known->registers.count + result])
                           : anything(op_of(frame)->position));
        } else if (is_global(program, number) && unit_may_write(callee, number)) {
            const Value *left = known ? find_slot(known, known->at_return, number) : NULL;
            set_slot(frame, &frame->values[slot],
                     left ? taken_over(frame, *left) : (Value){MAY_BE_STORED});
        }
    }
}

static void call_routine(Frame *frame, const Operand *operands) {
    Inference *inference = frame->inference;
    const Analysis *analysis = &inference->checker->analysis;
    const Routine *routine = inference->program->routines.at[op_of(frame)->target];
    UnitValues *callee = &inference->units[analysis->unit_of[routine->entry]];
    for (uint32_t slot = 0; !frame->is_replay && slot < callee->registers.count; slot++) {
        uint32_t number = callee->registers.at[slot], index = number - REGISTER_ARG;
        inference->entry_values[slot] =
            index < routine->arity
                ? disowned(passed_value(frame, &operands[index]))
                : (Value){is_global(inference->program, number) ? MAY_BE_STORED : MAY_BE_ZERO};
    }
    if (!frame->is_replay) arrive_at(inference, routine->entry, inference->entry_values, 0);
    note_reader(frame, &callee->callers);
    resume(frame, callee_of(analysis, op_of(frame)), callee, true);
}

static void return_from(Frame *frame, const Operand *operands) {
    Inference *inference = frame->inference;
    UnitValues *unit = frame->unit;
    uint32_t count = unit->registers.count;
    bool has_changed = false;
    for (uint32_t slot = 0; slot < count; slot++)
        if (is_global(inference->program, unit->registers.at[slot]))
            has_changed |= join_value(inference, &unit->at_return[slot], frame->values[slot]);
    for (uint32_t i = 0; i < BANK_SIZE; i++) {
        Value result = i < op_of(frame)->operand_count ? passed_value(frame, &operands[i])
                                                       : (Value){MAY_BE_ZERO};
        if (result.may_be & MAY_BE_DELETED) result = disowned(result); // the ret gets the warning
        has_changed |= join_value(inference, &unit->at_return[count + i], result);
    }
    if (has_changed) revisit(inference, &unit->callers);
}

static void exchange(Frame *frame, const Operand *operands) {
    Value first = passed_value(frame, &operands[0]), second = passed_value(frame, &operands[1]);
    for (Sort sort = SORT_INTEGER; sort <= SORT_FLOAT; sort++) {
        join_webs(frame->inference, first.from[sort].web,
                  value_of(frame, &operands[0]).from[sort].web);
        join_webs(frame->inference, second.from[sort].web,
                  value_of(frame, &operands[1]).from[sort].web);
    }
    write_operand(frame, &operands[0], second);
    write_operand(frame, &operands[1], first);
}

static void apply_instruction(Frame *frame, const Op *op, const Operand *operands) {
    const Program *program = frame->inference->program;
    const Operand *field = field_operand(program, op);
    uint32_t traits = op->form->is.traits;
    if (field) return access_field(frame, operands, field);
    if (is_copy(op)) return write_operand(frame, operands, passed_value(frame, &operands[1]));
    if (is_core_op(op, "xch")) return exchange(frame, operands);
    if (op_has_quirk(op, QUIRK_MAKES_RECORD)) return make_record(frame, operands);
    if (is_core_op(op, "scope-open")) frame->depth += frame->depth < UINT16_MAX - OWNER_CALLER;
    if (is_core_op(op, "scope-close")) close_scope(frame);
    if (traits & (CRSN_CALLS_BACK | TRAIT_SWITCHES | TRAIT_SPAWNS | TRAIT_GIVES_RESULTS))
        resume(frame, any_routine(&frame->inference->checker->analysis), NULL,
               traits & TRAIT_GIVES_RESULTS);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        const Parameter *parameter = parameter_read(op, &operands[i]);
        if (parameter && parameter->needs_items && parameter->role == ROLE_OBJECT &&
            !op->form->outputs)
            overwrite_items(frame, &operands[i]);
        if (writes_register(&operands[i]))
            write_operand(frame, &operands[i], result_for(frame, &operands[i]));
    }
}

void apply_effects(Frame *frame) {
    const Op *op = op_of(frame);
    const Operand *operands = op_operands(frame->inference->program, op);
    if (op->kind < OP_NOP)
        apply_instruction(frame, op, operands);
    else if (op->kind == OP_CALL)
        call_routine(frame, operands);
    else if (op->kind == OP_CALL_VALUE)
        resume(frame, any_routine(&frame->inference->checker->analysis), NULL, true);
    else if (op->kind == OP_RETURN && !frame->is_replay)
        return_from(frame, operands);
}
