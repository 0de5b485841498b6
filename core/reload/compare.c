#include "reload/compare.h"

#include <string.h>

// The ops of one (proc), or those of the root without the routines that lie among them.
typedef struct Body {
    const Program *program;
    Indices ops;
    uint32_t first, end; // the range in which they lie
    uint32_t *ranks;     // for each op of that range: how many of the body's ops come before it
} Body;

// An old body and its new version.
typedef struct BodyMatch {
    Body old, new;
    bool is_alike; // they differ only in constants, globals, callees and the choice of registers
    // For each r and arg register: 1 + its counterpart, or 0 if the body does not use it.
    uint8_t new_registers[LOCAL_COUNT], old_registers[LOCAL_COUNT];
} BodyMatch;

CRSN_PRINTF(3, 4) static bool refuse(Comparison *c, Position at, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vdiagnose(c->diagnostics, CRSN_ERROR, (Span){at, 1}, format, arguments);
    va_end(arguments);
    return false;
}

// `scope` is NULL for the root.
static Body body_in(const Program *program, const Scope *scope, Pool *pool) {
    Body body = {program, .first = scope ? scope->first : 0,
                 .end = scope ? scope->end : program->ops.count};
    body.ranks = NEW_ARRAY(pool, uint32_t, body.end - body.first);
    for (uint32_t op = body.first; op < body.end; op++) {
        bool opens_routine = program->ops.at[op].kind == OP_BARRIER_OPEN &&
                             program_scope_at(program, op + 1) != scope;
        body.ranks[op - body.first] = body.ops.count;
        if (program_scope_at(program, op) == scope && !opens_routine) PUSH(pool, body.ops, op);
    }
    return body;
}

static uint32_t rank_in(const Body *body, uint32_t op) {
    return op >= body->first && op < body->end ? body->ranks[op - body->first] : UINT32_MAX;
}

// Pairs two registers that stand in the same place, and says whether all pairs so far agree.
static bool pair_registers(BodyMatch *m, uint64_t old, uint64_t new) {
    uint64_t old_spills = first_spill(m->old.program), new_spills = first_spill(m->new.program);
    if (old >= old_spills || new >= new_spills) return old - old_spills == new - new_spills;
    if (old >= FIRST_GLOBAL && new >= FIRST_GLOBAL) return true;
    if (old >= LOCAL_COUNT || new >= LOCAL_COUNT) return old == new;
    if (!m->new_registers[old] && !m->old_registers[new]) {
        m->new_registers[old] = (uint8_t)(1 + new);
        m->old_registers[new] = (uint8_t)(1 + old);
    }
    return m->new_registers[old] == 1 + new;
}

static bool operands_are_alike(BodyMatch *m, const Op *op, const Operand *old, const Operand *new) {
    if (old->place != new->place || old->role != new->role || old->indirect != new->indirect)
        return false;
    if (old->place == PLACE_REGISTER) return pair_registers(m, old->value, new->value);
    bool is_count = old->place == PLACE_LIST || op_has_quirk(op, QUIRK_SPILLS);
    return !is_count || old->value == new->value;
}

static bool ops_are_alike(BodyMatch *m, const Op *old, const Op *new) {
    if (old->kind != new->kind || old->condition != new->condition ||
        old->is_nested != new->is_nested || old->operand_count != new->operand_count ||
        op_target_count(old) != op_target_count(new))
        return false;
    if (old->kind < OP_NOP && (old->form->module != new->form->module ||
                               strcmp(old->form->is.name, new->form->is.name) != 0))
        return false;
    for (uint32_t i = 0; i < op_target_count(old); i++)
        if (rank_in(&m->old, op_target(old, i)) != rank_in(&m->new, op_target(new, i)))
            return false;
    for (uint32_t i = 0; i < old->operand_count; i++)
        if (!operands_are_alike(m, old, op_operands(m->old.program, old) + i,
                                op_operands(m->new.program, new) + i))
            return false;
    return true;
}

