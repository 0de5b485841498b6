// One instruction as nodes: the steps of its lowering, or else a call of its definition for each
// lane.
#include "jit/lanes/build.h"
#include "runtime/objects.h"

#define CHANGES "it changes something outside its frame"

typedef struct Steps {
    Lanes *k;
    const Op *op;
    Variables *variables;
    LaneNode *active;
    LaneNode
        *valid; // the lanes that have passed the op's guards so far, for which its loads are safe
    LaneNode *fixed;    // the guards that are fixed and not yet built, as one
    LaneNode *has_item; // if the lowering has said what happens without one
    Lowering lowering;
    LaneNode *nodes[MAX_STEPS];
} Steps;

void build_guard(Lanes *k, LaneNode *holds, LaneNode *active, Bail bail) {
    if (holds != k->all && active != k->none)
        lanes_share(k, (LaneNode){.op = N_GUARD, .bail = bail, .a = holds, .active = active});
}

static LaneNode *load(Lanes *k, LaneNode *address, uint8_t size, LaneNode *valid,
                      LaneNode *active) {
    return lanes_share(
        k, (LaneNode){.op = N_LOAD, .size = size, .a = address, .c = valid, .active = active});
}

static LaneNode *load_at(Lanes *k, const void *address, uint8_t size) {
    return load(k, lanes_constant(k, (uintptr_t)address), size, k->all, NULL);
}

static LaneNode *register_of(Lanes *k, const Variables *variables, uint64_t number) {
    uint32_t spills = first_spill(k->jit->analysis->program);
    if (number >= spills) return spill_of(k, variables, (uint32_t)number - spills);
    return number < REGISTER_G ? variables->at[number]
                               : load_at(k, runtime_register(k->jit->runtime, number), 8);
}

LaneNode *build_operand(Lanes *k, const Variables *variables, const Operand *operand) {
    if (operand->indirect) lanes_decline(k, "it takes a value from an object");
    return operand->place == PLACE_REGISTER ? register_of(k, variables, operand->value)
                                            : lanes_constant(k, operand->value);
}

static LaneNode *flags_as_value(Lanes *k, const Variables *variables) {
    LaneNode *value = k->none;
    for (uint32_t bit = 0; bit < FLAG_COUNT; bit++)
        value = lanes_op(k, IR_OR, value,
                         lanes_with(k, IR_AND, variables->at[REGISTER_G + bit], 1U << bit));
    return value;
}

// Adds a guard of the op. Where it fails, the definition will run. If that may change something,
// all the calls after this group must be made one by one too.
static void build_own_guard(Steps *s, LaneNode *holds) {
    build_guard(s->k, holds, s->active,
                s->op->form->is.traits & (CRSN_PURE | CRSN_ONLY_READS) ? BAIL_GROUP : BAIL_REST);
}

// Adds a guard, and counts it among those that the op's later loads rely on. Fixed guards are
// gathered into one.
static void require(Steps *s, LaneNode *holds) {
    if (holds->spread == FIXED)
        s->fixed = lanes_and(s->k, s->fixed, holds);
    else
        build_own_guard(s, holds);
    s->valid = lanes_and(s->k, s->valid, holds);
}

static void build_fixed_guards(Steps *s) {
    build_own_guard(s, s->fixed);
    s->fixed = s->k->all;
}

static LaneNode *member(Lanes *k, LaneNode *header, size_t offset, uint8_t size) {
    return load(k, lanes_with(k, IR_ADD, header, offset), size, k->all, NULL);
}

// Returns the handle's header, and guards that it is the right one. Any handle leads to some
// header, so this is safe in every lane.
static LaneNode *header_of(Steps *s, LaneNode *handle) {
    Lanes *k = s->k;
    const Objects *objects = &k->jit->runtime->objects;
    LaneNode *index = lanes_and(k, handle, load_at(k, &objects->mask, sizeof objects->mask));
    LaneNode *header = lanes_op(k, IR_ADD, lanes_with(k, IR_SHL, index, LOG_OBJECT_SIZE),
                                load_at(k, (const void *)&objects->headers, 8));
    require(
        s, lanes_compare(k, IF_EQUAL, member(k, header, offsetof(crsn_object, handle), 8), handle));
    return header;
}

