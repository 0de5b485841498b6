#include "lower/lowering.h"

#include <string.h>

#include "runtime/failure.h"
#include "runtime/runtime.h"

static crsn_ref give_up(Lowering *l) {
    l->unusable = true;
    return 0;
}

// Once it is unusable, references are 0 and so look mistaken.
static crsn_ref reject(Lowering *l, const char *mistake) {
    if (!l->unusable) l->mistake = mistake;
    return give_up(l);
}

static crsn_ref add_step(Lowering *l, Step step) {
    if (l->count == MAX_STEPS) return reject(l, "it is too long");
    // A write to an object is the program's choice, and no mistake of the lowering's.
    if (ir_is(step.op, MAY_FAIL) && l->has_stored)
        return step.op == IR_PUT ? give_up(l) : reject(l, "it can fail after a store");
    l->has_stored |= ir_is(step.op, STORES);
    l->has_guard |= ir_is(step.op, MAY_FAIL) && step.op != IR_TAKE && step.op != IR_PUT;
    l->steps[l->count] = step;
    return l->count++;
}

// A plugin's reference, checked.
static uint8_t use(Lowering *l, crsn_ref ref) {
    return (uint8_t)(ref > 0 && ref < l->count ? ref : reject(l, "it uses a value that it lacks"));
}

static crsn_ref constant(crsn_lowering *is, uint64_t value) {
    return add_step((Lowering *)is, (Step){.op = IR_CONSTANT, .value = value});
}

static bool is_constant(crsn_lowering *is, crsn_ref ref, uint64_t *value) {
    Lowering *l = (Lowering *)is;
    const Step *step = &l->steps[use(l, ref)];
    *value = step->value;
    return step->op == IR_CONSTANT;
}

static void guard(crsn_lowering *is, crsn_ref condition) {
    Lowering *l = (Lowering *)is;
    uint64_t value;
    if (!is_constant(is, condition, &value))
        add_step(l, (Step){.op = IR_BRANCH, .a = use(l, condition)});
    else if (!value)
        give_up(l);
}

static crsn_ref compare(crsn_lowering *is, Test test, crsn_ref a, crsn_ref b) {
    Lowering *l = (Lowering *)is;
    uint64_t x, y;
    if (is_constant(is, a, &x) && is_constant(is, b, &y))
        return constant(is, test_holds(test, x, y));
    return add_step(l, (Step){.op = IR_COMPARE, .test = test, .a = use(l, a), .b = use(l, b)});
}

// The comparison that a name of ext.h stands for; or 0, and then it stands for `*op` if for any.
static Test translate(crsn_primitive name, unsigned *op) {
    *op = PRIMITIVE_COUNT;
    switch (name) {
#define TRANSLATE(name, ...) \
    case CRSN_##name: *op = IR_##name; break;
        PRIMITIVES(TRANSLATE)
#undef TRANSLATE
    case CRSN_IS_EQ: return IF_EQUAL;
    case CRSN_IS_NE: return IF_UNEQUAL;
    case CRSN_IS_LTU: return IF_LESS;
    case CRSN_IS_LEU: return IF_LESS | IF_EQUAL;
    case CRSN_IS_LTS: return AS_SIGNED | IF_LESS;
    case CRSN_IS_LES: return AS_SIGNED | IF_LESS | IF_EQUAL;
    case CRSN_IS_FEQ: return AS_FLOAT | IF_EQUAL;
    case CRSN_IS_FLT: return AS_FLOAT | IF_LESS;
    case CRSN_IS_FLE: return AS_FLOAT | IF_LESS | IF_EQUAL;
    case CRSN_IS_UNORDERED: return AS_FLOAT | IF_UNORDERED;
    }
    return 0;
}

static crsn_ref unary(crsn_lowering *is, crsn_primitive primitive, crsn_ref a) {
    Lowering *l = (Lowering *)is;
    unsigned op;
    translate(primitive, &op);
    if (!is_unary(op)) return reject(l, "it gives `unary` no primitive of one operand");
    if (primitive_is(op, MUST_FIT))
        guard(is, compare(is, AS_FLOAT | IF_LESS, unary(is, CRSN_FABS, a),
                          constant(is, as_bits(0x1p63))));
    uint64_t x;
    if (is_constant(is, a, &x) && primitive_fold(op, x, 0, &x)) return constant(is, x);
    return add_step(l, (Step){.op = op, .a = use(l, a)});
}