static const Routine *owner_of_op(const Program *program, uint32_t op) {
    const Scope *scope = program_scope_at(program, op);
    return scope ? scope->routine : program->routines.at[0];
}

// The match for the body that has this op of the old program.
static const BodyMatch *match_at(Comparison *c, uint32_t op) {
    const Routine *old = owner_of_op(c->old, op), *new = routine_in_slot(c->new, old->slot);
    if (!c->matches) c->matches = NEW_ARRAY(c->pool, BodyMatch *, c->old->by_slot.count);
    if (c->matches[old->slot]) return c->matches[old->slot];
    BodyMatch *m = c->matches[old->slot] = NEW(c->pool, BodyMatch);
    if (!new || (new->index && owner_of_op(c->new, new->entry) != new)) return m;
    m->old = body_in(c->old, program_scope_at(c->old, op), c->pool);
    m->new = body_in(c->new, new->index ? program_scope_at(c->new, new->entry) : NULL, c->pool);
    m->is_alike = m->old.ops.count == m->new.ops.count;
    for (uint32_t i = 0; m->is_alike && i < m->old.ops.count; i++)
        m->is_alike =
            ops_are_alike(m, &c->old->ops.at[m->old.ops.at[i]], &c->new->ops.at[m->new.ops.at[i]]);
    return m;
}

static uint32_t new_op(const BodyMatch *m, uint32_t op) {
    return m->new.ops.at[rank_in(&m->old, op)];
}

uint32_t nearest_new_op(Comparison *c, uint32_t op) {
    const BodyMatch *m = match_at(c, op);
    return m->is_alike ? new_op(m, op) : m->new.first;
}

static bool have_same_callee(const Comparison *c, const Op *old, const Op *new) {
    return old->kind != OP_CALL ||
           c->old->routines.at[old->target]->slot == c->new->routines.at[new->target]->slot;
}

static bool refuse_for_routine(Comparison *c, const Routine *old) {
    const Routine *new = routine_in_slot(c->new, old->slot);
    if (!old->index) return refuse(c, 0, "the root's statements have changed");
    return refuse(c, new ? new->position : 0, "the routine '%s' is under way, and has %s",
                  old->name, new ? "changed" : "been removed");
}

bool move_frames(Comparison *c, SavedFrames *saved) {
    EACH (frame, saved->frames) {
        const BodyMatch *m = match_at(c, frame->op);
        if (!m->is_alike ||
            (frame != saved->frames.at && !have_same_callee(c, &c->old->ops.at[frame->op],
                                                            &c->new->ops.at[new_op(m, frame->op)])))
            return refuse_for_routine(c, owner_of_op(c->old, frame->op));
        SavedFrame moved = {new_op(m, frame->op), frame->flags};
        for (uint32_t i = 0; i < LOCAL_COUNT; i++)
            if (m->new_registers[i]) moved.locals[m->new_registers[i] - 1] = frame->locals[i];
        *frame = moved;
    }
    return true;
}

// The kinds are the runtime's, so a record that has not changed has its old number.
static bool records_are_same(Comparison *c) {
    EACH (new, c->new->kinds) {
        uint32_t number = (uint32_t)(new - c->new->kinds.at);
        if (!*new || (number < c->old->kinds.count && c->old->kinds.at[number])) continue;
        EACH (old, c->old->kinds) {
            bool is_kept =
                *old && (*old)->number < c->new->kinds.count && c->new->kinds.at[(*old)->number];
            if (*old && !is_kept && strcmp((*old)->name, (*new)->name) == 0)
                return refuse(c, 0, "the fields of the record '%s' have changed", (*new)->name);
        }
    }
    return true;
}

