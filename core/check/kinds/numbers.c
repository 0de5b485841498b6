// Integers that are read as floats, floats that are read as integers, and unsigned tests against 0.
//
// A place that holds integers at some times and floats at others is right if the program tells them
// apart. So it draws a warning only if one of the two sorts is never used as what it is.
#include <stdio.h>

#include "check/kinds/kinds.h"

// The sort that the op reads the operand as; or SORT_COUNT if any will do.
static Sort sort_wanted(const Frame *frame, const Op *op, const Operand *operand) {
    const Parameter *parameter = parameter_read(op, operand);
    if (op->kind == OP_SWITCH || op->kind == OP_SKIP) return SORT_INTEGER;
    if (!parameter || parameter->role & (ROLE_OBJECT | ROLE_TEXT)) return SORT_COUNT;
    if (parameter->hint == HINT_FLOAT) return SORT_FLOAT;
    if (parameter->hint == HINT_INT || parameter->hint == HINT_UNSIGNED) return SORT_INTEGER;
    // Equal floats have equal bits, but their order is not that of integers.
    const Checker *c = frame->inference->checker;
    bool is_order_tested = c->settable[frame->op] & c->tested[frame->op + 1] & (CRSN_LT | CRSN_GT);
    return is_order_tested && op->form->module->is.is_standard && op->form->is.traits & CRSN_PURE &&
                   op->operand_count > 1
               ? SORT_INTEGER
               : SORT_COUNT;
}

static void note_uses(Frame *frame, void *) {
    Inference *inference = frame->inference;
    const Op *op = &inference->program->ops.at[frame->op];
    const Operand *operands = op_operands(inference->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!reads_register(&operands[i])) continue;
        Value value = value_of(frame, &operands[i]);
        Sort wanted = operands[i].indirect ? SORT_COUNT : sort_wanted(frame, op, &operands[i]);
        for (Sort sort = SORT_INTEGER; sort <= SORT_FLOAT; sort++) {
            uint32_t web = value.from[sort].web;
            if (web && passes_on(inference->program, op, &operands[i]) &&
                !is_only(value, 1U << sort))
                join_webs(inference, web, web_for(op->first_operand + i, sort));
            else if (web && (wanted == sort || wanted == SORT_COUNT))
                *marks_of(inference, web) |= WEB_IS_USED;
        }
    }
}

static const char *op_name(const Op *op) {
    return op->kind == OP_SWITCH             ? "switch"
           : op->kind == OP_SKIP             ? "s"
           : op_has_quirk(op, QUIRK_INDEXES) ? "[...]"
                                             : op->form->is.name;
}

// The advice for "NAME.int", or else for ".int"; likewise for ".float".
static void advise(const Inference *inference, const Op *op, Sort wanted) {
    char word[64];
    const char *suffix = wanted == SORT_FLOAT ? ".float" : ".int";
    if (op->kind >= OP_NOP) return;
    snprintf(word, sizeof word, "%s%s", op->form->is.name, suffix);
    const Registry *registry = inference->checker->registry;
    const char *advice = registry_advice(registry, word) ?: registry_advice(registry, suffix);
    if (advice) diagnostics_hint(inference->checker->diagnostics, "%s", advice);
}

static void check_sort(Frame *frame, const Op *op, const Operand *operand) {
    static const char *const names[] = {"an integer", "a float"};
    Inference *inference = frame->inference;
    Sort wanted = sort_wanted(frame, op, operand);
    if (wanted == SORT_COUNT) return;
    Sort wrong = wanted == SORT_FLOAT ? SORT_INTEGER : SORT_FLOAT;
    Value value = value_of(frame, operand);
    if (!value.from[wrong].web) return;
    bool is_certain = is_only(value, 1U << wrong);
    uint8_t *marks = marks_of(inference, value.from[wrong].web);
    if (*marks & (is_certain ? WEB_IS_REPORTED : WEB_IS_REPORTED | WEB_IS_USED)) return;
    *marks |= WEB_IS_REPORTED;
    WARN(inference->checker, frame->op, "'%s' reads %s as %s, but it %s %s from %s", op_name(op),
         name_operand(frame, operand), names[wanted], is_certain ? "holds" : "may hold",
         names[wrong], name_line(inference, value.from[wrong].position, op->position));
    advise(inference, op, wanted);
}

static bool is_zero(const Operand *operand) {
    return operand->place == PLACE_CONSTANT && !operand->indirect && !operand->value;
}

// The flag that the op cannot set, as it compares without signs and one side is 0; or 0.
static uint16_t impossible_order(const Program *program, const Op *op) {
    const Operand *operands = op_operands(program, op);
    if (op->kind != OP_APPLY || op->operand_count != 2 ||
        op->form->parameters.at[0].hint != HINT_ORDERED ||
        (operands[0].place == PLACE_CONSTANT && operands[1].place == PLACE_CONSTANT))
        return 0;
    return is_zero(&operands[1]) ? CRSN_LT : is_zero(&operands[0]) ? CRSN_GT : 0;
}

static void check_order(Frame *frame, const Op *op, const uint16_t *conditions) {
    Inference *inference = frame->inference;
    uint16_t flag = impossible_order(inference->program, op);
    if (!(flag & conditions[frame->op])) return;
    const Operand *operand = &op_operands(inference->program, op)[flag == CRSN_GT];
    Value value = value_of(frame, operand);
    Position from = operand->indirect ? 0 : value.from[SORT_INTEGER].position ?: value.from[SORT_OBJECT].position;
    WARN(inference->checker, frame->op,
         "'%s' is unsigned, so it never finds that %s, from %s, is below 0", op->form->is.name,
         operand->indirect ? "an operand" : name_operand(frame, operand),
         name_line(inference, from ?: op->position, op->position));
    const char *advice = registry_advice(inference->checker->registry, ".ordered");
    if (advice) diagnostics_hint(inference->checker->diagnostics, "%s", advice);
}

static void check_op(Frame *frame, void *conditions) {
    const Op *op = &frame->inference->program->ops.at[frame->op];
    const Operand *operands = op_operands(frame->inference->program, op);
    // The assembler has warned of literals.
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (reads_register(&operands[i]) && !operands[i].indirect)
            check_sort(frame, op, &operands[i]);
    check_order(frame, op, conditions);
}

// By op: CRSN_LT if a condition asks whether it found `lt` or not, and likewise CRSN_GT.
static uint16_t *find_order_tests(const Checker *c) {
    enum { ORDER = CRSN_EQ | CRSN_LT | CRSN_GT };
    uint16_t *tests = NEW_ARRAY(c->pool, uint16_t, c->program->ops.count);
    for (uint32_t i = 0; i < c->program->ops.count; i++) {
        uint16_t flags = c->program->ops.at[i].condition & ALL_FLAGS;
        if (flags && !(flags & ~ORDER) && c->facts[i].is_reached &&
            c->facts[i].setter < SEVERAL_OPS)
            tests[c->facts[i].setter] |=
                flags & CRSN_EQ ? (flags == CRSN_EQ ? 0 : ORDER & ~flags) : flags;
    }
    return tests;
}

void check_numbers(Inference *inference) {
    replay(inference, note_uses, NULL);
    replay(inference, check_op, find_order_tests(inference->checker));
}