static crsn_ref binary(crsn_lowering *is, crsn_primitive primitive, crsn_ref a, crsn_ref b) {
    Lowering *l = (Lowering *)is;
    unsigned number;
    Test test = translate(primitive, &number);
    if (test) return compare(is, test, a, b);
    if (!is_binary(number)) return reject(l, "it gives `binary` no primitive of two operands");
    Primitive op = number;
    if (primitive_is(op, DIVIDES)) guard(is, b);
    if (primitive_is(op, IS_SIGNED))
        guard(is, compare(is, IF_UNEQUAL, b, constant(is, UINT64_MAX)));

    uint64_t x, y;
    bool a_known = is_constant(is, a, &x), b_known = is_constant(is, b, &y);
    if (a_known && b_known && primitive_fold(op, x, y, &x)) return constant(is, x);
    if (a_known && !b_known && primitive_is(op, COMMUTES)) return binary(is, primitive, b, a);
    if (b_known) {
        x = y;
        if (!primitive_reduce(&op, &y)) return a;
        if (x != y) b = constant(is, y);
    }
    return add_step(l, (Step){.op = op, .a = use(l, a), .b = use(l, b)});
}

static crsn_ref select_one(crsn_lowering *is, crsn_ref condition, crsn_ref then,
                           crsn_ref otherwise) {
    Lowering *l = (Lowering *)is;
    uint64_t value;
    if (is_constant(is, condition, &value)) return value ? then : otherwise;
    return add_step(
        l,
        (Step){.op = IR_SELECT, .a = use(l, then), .b = use(l, otherwise), .c = use(l, condition)});
}

static void output(crsn_lowering *is, uint32_t index, crsn_ref value) {
    Lowering *l = (Lowering *)is;
    l->has_spoken = true;
    if (index < l->output_count)
        l->outputs[index] = use(l, value);
    else
        reject(l, "it gives an output that the instruction lacks");
}

static void if_no_item(crsn_lowering *is, uint32_t flags) {
    ((Lowering *)is)->flags_if_no_item = flags;
}

static void flag(crsn_lowering *is, uint32_t flags, crsn_ref condition) {
    Lowering *l = (Lowering *)is;
    l->has_spoken = true;
    EACH_BIT (bit, flags & l->wanted)
        l->flags[bit] =
            use(l, l->flags[bit] ? binary(is, CRSN_OR, l->flags[bit], condition) : condition);
}

static void order_flags(Lowering *l, Test reading, crsn_ref value) {
    l->has_spoken = true;
    if (!(l->wanted & (CRSN_Z | CRSN_POS | CRSN_NEG))) return;
    crsn_lowering *is = &l->is;
    crsn_ref zero = constant(is, 0);
    if (l->wanted & CRSN_Z)
        flag(is, CRSN_Z, compare(is, (reading & AS_FLOAT) | IF_EQUAL, value, zero));
    if (l->wanted & CRSN_POS) flag(is, CRSN_POS, compare(is, reading | IF_GREATER, value, zero));
    if (l->wanted & CRSN_NEG) flag(is, CRSN_NEG, compare(is, reading | IF_LESS, value, zero));
}

static void sign_flags(crsn_lowering *is, crsn_ref value) {
    order_flags((Lowering *)is, AS_SIGNED, value);
}

static void class_flags(crsn_lowering *is, crsn_ref value) {
    Lowering *l = (Lowering *)is;
    order_flags(l, AS_FLOAT, value);
    if (l->wanted & CRSN_INVAL)
        flag(is, CRSN_INVAL, compare(is, AS_FLOAT | IF_UNORDERED, value, value));
    if (l->wanted & CRSN_OV)
        flag(is, CRSN_OV,
             compare(is, AS_FLOAT | IF_EQUAL, unary(is, CRSN_FABS, value),
                     constant(is, as_bits(__builtin_inf()))));
}

static void defer_flags(crsn_lowering *is, uint32_t flags) {
    if (flags & ((Lowering *)is)->wanted) give_up((Lowering *)is);
}

// An item step fails on a dead handle, and so does the checking that an @ operand needs.
static crsn_ref item_step(crsn_lowering *is, Operation op, crsn_ref object, uint8_t index,
                          uint8_t value) {
    Lowering *l = (Lowering *)is;
    for (uint32_t i = 0; i < l->object_count; i++)
        l->objects[i].checked |= l->objects[i].handle == object;
    return add_step(l, (Step){.op = op, .a = use(l, object), .b = index, .c = value});
}

