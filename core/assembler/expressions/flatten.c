// Turns a statement's operands into plain ones, from left to right, and writes its results back.
#include "assembler/expressions/expressions.h"
#include "lower/lowering.h"
#include "runtime/builtins.h"

// One operand, or one value of a list.
typedef struct Slot {
    const Node **node; // in the flat statement
    Role role;
    Reach later; // of all that is worked out after it, and before the op
    // If the op writes a temporary in its place:
    const Node *temporary;
    const Node *target; // where that goes afterwards; or NULL if it goes to `access`
    Access access;
} Slot;

typedef struct Flat {
    Assembler *a;
    Statement statement, nested; // the latter for the ops round it
    Reach own;                   // of the op itself
    VECTOR(Slot) slots;
    VECTOR(const Node *) raised; // temporaries with the flags of objects that were read early
    bool reads_all_early;
    uint32_t first_op, guard, in_use;
} Flat;

static bool is_plain_object(Assembler *a, const Node *node) {
    return is_object(node) && !is_path(a, node);
}

static const Node **copy_nodes(Assembler *a, const Node *const *nodes, uint32_t count) {
    const Node **copy = NEW_ARRAY(node_pool(a), const Node *, count + 1);
    for (uint32_t i = 0; i < count; i++) copy[i] = nodes[i];
    return copy;
}

static Flat begin(Assembler *a, const Statement *s) {
    Flat f = {.a = a,
              .statement = *s,
              .nested = as_nested(s),
              .own = IS_CONSTANT,
              .first_op = next_op(a),
              .in_use = temporaries_in_use(a)};
    f.guard = emit_guard(a, s);
    f.statement.condition = ALWAYS;
    f.statement.operands = copy_nodes(a, s->operands, s->count);
    return f;
}

static void add_slot(Flat *f, const Node **node, Role role) {
    PUSH(node_pool(f->a), f->slots, (Slot){.node = node, .role = role});
}

static void add_slots(Flat *f, uint32_t index, Role role) {
    Assembler *a = f->a;
    const Node **node = (const Node **)&f->statement.operands[index];
    if (role != ROLE_LIST) return add_slot(f, node, role);
    if (!node_is(*node, CRSN_NODE_LIST) || is_computed(*node)) return;
    Node *list = NEW(node_pool(a), Node);
    *list = **node;
    *node = list;
    const Node **items = copy_nodes(a, (const Node *const *)list->is.items, list->is.count);
    list->is.items = (const crsn_node *const *)items;
    for (uint32_t i = 0; i < list->is.count; i++) add_slot(f, &items[i], ROLE_READ);
}

// Reading an object has an effect, so it cannot wait until after anything that might notice.
static bool is_read_early(const Flat *f, const Slot *slot) {
    return slot->role & ROLE_READ && is_plain_object(f->a, *slot->node) &&
           (slot->later >= READS_SHARED || f->reads_all_early);
}

static void find_reaches(Flat *f) {
    Assembler *a = f->a;
    Reach later = IS_CONSTANT;
    for (uint32_t i = f->slots.count; i-- > 0;) {
        Slot *slot = &f->slots.at[i];
        const Node *node = *slot->node;
        slot->later = later;
        if (is_read_early(f, slot) || !is_plain_object(a, node)) {
            if (is_object(node) || operand_needs_ops(a, node))
                later = farther(later, reach_of(a, node));
            continue;
        }
        if (is_computed_object(node)) later = farther(later, reach_of(a, handle_in(a, node)));
        if (slot->role & ROLE_READ) f->own = farther(f->own, CHANGES_GLOBALS);
    }
}

// Whether the word is a register that the op writes.
static bool is_output(const Flat *f, const Node *word) {
    Operand own, other;
    const char *offset;
    if (!peek_name(f->a, word, &own) || own.place != PLACE_REGISTER) return false;
    EACH (slot, f->slots)
        if (slot->role & ROLE_WRITE &&
            peek_name(f->a, slot->target ?: without_offset(f->a, *slot->node, &offset), &other) &&
            other.place == PLACE_REGISTER && other.value == own.value)
            return true;
    return false;
}

