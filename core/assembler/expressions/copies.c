// The copies that operands are most often part of: (ld ...), (var ...), and what a loop reads once.
#include "assembler/expressions/expressions.h"

// A register that a nested op may write. A nested call would put a result register back.
static bool is_direct_destination(Assembler *a, const Node *node) {
    Operand operand;
    return peek_name(a, node, &operand) && operand.place == PLACE_REGISTER &&
           operand.value - REGISTER_RES >= BANK_SIZE;
}

// Sets the flags as a copy of that value would.
static bool emit_sign(Assembler *a, const Statement *s, const Node *value) {
    return s->is_nested || emit_copy(a, s, make_word(a, s->head, "", "_"), value);
}

// Opens a path that is written after something of that reach has been worked out.
static bool open_destination(Assembler *a, const Statement *s, const Node *path, Reach reach,
                             Access *access) {
    return open_path(a, s, path, access) &&
           (access->handle = emit_stable(a, s, access->handle, reach)) &&
           (access->key = emit_stable(a, s, access->key, reach));
}

static bool is_call(Assembler *a, const Node *form) {
    Nested nested;
    return parse_nested(a, form, 1, &nested) && is_nested_call(&nested);
}

static bool is_whole_path(Assembler *a, const Node *node) {
    const char *offset;
    return is_path(a, node) && !node->is_pinned && without_offset(a, node, &offset) == node;
}

bool emit_short_copy(Assembler *a, const Statement *s, bool *is_valid) {
    const Node *to = s->operands[0], *from = s->operands[1];
    Access access;
    if (is_whole_path(a, to) && (!is_object(from) || is_whole_path(a, from))) {
        Reach reach = operand_needs_ops(a, from) ? reach_of(a, from) : IS_CONSTANT;
        *is_valid = open_destination(a, s, to, reach, &access) &&
                    (from = emit_operand(a, s, from)) && emit_store(a, s, &access, from);
    } else if (is_whole_path(a, from) && !is_object(to) && !is_computed(to)) {
        *is_valid = open_path(a, s, from, &access) && emit_load(a, s, &access, to);
    } else if (is_computed(from) && operand_needs_ops(a, from) && is_direct_destination(a, to) &&
               reach_of(a, from) < CHANGES_LOCALS && !is_call(a, from)) {
        *is_valid = emit_results(a, from, &to, 1) && emit_sign(a, s, to);
    } else {
        return false;
    }
    return true;
}

static bool expect_several(Assembler *a, const Node *source, uint32_t count) {
    if (is_computed(source)) return true;
    error_at(a, source, "expected (=call ...), or another instruction that has %u results", count);
    return false;
}

bool emit_first_values(Assembler *a, const Statement *s, const Node *const *registers,
                       uint32_t count, const Node *source) {
    Statement nested = as_nested(s);
    if (count > 1 && !expect_several(a, source, count)) return false;
    return count > 1 || (is_computed(source) && operand_needs_ops(a, source))
               ? emit_results(a, source, registers, count)
               : emit_copy(a, &nested, registers[0], source);
}

// One of several destinations, and the register that gets its result first.
typedef struct Destination {
    const Node *target; // NULL if it is `access`
    Access access;
} Destination;

// Its handle and index are those from before any result is written.
static bool open_one_of_several(Assembler *a, const Statement *s, const Node *node,
                                Destination *d) {
    if (is_whole_path(a, node)) return open_destination(a, s, node, CHANGES_LOCALS, &d->access);
    d->target = is_object(node) ? pin_operand(a, s, node) : node;
    return d->target;
}

static bool emit_several(Assembler *a, const Statement *s, const Node *list, const Node *source) {
    Statement nested = as_nested(s);
    uint32_t count = list->is.count;
    Destination *destinations = NEW_ARRAY(node_pool(a), Destination, count);
    const Node **registers = NEW_ARRAY(node_pool(a), const Node *, count), *last = NULL;
    for (uint32_t i = 0; i < count; i++) {
        const Node *node = node_item(list, i);
        if (!open_one_of_several(a, &nested, node, &destinations[i])) return false;
        registers[i] =
            is_discard(node) || is_direct_destination(a, node) ? node : take_temporary(a, node);
        if (!is_discard(node)) last = registers[i];
    }
    bool is_valid = emit_results(a, source, registers, count);
    for (uint32_t i = 0; is_valid && i < count; i++) {
        const Destination *d = &destinations[i];
        if (registers[i] != d->target)
            is_valid = d->target ? emit_copy(a, &nested, d->target, registers[i])
                                 : emit_store(a, &nested, &d->access, registers[i]);
    }
    return is_valid && emit_sign(a, s, last ?: make_number(a, list, (Literal){0}));
}

bool assemble_several(Assembler *a, const Statement *s) {
    const Node *list = s->operands[0], *source = s->operands[1];
    if (!list->is.count)
        return error_at(a, list, "expected a destination, or several in parentheses");
    if (!expect_several(a, source, list->is.count)) return false;
    uint32_t first = next_op(a), in_use = temporaries_in_use(a), guard = emit_guard(a, s);
    bool is_valid = emit_several(a, s, list, source);
    land_here(a, guard);
    join_ops(a, first);
    release_temporaries(a, in_use);
    return is_valid;
}

const Node *pin_value(Assembler *a, const Statement *s, const Node *node) {
    Operand operand = {0};
    if (node_is(node, CRSN_NODE_SYMBOL) && !node->broken && is_defined(a, node) &&
        !resolve_name(a, node, ANY_ARITY, &operand))
        return NULL;
    bool needs_ops = operand_needs_ops(a, node);
    if (operand.place == PLACE_CONSTANT || node_is(node, CRSN_NODE_INTEGER) ||
        (is_computed(node) && !needs_ops))
        return node;
    Statement own = needs_ops ? as_nested(s) : *s;
    uint32_t first = next_op(a);
    const Node *copy = take_temporary(a, s->head);
    bool is_valid = emit_copy(a, &own, copy, node);
    join_ops(a, first);
    return is_valid ? copy : NULL;
}

// A field or an item may be meant as a value or as an object, and its stand-in serves as either.
const Node *pin_operand(Assembler *a, const Statement *s, const Node *node) {
    if (!node_is(node, CRSN_NODE_SYMBOL) && !is_computed(node)) return node;
    if (!is_object(node)) return pin_value(a, s, node);
    if (!node->is.text[1]) return node;
    bool is_value = is_path(a, node);
    const Node *given = is_value                   ? node
                        : is_computed_object(node) ? handle_in(a, node)
                                                   : make_word(a, node, "", node->is.text + 1);
    const Node *handle = pin_value(a, s, given);
    if (!handle) return NULL;
    Node *pinned = (Node *)object_behind(a, node, handle);
    pinned->is_pinned = is_value;
    return pinned;
}
