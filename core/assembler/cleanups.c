// What a fault must end on its way to a (try ...). Within a frame that depends only on the op, so a
// table says it, and a try costs nothing until a fault comes.
#include "assembler/assembler.h"

typedef struct Survey {
    Assembler *a;
    Program *program;
    bool *is_reached;          // by op
    const Cleanup **by_region; // what holds at a computed skip of each
    Indices pending;
    VECTOR(Cleanup *) all;
} Survey;

static bool is_inner(const Survey *s, const Op *op, Inner inner) {
    return op->kind == OP_APPLY && op->form == s->a->inner_forms[inner];
}

static Cleanup *begin(Survey *s, CleanupKind kind, const Op *op, const Cleanup *outer) {
    Cleanup *cleanup = NEW(&s->program->pool, Cleanup);
    *cleanup = (Cleanup){.kind = kind, .outer = outer, .op = op};
    cleanup->handler = kind == CLEANUP_TRY ? op->target : outer ? outer->handler : 0;
    PUSH(&s->a->pool, s->all, cleanup);
    return cleanup;
}

// Its op is a release, whose list handover.c fills in.
static const Cleanup *begin_hidden(Survey *s, const Op *adopt, const Cleanup *outer) {
    Program *program = s->program;
    Operand handle = *op_operands(program, adopt);
    Op *release = NEW(&program->pool, Op);
    *release = (Op){.form = inner_form(s->a, HIDDEN_RELEASE),
                    .first_operand = program->operands.count,
                    .operand_count = 2};
    PUSH(&program->pool, program->operands, handle);
    PUSH(&program->pool, program->operands,
         ((Operand){.parameter = 1, .place = PLACE_LIST, .role = ROLE_LIST}));
    Cleanup *cleanup = begin(s, CLEANUP_HIDDEN, release, outer);
    if (handle.value < LOCAL_COUNT) cleanup->reads = 1U << handle.value;
    return cleanup;
}

static uint64_t register_of(const Survey *s, const Op *op) {
    return op_operands(s->program, op)->value;
}

// A loop with several hidden objects may delete them in any order.
static const Cleanup *without_hidden(Survey *s, const Cleanup *cleanup, uint64_t number) {
    if (!cleanup || cleanup->kind != CLEANUP_HIDDEN) return cleanup;
    if (register_of(s, cleanup->op) == number) return cleanup->outer;
    const Cleanup *outer = without_hidden(s, cleanup->outer, number);
    return outer == cleanup->outer ? cleanup : begin_hidden(s, cleanup->op, outer);
}

static const Cleanup *end(const Cleanup *innermost, CleanupKind kind) {
    for (const Cleanup *cleanup = innermost; cleanup; cleanup = cleanup->outer)
        if (cleanup->kind == kind) return cleanup->outer;
    return innermost;
}

static const Cleanup *after_op(Survey *s, const Op *op, const Cleanup *before) {
    if (op->kind == OP_TRY) return begin(s, CLEANUP_TRY, op, before);
    if (op->kind == OP_TRY_END) return end(before, CLEANUP_TRY);
    if (is_inner(s, op, SCOPE_OPEN)) return begin(s, CLEANUP_SCOPE, op, before);
    if (is_inner(s, op, SCOPE_CLOSE)) return end(before, CLEANUP_SCOPE);
    if (is_inner(s, op, ATOMIC_OPEN)) return begin(s, CLEANUP_ATOMIC, op, before);
    if (is_inner(s, op, ATOMIC_CLOSE)) return end(before, CLEANUP_ATOMIC);
    if (is_inner(s, op, SPILLS_OPEN)) return begin(s, CLEANUP_SPILLS, op, before);
    if (is_inner(s, op, SPILLS_CLOSE)) return end(before, CLEANUP_SPILLS);
    if (is_inner(s, op, HIDDEN_ADOPT)) return begin_hidden(s, op, before);
    if (is_inner(s, op, HIDDEN_RELEASE) || (before && deleted_register(s->a, op)))
        return without_hidden(s, before, register_of(s, op));
    return before;
}

static void reach(Survey *s, uint32_t op, const Cleanup *cleanup) {
    if (s->is_reached[op]) return;
    s->is_reached[op] = true;
    s->program->cleanups[op] = cleanup;
    PUSH(&s->a->pool, s->pending, op);
}

static void follow_from(Survey *s, uint32_t start, const Cleanup *cleanup) {
    Program *program = s->program;
    for (reach(s, start, cleanup); s->pending.count;) {
        uint32_t index = POP(s->pending);
        const Op *op = &program->ops.at[index];
        const Cleanup *before = program->cleanups[index], *after = after_op(s, op, before);
        // A scope is closed even if that faults.
        if (is_inner(s, op, SCOPE_CLOSE)) program->cleanups[index] = after;
        if (op->kind == OP_SKIP) s->by_region[op->region] = before;
        if (op_goes_on(op) || op->condition != ALWAYS) reach(s, index + 1, after);
        for (uint32_t n = 0; n < op_target_count(op); n++) reach(s, op_target(op, n), before);
    }
}

// Has handover.c list the registers that might take each hidden object along.
static void ask_for_carriers(Survey *s) {
    Assembler *a = s->a;
    const Program *program = s->program;
    for (uint32_t op = 0; op < program->ops.count; op++)
        for (Cleanup *each = (Cleanup *)program->cleanups[op]; each;
             each = (Cleanup *)each->outer) {
            if (!each->end_op) each->first_op = op;
            each->end_op = op + 1;
        }
    EACH (each, s->all)
        if ((*each)->kind == CLEANUP_HIDDEN && (*each)->end_op)
            PUSH(&a->pool, a->releases,
                 ((Release){.first = (*each)->first_op, .end = (*each)->end_op, .cleanup = *each}));
}

void link_cleanups(Assembler *a) {
    Program *program = a->program;
    if (!a->has_try) return;
    Survey s = {.a = a,
                .program = program,
                .is_reached = NEW_ARRAY(&a->pool, bool, program->ops.count),
                .by_region = NEW_ARRAY(&a->pool, const Cleanup *, program->region_count)};
    program->cleanups = NEW_ARRAY(&program->pool, const Cleanup *, program->ops.count);
    EACH (routine, program->routines) follow_from(&s, (*routine)->entry, NULL);
    // Only a computed skip leads to the rest, or else a prompt.
    for (uint32_t op = 0; op < program->ops.count; op++)
        follow_from(&s, op, s.by_region[program->ops.at[op].region]);
    ask_for_carriers(&s);
}
