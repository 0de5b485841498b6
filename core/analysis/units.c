// Divides a program into units, and finds which of them are recursive.
#include "analysis/analysis.h"

static uint32_t find_leader(uint32_t *leaders, uint32_t op) {
    while (leaders[op] != op) op = leaders[op] = leaders[leaders[op]];
    return op;
}

// The earliest op leads, so that units can be numbered in one pass.
static void unite(uint32_t *leaders, uint32_t a, uint32_t b) {
    a = find_leader(leaders, a);
    b = find_leader(leaders, b);
    leaders[a > b ? a : b] = a < b ? a : b;
}

static uint32_t *connect_ops(Analysis *analysis, Pool *scratch) {
    const Program *program = analysis->program;
    uint32_t *leaders = NEW_ARRAY(scratch, uint32_t, program->ops.count);
    uint32_t *region_ops = NEW_ARRAY(scratch, uint32_t, program->region_count);
    for (uint32_t i = 0; i < program->ops.count; i++) {
        leaders[i] = i;
        const Op *op = &program->ops.at[i];
        if (op->kind != OP_SKIP) continue;
        analysis->has_skip[op->region] = true;
        region_ops[op->region] = i;
    }
    for (uint32_t i = 0; i < program->ops.count; i++) {
        const Op *op = &program->ops.at[i];
        if (op_goes_on(op) || op->condition != ALWAYS) unite(leaders, i, i + 1);
        for (uint32_t n = 0; n < op_target_count(op); n++) unite(leaders, i, op_target(op, n));
        if (analysis->has_skip[op->region]) unite(leaders, i, region_ops[op->region]);
    }
    return leaders;
}

typedef struct Visit {
    uint32_t order, lowest, next_callee;
    bool open;
} Visit;

static void add_effects(Unit *to, const Unit *from) {
    to->writes |= from->writes;
    to->may_delete |= from->may_delete;
    to->may_collect |= from->may_collect;
    to->writes_declared |= from->writes_declared;
    to->uses_declared |= from->uses_declared;
}

// All that the cycle's units call outside it is already summed up.
static void close_cycle(Analysis *analysis, Visit *visits, Indices *open, uint32_t leader) {
    Unit *units = analysis->units.at, whole = {0};
    uint32_t first = open->count;
    do {
        const Unit *member = &units[open->at[--first]];
        add_effects(&whole, member);
        EACH (callee, member->callees) add_effects(&whole, &units[*callee]);
    } while (open->at[first] != leader);
    while (open->count > first) {
        Unit *member = &units[LAST(*open)];
        visits[POP(*open)].open = false;
        member->cycle = leader;
        add_effects(member, &whole);
    }
}

// Tarjan's algorithm, with its own stack because a chain of calls may be very long.
static void find_cycles(Analysis *analysis, Pool *scratch) {
    Visit *visits = NEW_ARRAY(scratch, Visit, analysis->units.count);
    Indices path = {0}, open = {0};
    uint32_t order = 0;
    for (uint32_t start = 0; start < analysis->units.count; start++) {
        if (!visits[start].order) PUSH(scratch, path, start);
        while (path.count) {
            uint32_t unit = LAST(path);
            Visit *visit = &visits[unit];
            if (!visit->order) {
                order++;
                *visit = (Visit){.order = order, .lowest = order, .next_callee = 0, .open = true};
                PUSH(scratch, open, unit);
            }
            const Indices *callees = &analysis->units.at[unit].callees;
            if (visit->next_callee < callees->count) {
                uint32_t callee = callees->at[visit->next_callee];
                if (!visits[callee].order) {
                    PUSH(scratch, path, callee);
                    continue;
                }
                if (visits[callee].open && visits[callee].lowest < visit->lowest)
                    visit->lowest = visits[callee].lowest;
                visit->next_callee++;
                continue;
            }
            path.count--;
            if (visit->lowest == visit->order) close_cycle(analysis, visits, &open, unit);
        }
    }
}