// A handle or an index that must still be the same once the op has run.
static bool hold_until_after(const Flat *f, const Slot *slot, const Node **word) {
    Reach reach = is_output(f, *word) ? CHANGES_LOCALS : farther(slot->later, f->own);
    return (*word = emit_stable(f->a, &f->nested, *word, reach));
}

static const Node *flatten_path(Flat *f, Slot *slot, const Node *path) {
    Assembler *a = f->a;
    if (!(slot->role & ROLE_WRITE) || path->is_pinned) {
        const Node *value = emit_operand(a, &f->nested, path);
        return value && slot->role & (ROLE_OBJECT | ROLE_TEXT) ? object_behind(a, path, value)
                                                               : value;
    }
    Access *access = &slot->access;
    if (!open_path(a, &f->nested, path, access) || !hold_until_after(f, slot, &access->handle) ||
        !hold_until_after(f, slot, &access->key))
        return NULL;
    const Node *temporary = take_temporary(a, path);
    if (slot->role & ROLE_READ && !emit_load(a, &f->nested, access, temporary)) return NULL;
    return slot->temporary = temporary;
}

static const Node *read_early(Flat *f, const Node *object) {
    Assembler *a = f->a;
    if (f->statement.is_nested) return emit_operand(a, &f->nested, object);
    const Node *value = take_temporary(a, object), *raised = take_temporary(a, object);
    PUSH(node_pool(a), f->raised, raised);
    return emit_inner(a, TAKE_VALUE, &f->nested, (const Node *[]){value, raised, object}, 3) ? value
                                                                                             : NULL;
}

static const Node *flatten_object(Flat *f, Slot *slot, const Node *object) {
    Assembler *a = f->a;
    bool is_early = is_read_early(f, slot), is_written_back = is_early && slot->role & ROLE_WRITE;
    if (!object->is.text[1]) return object;
    const Node *given = handle_in(a, object),
               *handle = emit_stable(a, &f->nested, given, slot->later);
    if (!handle || (is_written_back && !hold_until_after(f, slot, &handle))) return NULL;
    if (is_computed(handle) && !(handle = emit_word(a, &f->nested, handle))) return NULL;
    if (handle != given) object = object_behind(a, object, handle);
    if (!is_early) return object;
    const Node *value = read_early(f, object);
    if (is_written_back) {
        slot->target = object;
        slot->temporary = value;
    }
    return value;
}

static const Node *flatten_value(Flat *f, Slot *slot, const Node *node) {
    if (slot->role & ROLE_WRITE && operand_needs_ops(f->a, node)) {
        error_at(f->a, node, "this is a value, and cannot be written to");
        diagnostics_hint(f->a->diagnostics, "the object that it is the handle of is @(%s ...)",
                         is_computed(node) ? node_item(node, 0)->is.text : "=OP");
        return NULL;
    }
    if (slot->role & (ROLE_OBJECT | ROLE_TEXT) && is_computed(node)) {
        error_at(f->a, node, "expected an object, written with '@'");
        diagnostics_hint(f->a->diagnostics, "did you mean @(%s ...)?", node_item(node, 0)->is.text);
        return NULL;
    }
    if (!(slot->role & ROLE_READ)) return node;
    const Node *value = emit_stable(f->a, &f->nested, node, slot->later);
    if (value != node && slot->role & ROLE_WRITE) {
        slot->target = node;
        slot->temporary = value;
    }
    return value;
}

static bool flatten_slots(Flat *f) {
    Assembler *a = f->a;
    bool is_valid = true;
    find_reaches(f);
    EACH (slot, f->slots) {
        const char *offset;
        const Node *body = without_offset(a, *slot->node, &offset);
        const Node *flat = is_path(a, body)  ? flatten_path(f, slot, body)
                           : is_object(body) ? flatten_object(f, slot, body)
                                             : flatten_value(f, slot, body);
        is_valid &= flat != NULL;
        if (flat && flat != body)
            *slot->node = *offset ? make_word(a, flat, flat->is.text, offset) : flat;
    }
    return is_valid;
}