static crsn_ref item_count(crsn_lowering *is, crsn_ref object) {
    return item_step(is, IR_ITEM_COUNT, object, 0, 0);
}
static crsn_ref pop_item(crsn_lowering *is, crsn_ref object) {
    return item_step(is, IR_POP_ITEM, object, 0, 0);
}

static crsn_ref shift_item(crsn_lowering *is, crsn_ref object) {
    return item_step(is, IR_SHIFT_ITEM, object, 0, 0);
}

static crsn_ref load_item(crsn_lowering *is, crsn_ref object, crsn_ref index) {
    return item_step(is, IR_LOAD_ITEM, object, use((Lowering *)is, index), 0);
}

static void store_item(crsn_lowering *is, crsn_ref object, crsn_ref index, crsn_ref value) {
    item_step(is, IR_STORE_ITEM, object, use((Lowering *)is, index), use((Lowering *)is, value));
}

static void push_item(crsn_lowering *is, crsn_ref object, crsn_ref value) {
    item_step(is, IR_PUSH_ITEM, object, 0, use((Lowering *)is, value));
}

static void unshift_item(crsn_lowering *is, crsn_ref object, crsn_ref value) {
    item_step(is, IR_UNSHIFT_ITEM, object, 0, use((Lowering *)is, value));
}

crsn_ref lower_record_step(crsn_lowering *l, Operation op, crsn_ref a, crsn_ref b, crsn_ref c) {
    return add_step((Lowering *)l, (Step){.op = op, .a = a, .b = b, .c = c});
}

static crsn_ref load_field(crsn_lowering *is, crsn_ref base, size_t offset) {
    Lowering *l = (Lowering *)is;
    if (offset > INT32_MAX) return reject(l, "a field's offset is too large");
    uint8_t distance = use(l, constant(is, offset));
    return add_step(l, (Step){.op = IR_FIELD, .a = use(l, base), .b = distance});
}

static crsn_ref load_cursor(crsn_lowering *is, crsn_ref base, size_t offset) {
    crsn_ref field = load_field(is, base, offset);
    if (field) ((Lowering *)is)->steps[field].size = IS_CURSOR;
    return field;
}

static crsn_ref object_data(crsn_lowering *is, crsn_ref object) {
    Lowering *l = (Lowering *)is;
    for (uint32_t i = 0; i < l->object_count; i++)
        if (l->objects[i].handle == object && l->objects[i].header)
            return load_field(is, l->objects[i].header, offsetof(crsn_object, data));
    return reject(l, "it asks for the data of what is no @NAME operand");
}

static uint8_t element_size(Lowering *l, uint32_t size) {
    return (uint8_t)(size == 1 || size == 2 || size == 4 || size == 8
                         ? size
                         : reject(l, "an element's size is not 1, 2, 4 or 8"));
}

static crsn_ref load(crsn_lowering *is, uint32_t size, crsn_ref array, crsn_ref index) {
    Lowering *l = (Lowering *)is;
    return add_step(l, (Step){.op = IR_LOAD,
                              .size = element_size(l, size),
                              .a = use(l, array),
                              .b = use(l, index)});
}

static void store(crsn_lowering *is, uint32_t size, crsn_ref array, crsn_ref index,
                  crsn_ref value) {
    Lowering *l = (Lowering *)is;
    add_step(l, (Step){.op = IR_STORE,
                       .size = element_size(l, size),
                       .a = use(l, array),
                       .b = use(l, index),
                       .c = use(l, value)});
}

static crsn_ref apply(Lowering *l, uintptr_t function, uint8_t arity, crsn_ref a, crsn_ref b) {
    uint8_t address = use(l, constant(&l->is, function));
    return add_step(
        l, (Step){.op = IR_APPLY, .size = arity, .a = use(l, a), .b = use(l, b), .c = address});
}

static crsn_ref call_float(crsn_lowering *is, double (*function)(double), crsn_ref a) {
    return apply((Lowering *)is, (uintptr_t)function, 1, a, a);
}

static crsn_ref call_float2(crsn_lowering *is, double (*function)(double, double), crsn_ref a,
                            crsn_ref b) {
    return apply((Lowering *)is, (uintptr_t)function, 2, a, b);
}

