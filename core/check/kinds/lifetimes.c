// Handles that outlive the scope which deletes their objects.
#include "check/kinds/kinds.h"

enum { ANY_WEB = UINT32_MAX };

// What the first pass finds of each op.
typedef struct Survey {
    uint16_t *depths;
    uint32_t *reaches; // the web of the object whose contents it may look at; or 0, or ANY_WEB
    uint32_t *seen_by; // 1 + the latest op from which a search came here
} Survey;

static bool takes_handle(const Op *op, const Operand *operand) {
    const Parameter *parameter = parameter_read(op, operand);
    return operand->indirect || (parameter && parameter->role == ROLE_OBJECT);
}

// The object that the op may put its values in, if it seems to do nothing else; or NULL.
static const Operand *container_of(const Frame *frame, const Op *op) {
    const Checker *c = frame->inference->checker;
    const Operand *first = op_operands(c->program, op);
    if (op->kind != OP_APPLY || op->operand_count < 2 || !takes_handle(op, first)) return NULL;
    if (first->role == ROLE_WRITE) return op->form->is.traits & TRAIT_COPIES ? first : NULL;
    return first->role & ROLE_WRITE || op->form->is.traits & (CRSN_ONLY_READS | CRSN_CALLS_BACK) ||
                   c->tested[frame->op + 1] & c->settable[frame->op]
               ? NULL
               : first;
}

static void survey_op(Frame *frame, void *context) {
    Survey *survey = context;
    Inference *inference = frame->inference;
    const Op *op = &inference->program->ops.at[frame->op];
    const Operand *operands = op_operands(inference->program, op),
                  *container = container_of(frame, op);
    uint32_t *reaches = &survey->reaches[frame->op];
    survey->depths[frame->op] = frame->depth;
    if (op_is_call(op) || op_calls_back(op) || op_switches(inference->program, op))
        *reaches = ANY_WEB;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!reads_register(&operands[i])) continue;
        Value value = value_of(frame, &operands[i]);
        uint32_t web = value.from[SORT_OBJECT].web;
        bool is_handle = takes_handle(op, &operands[i]),
             is_followed = !(value.may_be & MAY_BE_ANYTHING);
        if (is_core_op(op, "keep")) {
            inference->keeps_anything |= !is_followed;
            if (web) *marks_of(inference, web) |= WEB_IS_KEPT;
        } else if (web && !is_handle && !passes_on(inference->program, op, &operands[i])) {
            *marks_of(inference, web) |= WEB_IS_LOST;
        }
        if (is_handle && &operands[i] != container)
            *reaches = *reaches || !is_followed ? ANY_WEB : web;
    }
}

// The marks of the value's objects; NULL if one may be kept, or has had its warning.
static uint8_t *unkept(Inference *inference, Value value) {
    uint8_t *marks = marks_of(inference, value.from[SORT_OBJECT].web);
    return *marks & (WEB_IS_KEPT | WEB_IS_REPORTED) ||
                   (*marks & WEB_IS_LOST && inference->keeps_anything)
               ? NULL
               : marks;
}

static void push_unseen(Frame *frame, Survey *survey, Indices *pending, uint32_t op) {
    if (survey->seen_by[op] != 1 + frame->op) PUSH(frame->inference->pool, *pending, op);
    survey->seen_by[op] = 1 + frame->op;
}

// Whether an op may still look into the container before the scope of that depth ends.
static bool is_looked_into(Frame *frame, Survey *survey, uint32_t web, uint16_t depth) {
    Inference *inference = frame->inference;
    Indices pending = {0};
    for (push_unseen(frame, survey, &pending, frame->op + 1); pending.count;) {
        uint32_t index = POP(pending), reached = survey->reaches[index];
        const Op *op = &inference->program->ops.at[index];
        if (survey->depths[index] < depth) continue;
        if (reached == ANY_WEB || op->kind == OP_SKIP ||
            web_root(inference, reached) == web_root(inference, web))
            return true;
        if (op->condition != ALWAYS || op_goes_on(op))
            push_unseen(frame, survey, &pending, index + 1);
        for (uint32_t n = 0; n < op_target_count(op); n++)
            push_unseen(frame, survey, &pending, op_target(op, n));
    }
    return false;
}

// Whether the op leaves the value in an older object, where only later scopes can find it.
static bool is_stored_for_later(Frame *frame, Survey *survey, const Operand *container,
                                Value value) {
    Value outer = value_of(frame, container);
    if ((value.may_be & ~MAY_BE_ZERO & ~MAY_BE_ANYTHING) != MAY_BE_OBJECT ||
        value.owner <= OWNER_CALLER || !is_only(outer, MAY_BE_OBJECT) || outer.owner >= value.owner)
        return false;
    uint32_t web = outer.from[SORT_OBJECT].web;
    uint8_t marks = *marks_of(frame->inference, web);
    return (outer.owner || !(marks & WEB_IS_IN_SCOPE) || marks & WEB_IS_KEPT) &&
           !is_looked_into(frame, survey, web, value.owner - OWNER_CALLER);
}

static void check_operand(Frame *frame, Survey *survey, const Op *op, const Operand *operand) {
    Inference *inference = frame->inference;
    const Operand *container = container_of(frame, op);
    const Parameter *parameter = parameter_read(op, operand);
    Value value = value_of(frame, operand);
    uint8_t *marks = unkept(inference, value);
    bool is_handle = takes_handle(op, operand), is_number = parameter && parameter->hint;
    if (!marks || !value.from[SORT_OBJECT].web) return;
    if (value.may_be & MAY_BE_DELETED && !(value.may_be & (MAY_BE_OBJECT | MAY_BE_INTEGER)) &&
        (is_handle || op->kind == OP_RETURN))
        WARN(inference->checker, frame->op, "%s holds %s, which its scope has deleted by now",
             name_operand(frame, operand), name_value(inference, value, op->position));
    else if (container && !is_handle && !is_number &&
             is_stored_for_later(frame, survey, container, value))
        WARN(inference->checker, frame->op,
             "%s holds %s, which its scope deletes, but it is put in an object that lasts longer",
             name_operand(frame, operand), name_value(inference, value, op->position));
    else
        return;
    *marks |= WEB_IS_REPORTED;
    diagnostics_hint(inference->checker->diagnostics,
                     "(keep @...) takes an object out of its scope");
}

static void check_op(Frame *frame, void *survey) {
    const Op *op = &frame->inference->program->ops.at[frame->op];
    const Operand *operands = op_operands(frame->inference->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (reads_register(&operands[i])) check_operand(frame, survey, op, &operands[i]);
}

void check_lifetimes(Inference *inference) {
    uint32_t count = inference->program->ops.count;
    Survey survey = {.depths = NEW_ARRAY(inference->pool, uint16_t, count),
                     .reaches = NEW_ARRAY(inference->pool, uint32_t, count),
                     .seen_by = NEW_ARRAY(inference->pool, uint32_t, count)};
    replay(inference, survey_op, &survey);
    replay(inference, check_op, &survey);
}