// An op that is refused leaves its destinations as they were. So unless it always writes, the
// temporaries that stand for them get their present values first.
static void load_destinations(Flat *f) {
    Program *program = f->a->program;
    bool has_some = false;
    EACH (slot, f->slots) has_some |= slot->temporary && slot->role == ROLE_WRITE;
    if (!has_some || always_writes(program, &LAST(program->ops))) return;
    Op op = POP(program->ops);
    EACH (slot, f->slots)
        if (slot->temporary && slot->role == ROLE_WRITE)
            emit_load(f->a, &f->nested, &slot->access, slot->temporary);
    PUSH(&program->pool, program->ops, op);
}

static bool write_back(Flat *f) {
    bool is_valid = true;
    EACH (slot, f->slots)
        if (slot->temporary)
            is_valid &= slot->target ? emit_copy(f->a, &f->nested, slot->target, slot->temporary)
                                     : emit_store(f->a, &f->nested, &slot->access, slot->temporary);
    return is_valid;
}

// Whether the latest op only computes one temporary, from registers and constants.
static bool can_be_repeated(const Flat *f) {
    const Program *program = f->a->program;
    const Op *op = &LAST(program->ops);
    const Operand *operands = op_operands(program, op);
    if (op->kind != OP_APPLY || !(op->form->is.traits & CRSN_PURE) || !op_sets_flags(op) ||
        op->form->outputs != 1 || !f->slots.count || !f->slots.at[0].temporary ||
        f->slots.at[0].target)
        return false;
    for (uint32_t i = 1; i < op->operand_count; i++)
        if (operands[i].indirect || operands[i].role != ROLE_READ) return false;
    return always_writes(program, op);
}

// The engines test flags most cheaply straight after the op that sets them. So where branches
// follow a store, the op is run once for its value, and again after the store for its flags.
static bool write_back_and_repeat(Flat *f) {
    Assembler *a = f->a;
    Program *program = a->program;
    Op again = LAST(program->ops);
    Operand result = {.role = ROLE_WRITE}, first = *op_operands(program, &again);
    resolve_name(a, f->slots.at[0].temporary = take_temporary(a, f->statement.head), ANY_ARITY,
                 &result);
    uint32_t start = program->operands.count;
    PUSH(&program->pool, program->operands, result);
    if (first.role & ROLE_READ) {
        first.role = ROLE_READ;
        first.parameter = 1;
        PUSH(&program->pool, program->operands, first);
    }
    for (uint32_t i = 1; i < again.operand_count; i++)
        PUSH(&program->pool, program->operands, op_operands(program, &again)[i]);
    program->ops.count--;
    Op *op = op_at(a, emit_op(a, OP_APPLY, ALWAYS, f->statement.head, start));
    op->form = again.form;
    op->width = again.width;
    op->is_nested = true;
    if (!write_back(f)) return false;
    PUSH(&program->pool, program->ops, again);
    return true;
}

static void add_raised_flags(Flat *f) {
    EACH (raised, f->raised) emit_inner(f->a, ADD_FLAGS, &f->statement, raised, 1);
}

static void finish(const Flat *f, const Statement *s) {
    drop_guard(f->a, f->guard, s->condition);
    if (!s->is_nested) join_ops(f->a, f->first_op);
    release_temporaries(f->a, f->in_use);
}

// (add x (=call f)) becomes (add x x (=call f)), so that its input can be read early by itself.
static Match lengthen(Flat *f, Match match) {
    Statement *s = &f->statement;
    if (!match.is_short || is_computed_object(s->operands[0]) || is_path(f->a, s->operands[0]))
        return match;
    const Node **operands = NEW_ARRAY(node_pool(f->a), const Node *, s->count + 1);
    uint32_t input = match.form->outputs;
    const char *offset;
    for (uint32_t i = 0; i < s->count; i++) operands[i + (i >= input)] = s->operands[i];
    operands[input] = s->operands[0];
    operands[0] = without_offset(f->a, s->operands[0], &offset);
    s->operands = operands;
    s->count++;
    return (Match){match.form};
}