bool can_take_over(Comparison *c) {
    uint32_t old_count = c->old->root_statements.count, new_count = c->new->root_statements.count;
    const RootStatement *old = c->old->root_statements.at, *new = c->new->root_statements.at;
    uint32_t same = 0;
    while (same < old_count && same < new_count && old[same].hash == new[same].hash) same++;
    if (same < old_count || same < new_count)
        return refuse(c, same < new_count ? new[same].position : 0,
                      "the root's statements have changed");
    return records_are_same(c);
}

static void push_successors(const Program *program, uint32_t index, Indices *pending, Pool *pool) {
    const Op *op = &program->ops.at[index];
    if (op_goes_on(op) || op->condition != ALWAYS) PUSH(pool, *pending, index + 1);
    if (handler_at(program, index)) PUSH(pool, *pending, handler_at(program, index));
    for (uint32_t n = 0; n < op_target_count(op); n++) PUSH(pool, *pending, op_target(op, n));
    for (uint32_t to = 0; op->kind == OP_SKIP && to < program->ops.count; to++)
        if (program->ops.at[to].region == op->region) PUSH(pool, *pending, to);
}

// By op: whether the root may still come to it. A (routine ...) mark may be called at any time.
static bool *find_future(Comparison *c, uint32_t op, bool has_begun) {
    bool *is_reached = NEW_ARRAY(c->pool, bool, c->old->ops.count);
    Indices pending = {0};
    EACH (routine, c->old->routines)
        if ((*routine)->index) PUSH(c->pool, pending, (*routine)->entry);
    if (has_begun)
        push_successors(c->old, op, &pending, c->pool);
    else
        PUSH(c->pool, pending, op);
    while (pending.count) {
        uint32_t next = POP(pending);
        if (!is_reached[next]) push_successors(c->old, next, &pending, c->pool);
        is_reached[next] = true;
    }
    return is_reached;
}

// A field's number depends on the order in which the program first uses the fields.
static bool is_same_constant(const Comparison *c, const Operand *old, const Operand *new) {
    if (old->notation != NOTATION_STRING || new->notation != NOTATION_STRING)
        return old->value == new->value || old->notation == NOTATION_FIELD;
    char key[STRING_KEY_SIZE];
    const crsn_list *a = table_find(&c->old->strings, 0, program_string_key(old->value, key));
    const crsn_list *b = table_find(&c->new->strings, 0, program_string_key(new->value, key));
    return a->count == b->count && memcmp(a->items, b->items, a->count * sizeof *a->items) == 0;
}

bool root_past_is_same(Comparison *c, uint32_t op, bool has_begun) {
    const BodyMatch *m = match_at(c, c->old->ops.count - 1);
    if (!m->is_alike) return refuse_for_routine(c, c->old->routines.at[0]);
    const bool *is_to_come = find_future(c, op, has_begun);
    EACH (each, m->old.ops) {
        const Op *old = &c->old->ops.at[*each], *new = &c->new->ops.at[new_op(m, *each)];
        for (uint32_t i = 0; !is_to_come[*each] && i < old->operand_count; i++) {
            const Operand *operand = op_operands(c->old, old) + i;
            if (operand->place == PLACE_CONSTANT &&
                !is_same_constant(c, operand, op_operands(c->new, new) + i))
                return refuse(c, new->position,
                              "a constant has changed, and the root is already past its use");
        }
    }
    return true;
}

// A global that still has its first value gets the new first value, so that editing one shows.
void carry_globals_over(Comparison *c, const uint64_t *old_values, uint64_t *new_values) {
    Table old_globals = {0};
    EACH (old, c->old->globals)
        if (!table_find(&old_globals, old->owner, old->name))
            table_add(&old_globals, c->pool, old->owner, old->name, old);
    EACH (new, c->new->globals) {
        const Global *old = table_find(&old_globals, new->owner, new->name);
        if (!old) continue;
        uint64_t value = old_values[old - c->old->globals.at];
        if (value != old->first_value.value ||
            is_same_constant(c, &old->first_value, &new->first_value))
            new_values[new - c->new->globals.at] = value;
    }
}