static crsn_ref byte_array(crsn_lowering *is, crsn_ref handle) {
    Lowering *l = (Lowering *)is;
    if (!l->byte_array_type) return give_up(l);
    uint8_t type = use(l, constant(is, (uintptr_t)l->byte_array_type));
    crsn_ref header = add_step(l, (Step){.op = IR_OBJECT, .a = use(l, handle), .b = type});
    return load_field(is, header, offsetof(crsn_object, data));
}

static crsn_ref call_c(crsn_lowering *is, void (*function)(void), const char *types,
                       const crsn_ref *arguments) {
    Lowering *l = (Lowering *)is;
    if (!*types || types[strspn(types, C_TYPE_LETTERS)])
        return reject(l, "it gives `call_c` a type that is none of i, d and f");
    uint32_t integers = 0, floats = 0;
    for (const char *letter = types + 1; *letter; letter++) {
        CType type = c_type_of(*letter);
        ++*(type == C_INTEGER ? &integers : &floats);
        add_step(l, (Step){.op = IR_ARGUMENT, .size = type, .a = use(l, *arguments++)});
    }
    if (integers > MOST_C_INTEGERS || floats > MOST_C_FLOATS) return give_up(l);
    l->calls_c = true;
    uint8_t address = use(l, constant(is, (uintptr_t)function));
    return add_step(l, (Step){.op = IR_CALL_C, .size = c_type_of(*types), .a = address});
}

static const crsn_lowering builder = {
    .constant = constant,
    .is_constant = is_constant,
    .unary = unary,
    .binary = binary,
    .select = select_one,
    .guard = guard,
    .output = output,
    .flag = flag,
    .sign_flags = sign_flags,
    .class_flags = class_flags,
    .defer_flags = defer_flags,
    .item_count = item_count,
    .load_item = load_item,
    .store_item = store_item,
    .push_item = push_item,
    .pop_item = pop_item,
    .shift_item = shift_item,
    .object_data = object_data,
    .load_field = load_field,
    .load = load,
    .store = store,
    .call_float = call_float,
    .call_float2 = call_float2,
    .unshift_item = unshift_item,
    .if_no_item = if_no_item,
    .load_cursor = load_cursor,
    .byte_array = byte_array,
    .call_c = call_c,
};

static uint8_t operand_step(Lowering *l, const Operand *operand) {
    Operation op = operand->place == PLACE_REGISTER ? IR_INPUT : IR_CONSTANT;
    return (uint8_t)add_step(l, (Step){.op = op, .value = operand->value});
}

static void add_object(Lowering *l, uint8_t handle, const Parameter *parameter) {
    uint8_t header = 0;
    if (parameter->type) {
        uint8_t type = (uint8_t)constant(&l->is, (uintptr_t)parameter->type);
        header = (uint8_t)add_step(l, (Step){.op = IR_OBJECT, .a = handle, .b = type});
    }
    l->objects[l->object_count++] = (typeof(l->objects[0])){handle, header, header != 0};
}

static void add_operand(Lowering *l, const Form *form, const Operand *operand) {
    if (operand->role & ROLE_WRITE) {
        l->outputs[l->output_count] = 0;
        l->destinations[l->output_count++] = operand;
    }
    if (operand->role & (ROLE_TEXT | ROLE_LIST | ROLE_ITEM)) give_up(l);
    if (!(operand->role & (ROLE_READ | ROLE_OBJECT))) return;
    uint8_t step = operand_step(l, operand);
    if (operand->role == ROLE_OBJECT)
        add_object(l, step, &form->parameters.at[operand->parameter]);
    else if (operand->indirect)
        step = (uint8_t)add_step(l, (Step){.op = IR_TAKE, .a = step});
    if (operand->offset) l->is.offset[l->is.count] = operand->offset;
    l->inputs[l->is.count++] = step;
}

// The definition serves instead, so only the speed of a plugin's instruction suffers.
static void report_mistake(const Form *form, const char *mistake) {
    Module *module = form->module;
    if (form->has_faulty_lowering) return;
    ((Form *)form)->has_faulty_lowering = true;
    if (module->is.is_standard)
        internal_failure(module->runtime, "the lowering of '%s' is ignored, as %s", form->is.name,
                         mistake);
    else
        module->host.log(&module->host, CRSN_LOG_INFO, "the lowering of '%s' is ignored, as %s",
                         form->is.name, mistake);
}