static LaneNode *typed_header(Steps *s, LaneNode *handle, LaneNode *type) {
    Lanes *k = s->k;
    LaneNode *header = header_of(s, handle);
    require(s, lanes_compare(k, IF_EQUAL, member(k, header, offsetof(Object, type), 8), type));
    require(s, lanes_compare(k, IF_EQUAL, member(k, header, offsetof(Object, locks), 4), k->none));
    return header;
}

// Bails if the memory from `start` to `end` overlaps the results. Made one by one, the earlier
// calls would have changed it.
static void keep_from_results(Steps *s, LaneNode *start, LaneNode *end) {
    Lanes *k = s->k;
    LaneNode *is_before =
        lanes_compare(k, AS_SIGNED | IF_LESS | IF_EQUAL, end,
                      lanes_share(k, (LaneNode){.op = N_INPUT, .input = INPUT_START}));
    LaneNode *is_after =
        lanes_compare(k, AS_SIGNED | IF_GREATER | IF_EQUAL, start,
                      lanes_share(k, (LaneNode){.op = N_INPUT, .input = INPUT_END}));
    build_guard(k, lanes_op(k, IR_OR, is_before, is_after), s->active, BAIL_REST);
}

// Returns the object's item at the index, or its count if `index` is NULL.
static LaneNode *items_step(Steps *s, LaneNode *handle, LaneNode *index) {
    Lanes *k = s->k;
    LaneNode *header = header_of(s, handle),
             *items = member(k, header, offsetof(crsn_object, list.items), 8);
    LaneNode *count = member(k, header, offsetof(crsn_object, list.count), 8);
    require(s, lanes_as_mask(k, items));
    if (!index) return count;
    keep_from_results(s, items, lanes_op(k, IR_ADD, items, lanes_with(k, IR_SHL, count, 3)));
    LaneNode *is_inside = lanes_compare(k, IF_LESS, index, count);
    if (s->has_item)
        s->has_item = is_inside;
    else
        require(s, is_inside);
    build_fixed_guards(s);
    LaneNode *address = lanes_op(k, IR_ADD, lanes_with(k, IR_SHL, index, 3), items);
    return lanes_share(k, (LaneNode){.op = N_LOAD,
                                     .size = 8,
                                     .a = address,
                                     .c = lanes_and(k, s->valid, is_inside),
                                     .active = address->spread == FIXED ? NULL : s->active,
                                     .load_checks = IS_CHECKED | (s->has_item ? MAY_MISS : 0)});
}

// Returns the record's address. Any handle leads to some word of the heap, so this too is safe in
// every lane.
static LaneNode *record_of(Lanes *k, LaneNode *handle) {
    const Records *records = &k->jit->runtime->objects.records;
    return lanes_op(k, IR_ADD, lanes_and(k, handle, load_at(k, &records->mask, 8)),
                    load_at(k, (const void *)&records->base, 8));
}

// As record_kind_number.
static LaneNode *kind_of(Lanes *k, LaneNode *handle) {
    LaneNode *key = lanes_op(k, IR_XOR, member(k, record_of(k, handle), 0, 8), handle);
    return lanes_with(k, IR_ADD, key, -k->jit->runtime->objects.records.secret);
}

static LaneNode *load_checked(Steps *s, LaneNode *address, uint8_t size) {
    build_fixed_guards(s);
    return load(s->k, address, size, s->valid, address->spread == FIXED ? NULL : s->active);
}

static LaneNode *field_step(Steps *s, LaneNode *handle, const Field *field) {
    Lanes *k = s->k;
    LaneNode *kind = kind_of(k, handle), *word;
    if (field->only_kind != NO_KIND) {
        require(s, lanes_compare(k, IF_EQUAL, kind, lanes_constant(k, field->only_kind)));
        word = lanes_constant(k, field->words[field->only_kind]);
    } else {
        require(s, lanes_compare(k, IF_LESS, kind, lanes_constant(k, field->kind_count)));
        word = load_checked(
            s, lanes_with(k, IR_ADD, lanes_with(k, IR_SHL, kind, 1), (uintptr_t)field->words),
            sizeof *field->words);
        require(s, lanes_as_mask(k, word));
    }
    LaneNode *address = lanes_op(k, IR_ADD, record_of(k, handle), lanes_with(k, IR_SHL, word, 3));
    keep_from_results(s, address, lanes_with(k, IR_ADD, address, 8));
    return load_checked(s, address, 8);
}

