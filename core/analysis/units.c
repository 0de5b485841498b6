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
        if (op_jumps(op)) unite(leaders, i, op->target);
        if (analysis->has_skip[op->region]) unite(leaders, i, region_ops[op->region]);
    }
    return leaders;
}

typedef struct Visit {
    uint32_t order, lowest, next_callee;
    bool open;
} Visit;

// All that the cycle's units call outside it is already summed up.
static void close_cycle(Analysis *analysis, Visit *visits, Indices *open, uint32_t leader) {
    const Program *program = analysis->program;
    uint64_t writes = 0;
    uint32_t first = open->count;
    do {
        const Unit *member = &analysis->units.at[open->at[--first]];
        writes |= member->writes;
        EACH (routine, member->callees) {
            uint32_t callee = analysis->unit_of[program->routines.at[*routine]->entry];
            writes |= analysis->units.at[callee].writes;
        }
    } while (open->at[first] != leader);
    while (open->count > first) {
        Unit *member = &analysis->units.at[LAST(*open)];
        visits[POP(*open)].open = false;
        member->cycle = leader;
        member->writes = writes;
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
                *visit = (Visit){order, order, 0, true};
                PUSH(scratch, open, unit);
            }
            const Indices *callees = &analysis->units.at[unit].callees;
            if (visit->next_callee < callees->count) {
                const Routine *routine =
                    analysis->program->routines.at[callees->at[visit->next_callee]];
                uint32_t callee = analysis->unit_of[routine->entry];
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

static void add_op(Unit *unit, const Program *program, const Op *op, Pool *pool) {
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (operands[i].role & ROLE_WRITE && operands[i].place == PLACE_REGISTER &&
            !operands[i].indirect)
            unit->writes |= UINT64_C(1) << operands[i].value & ALL_GLOBALS;
    if (op->kind == OP_CALL) PUSH(pool, unit->callees, op->target);
    if (op->kind == OP_RETURN && op->operand_count > unit->most_results)
        unit->most_results = op->operand_count;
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
        Unit *unit = unit_at(analysis, i);
        unit->end = i + 1;
        add_op(unit, program, &program->ops.at[i], pool);
    }
    find_cycles(analysis, scratch);
}

void analyse(Analysis *analysis, const Program *program, Pool *pool, Pool *scratch) {
    *analysis = (Analysis){program};
    find_units(analysis, pool, scratch);
    find_liveness(analysis, pool, scratch);
}