// An object's hooks and other coroutines may do anything.
static bool may_delete(const Program *program, const Op *op) {
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].indirect && !(operands[i].role & (ROLE_OBJECT | ROLE_TEXT))) return true;
    if (program->has_coroutines || op->kind >= OP_NOP) return program->has_coroutines;
    return !(op->form->is.traits & (CRSN_PURE | CRSN_KEEPS_OBJECTS)) &&
           !op_has_quirk(op, QUIRK_SETS_FIELD);
}

static void add_op(Analysis *analysis, uint32_t index, Pool *pool) {
    const Program *program = analysis->program;
    const Op *op = &program->ops.at[index];
    Unit *unit = unit_at(analysis, index);
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        uint64_t number = operands[i].value;
        if (operands[i].place != PLACE_REGISTER || number < REGISTER_G) continue;
        if (number >= FIRST_GLOBAL) unit->uses_declared |= declared_bit(number);
        if (!(operands[i].role & ROLE_WRITE) || operands[i].indirect) continue;
        *(number >= FIRST_GLOBAL ? &unit->writes_declared : &unit->writes) |= declared_bit(number);
    }
    // Other coroutines may run at any op.
    unit->may_collect |=
        op_may_collect(program, op) || (program->collects && program->has_coroutines);
    unit->may_delete |= may_delete(program, op) || unit->may_collect;
    analysis->calls_values |= op->kind == OP_CALL_VALUE;
    analysis->calls_back |= op_calls_back(op);
    if (op->kind == OP_CALL)
        PUSH(pool, unit->callees, analysis->unit_of[program->routines.at[op->target]->entry]);
    else if (op->kind == OP_CALL_VALUE || op_calls_back(op))
        PUSH(pool, unit->callees, analysis->units.count - 1);
    if (op->kind == OP_RETURN && op->operand_count > unit->most_results)
        unit->most_results = op->operand_count;
}

// Another coroutine may run during any call, and write any global that is written at all.
static void share_writes(Analysis *analysis) {
    Unit whole = {0};
    EACH (unit, analysis->units) add_effects(&whole, unit);
    EACH (unit, analysis->units) {
        unit->writes = whole.writes;
        unit->writes_declared = whole.writes_declared;
    }
}

void find_units(Analysis *analysis, Pool *pool, Pool *scratch) {
    const Program *program = analysis->program;
    analysis->has_skip = NEW_ARRAY(pool, bool, program->region_count);
    analysis->unit_of = NEW_ARRAY(pool, uint32_t, program->ops.count);
    uint32_t *leaders = connect_ops(analysis, scratch);
    for (uint32_t i = 0; i < program->ops.count; i++) {
        uint32_t leader = find_leader(leaders, i);
        analysis->unit_of[i] = leader == i ? analysis->units.count : analysis->unit_of[leader];
        if (leader == i) PUSH(pool, analysis->units, (Unit){.first = i});
        unit_at(analysis, i)->end = i + 1;
    }
    PUSH(pool, analysis->units, (Unit){0});
    for (uint32_t i = 0; i < program->ops.count; i++) add_op(analysis, i, pool);
    // A host can hand the program the value of any routine.
    for (uint32_t i = 1;
         (analysis->calls_values || analysis->calls_back) && i < program->routines.count; i++)
        PUSH(pool, any_routine(analysis)->callees,
             analysis->unit_of[program->routines.at[i]->entry]);
    for (uint32_t i = 1; i < program->routines.count; i++)
        unit_at(analysis, program->routines.at[i]->entry)->has_routine = true;
    find_cycles(analysis, scratch);
    if (program->has_coroutines) share_writes(analysis);
}

void analyse(Analysis *analysis, const Program *program, Pool *pool, Pool *scratch) {
    *analysis = (Analysis){program};
    find_units(analysis, pool, scratch);
    if (program->collects) find_holders(analysis, scratch);
    find_liveness(analysis, pool, scratch);
}