static LaneNode *element(Steps *s, LaneNode *array, LaneNode *index, uint8_t size) {
    Lanes *k = s->k;
    keep_from_results(s, array, lanes_with(k, IR_ADD, array, 1));
    build_fixed_guards(s);
    return load(k, lanes_op(k, IR_ADD, lanes_with(k, IR_MUL, index, size), array), size, s->valid,
                s->active);
}

// Records why an op runs lane by lane, unless a reason that is as bad is recorded already.
static void note_by_lane(Lanes *k, const char *obstacle, bool needs_one_thread) {
    Kernel *kernel = k->kernel;
    if (kernel->obstacle && kernel->needs_one_thread >= needs_one_thread) return;
    kernel->obstacle = obstacle;
    kernel->obstacle_op = k->origin;
    kernel->needs_one_thread = needs_one_thread;
}

// A division or a conversion may need C. It is told its active lanes, so that C is not called for
// nonsense.
static LaneNode *build_primitive(const Steps *s, Primitive op, LaneNode *a, LaneNode *b) {
    bool has_recipe = b && is_known(b) && !primitive_is(op, IS_SIGNED);
    if (primitive_is(op, DIVIDES | MUST_FIT) && !is_known(a) && !has_recipe)
        return lanes_share(s->k, (LaneNode){.op = op, .a = a, .b = b, .active = s->active});
    return lanes_op(s->k, op, a, b);
}

static LaneNode *build_step(Steps *s, const Step *step) {
    Lanes *k = s->k;
    LaneNode *a = s->nodes[step->a], *b = s->nodes[step->b], *c = s->nodes[step->c];
    if (is_primitive(step->op)) return build_primitive(s, step->op, a, b);
    switch (step->op) {
    case IR_CONSTANT: return lanes_constant(k, step->value);
    case IR_INPUT:
        return step->value == FLAGS_REGISTER ? flags_as_value(k, s->variables)
                                             : register_of(k, s->variables, step->value);
    case IR_COMPARE: return lanes_as_bit(k, lanes_compare(k, step->test, a, b));
    case IR_SELECT: return lanes_select(k, lanes_as_mask(k, c), a, b);
    case IR_BRANCH: require(s, lanes_as_mask(k, a)); return NULL;
    case IR_FIELD: return load(k, lanes_op(k, IR_ADD, a, b), 8, s->valid, NULL);
    case IR_LOAD: return element(s, a, b, step->size);
    case IR_OBJECT: return typed_header(s, a, b);
    case IR_ITEM_COUNT: return items_step(s, a, NULL);
    case IR_LOAD_ITEM: return items_step(s, a, b);
    case IR_LOAD_FIELD: return field_step(s, a, &k->jit->analysis->program->fields.at[b->number]);
    case IR_IS_KIND: return lanes_as_bit(k, lanes_compare(k, IF_EQUAL, kind_of(k, a), b));
    case IR_APPLY:
        if (a->spread != FIXED || b->spread != FIXED)
            note_by_lane(k, "a C function is called for each lane", false);
        return lanes_share(k, (LaneNode){.op = N_APPLY,
                                         .a = a,
                                         .b = b,
                                         .function = {{step->size == 2, c->number}},
                                         .active = s->active});
    default: lanes_decline(k, step->op == IR_TAKE ? "it takes a value from an object" : CHANGES);
    }
}

// `is_written` has the lanes in which the op does not refuse.
static void write_output(Steps *s, const Operand *to, LaneNode *value, LaneNode *is_written) {
    if (to->place == PLACE_DISCARD) return;
    uint32_t spills = first_spill(s->k->jit->analysis->program);
    if (to->indirect || (to->value >= REGISTER_G && to->value < spills))
        lanes_decline(s->k, CHANGES);
    LaneNode **variable = to->value < spills ? &s->variables->at[to->value]
                                             : &own_spills(s->k, s->variables)[to->value - spills];
    *variable = lanes_select(s->k, is_written, value, *variable);
}