// The short form's first operand was read early, into a temporary. If the op is refused, that old
// value must not be written back over a later change. So the output gets a place of its own.
static Match separate_output(Flat *f, Match match) {
    if (!match.is_short || !f->slots.count) return match;
    Slot *first = f->slots.at;
    if (!first->temporary || (!first->target && first->later < CHANGES_OBJECTS)) return match;
    match = lengthen(f, match);
    first->role = ROLE_WRITE;
    first->temporary = first->target ? NULL : take_temporary(f->a, first->temporary);
    ((const Node **)f->statement.operands)[0] = first->target ?: first->temporary;
    return match;
}

static Role role_of(Match match, const Statement *s, uint32_t index) {
    // ldn reads its source many times, so an object stays one.
    if (op_kind_of(match.form) == OP_REPEAT && index == 1 && is_object(s->operands[1]))
        return ROLE_ITEM;
    return match.is_short && index == 0 ? ROLE_READ | ROLE_WRITE
                                        : parameter_for(match, index)->role;
}

static void warn_of_many_writes(Assembler *a, const Statement *s, Match match) {
    if (op_kind_of(match.form) == OP_APPLY || !is_path(a, s->operands[0])) return;
    diagnose(a->diagnostics, CRSN_WARNING, s->operands[0]->span,
             "'%s' writes each value to this field or item itself, so only the last one stays",
             s->name);
    diagnostics_hint(a->diagnostics, "the object that it holds is @%s", s->operands[0]->is.text);
}

bool emit_flattened(Assembler *a, const Statement *s, Match match, int width) {
    Flat f = begin(a, s);
    bool is_valid;
    if (!(match.form->is.traits & TRAIT_COPIES) || !emit_short_copy(a, &f.statement, &is_valid)) {
        warn_of_many_writes(a, s, match);
        if (match.is_short && reach_of(a, s->operands[0]) >= READS_SHARED)
            match = lengthen(&f, match);
        f.own = reach_of_row(match.form);
        // Its second op would replace the flags that the first has raised.
        f.reads_all_early = is_exchange(match.form);
        for (uint32_t i = 0; i < f.statement.count; i++)
            if (!parameter_for(match, i)->is_record)
                add_slots(&f, i, role_of(match, &f.statement, i));
        is_valid =
            flatten_slots(&f) && emit_matched(a, &f.statement, separate_output(&f, match), width);
        if (is_valid) {
            load_destinations(&f);
            add_raised_flags(&f);
            is_valid =
                s->branch_count && can_be_repeated(&f) ? write_back_and_repeat(&f) : write_back(&f);
        }
    }
    finish(&f, s);
    return is_valid;
}

// These directives keep the flags, so those that were raised can be added before them.
void assemble_with_values(Assembler *a, const Statement *s, const Directive *directive) {
    uint32_t end = s->count < directive->value_end ? s->count : directive->value_end;
    bool is_plain = true;
    for (uint32_t i = directive->first_value; i < end; i++)
        is_plain &=
            !operand_needs_ops(a, s->operands[i]) && !(s->is_nested && is_object(s->operands[i]));
    if (is_plain) return directive->assemble(a, s);
    Flat f = begin(a, s);
    for (uint32_t i = directive->first_value; i < end; i++) add_slots(&f, i, ROLE_READ);
    // A nested call must raise no flag, so it reads every object early.
    f.reads_all_early = s->is_nested;
    bool is_valid = flatten_slots(&f);
    add_raised_flags(&f);
    f.statement.is_nested = false;
    uint32_t own = next_op(a);
    if (is_valid) directive->assemble(a, &f.statement);
    // The arms of a switch are statements of their own.
    uint32_t last = directive->shape == BLOCK ? own + 1 : next_op(a);
    land_here(a, f.guard);
    for (uint32_t op = f.first_op + 1; !s->is_nested && op < last && op < next_op(a); op++)
        op_at(a, op)->continues = true;
    release_temporaries(a, f.in_use);
}