// The type's instruction that takes the same operands as the op does.
static const Form *indexer_for(const Op *op, const Type *type) {
    return op->form->outputs ? type->get_item : type->set_item;
}

// Whatever flags that instruction sets, the op sets the sign of the item.
static void replace_flags(Lowering *l, uint32_t wanted) {
    l->wanted = wanted;
    l->flags_if_no_item = 0;
    if (!l->unusable) sign_flags(&l->is, l->output_count ? l->outputs[0] : l->inputs[2]);
}

// An instruction without outputs may be refused within its lowering, and only its definition can
// tell that from other reasons for inval. No standard one is.
static bool may_hide_refusal(const Lowering *l, const Op *op) {
    return !l->output_count && !op->form->module->is.is_standard &&
           op_faults_with(op, CRSN_REFUSED);
}

static void guard_against_inval(Lowering *l) {
    uint8_t inval = l->flags[__builtin_ctz(CRSN_INVAL)];
    if (inval && l->has_stored)
        give_up(l);
    else if (inval)
        guard(&l->is, compare(&l->is, IF_EQUAL, inval, constant(&l->is, 0)));
}

// Only a whole word can be a handle.
static bool stores_in_own_memory(const Lowering *l) {
    for (const Step *step = l->steps + 1; step < l->steps + l->count; step++)
        if (step->op == IR_STORE && step->size == sizeof(uint64_t)) return true;
    return false;
}

bool lower_op(Lowering *l, const Program *program, const Op *op, uint32_t wanted_flags) {
    return lower_op_for(l, program, op, wanted_flags, NULL);
}

// Any instruction might refuse. A lowering without a guard is the proof that it does not.
bool always_writes(const Program *program, const Op *op) {
    Lowering lowering;
    return op->must_write || (lower_op(&lowering, program, op, 0) && !lowering.has_guard);
}

bool lower_op_for(Lowering *l, const Program *program, const Op *op, uint32_t wanted_flags,
                  const Type *indexed) {
    if (op->kind != OP_APPLY || op_calls_back(op) || op->operand_count > MAX_LOWERED_OPERANDS)
        return false;
    const Form *form = indexed ? indexer_for(op, indexed) : op->form;
    if (!form->is.lower) return false;
    if (!op_sets_flags(op)) wanted_flags = 0;
    l->is = builder;
    l->is.in = l->inputs;
    l->is.state = form->module->host.state;
    l->is.data = form->is.data;
    l->is.width = op->width;
    l->wanted = indexed ? 0 : wanted_flags;
    l->unusable = l->has_spoken = l->has_stored = l->has_guard = l->calls_c = false;
    l->byte_array_type = form->module->runtime->registry->byte_array_type;
    l->mistake = NULL;
    l->output_count = l->object_count = l->flags_if_no_item = 0;
    memset(l->flags, 0, sizeof l->flags);
    l->steps[0] = (Step){IR_MOVE};
    l->count = 1;

    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) add_operand(l, form, &operands[i]);
    if (form->is.traits & TRAIT_READS_FLAGS)
        l->inputs[l->is.count] = add_step(l, (Step){.op = IR_INPUT, .value = FLAGS_REGISTER});
    if (l->unusable) return false;
    if (may_hide_refusal(l, op)) l->wanted |= CRSN_INVAL;
    form->is.lower(&l->is);
    if (may_hide_refusal(l, op)) guard_against_inval(l);
    if (op_hoards_handles(program, op) && (l->calls_c || stores_in_own_memory(l))) give_up(l);
    if (op->is_edition_2 && op_faults_with(op, l->flags_if_no_item)) l->flags_if_no_item = 0;

    // A lowering that says nothing has declined.
    l->unusable |= !l->has_spoken && !l->has_stored;
    if (indexed) replace_flags(l, wanted_flags);
    for (uint32_t i = 0; i < l->object_count; i++)
        if (!l->objects[i].checked) reject(l, "nothing in it checks an @ operand");
    for (uint32_t i = 0; i < l->output_count; i++) {
        if (l->destinations[i]->place == PLACE_DISCARD) continue;
        uint8_t value = l->outputs[i] ?: (uint8_t)reject(l, "it leaves out an output");
        if (l->destinations[i]->indirect)
            add_step(l, (Step){.op = IR_PUT, .a = operand_step(l, l->destinations[i]), .c = value});
    }
    if (l->mistake) report_mistake(form, l->mistake);
    return !l->unusable;
}