static void build_lowered(Steps *s) {
    Lanes *k = s->k;
    const Lowering *l = &s->lowering;
    uint32_t failing = 0, missing = l->flags_if_no_item;
    for (uint32_t i = 1; i < l->count; i++) failing += ir_is(l->steps[i].op, MAY_FAIL);
    // A program that does not look for a missing item does not expect one.
    s->has_item = missing & l->wanted && failing == 1 ? k->all : NULL;
    for (uint32_t i = 1; i < l->count; i++) s->nodes[i] = build_step(s, &l->steps[i]);
    build_fixed_guards(s);
    for (uint32_t i = 1; i < l->count && k->jit->options->checks_facts; i++)
        if (s->nodes[i] && !is_known(s->nodes[i]))
            lanes_share(k, (LaneNode){.op = N_CHECK, .a = s->nodes[i], .active = s->active});
    LaneNode *has_item = s->has_item ?: k->all;
    for (uint32_t i = 0; i < l->output_count; i++) {
        LaneNode *value = s->nodes[l->outputs[i]] ?: k->none;
        if (missing & CRSN_NO_WRITE)
            write_output(s, l->destinations[i], value, has_item);
        else
            write_output(s, l->destinations[i], lanes_and(k, value, has_item), k->all);
    }
    for (uint32_t bit = 0; bit < FLAG_COUNT && op_sets_flags(s->op); bit++)
        s->variables->at[REGISTER_G + bit] =
            !(l->wanted >> bit & 1)
                ? k->none
                : lanes_select(k, has_item,
                               l->flags[bit] ? lanes_as_mask(k, s->nodes[l->flags[bit]]) : k->none,
                               missing >> bit & 1 ? k->all : k->none);
}

// Calls the op's definition for each lane. That must be pure, and have only plain operands.
static void build_defined(Steps *s) {
    Lanes *k = s->k;
    const Op *op = s->op;
    const Operand *operands = op_operands(k->jit->analysis->program, op);
    bool is_plain = op->kind == OP_APPLY && op->form->is.traits & CRSN_PURE &&
                    op->operand_count <= MAX_LOWERED_OPERANDS;
    for (uint32_t i = 0; i < op->operand_count; i++)
        is_plain &= !(operands[i].role & ~(ROLE_READ | ROLE_WRITE));
    if (!is_plain) lanes_decline(k, "it has an instruction that is neither pure nor lowered");
    bool is_old = op->form->module->is.layout.abi_version < 2;
    note_by_lane(k,
                 is_old ? "a plugin for ABI 1 is called for each lane"
                        : "a definition is called for each lane",
                 is_old);
    uint64_t slot = SLOT_ARGUMENTS;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & ROLE_READ)
            lanes_add(k, (LaneNode){.op = N_ARGUMENT,
                                    .a = build_operand(k, s->variables, &operands[i]),
                                    .slot = slot++});
    lanes_add(k, (LaneNode){.op = N_DEFINE, .active = s->active});
    LaneNode *flags = lanes_add(k, (LaneNode){.op = N_RESULT, .slot = SLOT_RESULT});
    LaneNode *is_written =
        lanes_compare(k, IF_EQUAL, lanes_with(k, IR_AND, flags, CRSN_NO_WRITE), k->none);
    if (op_faults_with(op, CRSN_REFUSED)) {
        build_guard(k, is_written, s->active, BAIL_GROUP);
        is_written = k->all;
    }
    slot = SLOT_ARGUMENTS;
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & ROLE_WRITE)
            write_output(s, &operands[i], lanes_add(k, (LaneNode){.op = N_RESULT, .slot = slot++}),
                         is_written);
    for (uint32_t bit = 0; bit < FLAG_COUNT && op_sets_flags(op); bit++)
        s->variables->at[REGISTER_G + bit] =
            lanes_as_mask(k, lanes_with(k, IR_AND, flags, 1U << bit));
}

// Returns the type of an indexing op's object, if that is likely to have no item window. Otherwise
// returns NULL.
static const Type *indexed_type(const Steps *s) {
    if (!op_has_quirk(s->op, QUIRK_INDEXES)) return NULL;
    Operand handle = op_operands(s->k->jit->analysis->program, s->op)[s->op->form->outputs];
    handle.indirect = false;
    const Object *object = object_header(&s->k->jit->runtime->objects,
                                         guess_value(build_operand(s->k, s->variables, &handle)));
    return object->type && !object->is.list.items && object->type->get_item ? object->type : NULL;
}

void build_instruction(Lanes *k, Variables *variables, LaneNode *active) {
    const Analysis *analysis = k->jit->analysis;
    Steps s = {.k = k,
               .op = &analysis->program->ops.at[k->origin],
               .variables = variables,
               .active = active,
               .valid = k->all,
               .fixed = k->all};
    if (lower_op_for(&s.lowering, analysis->program, s.op,
                     live_flags(analysis->live[k->origin + 1]), indexed_type(&s)))
        build_lowered(&s);
    else
        build_defined(&s);
}
