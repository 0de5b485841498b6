// Registers that are read but never written, and those that go by two names at once.
#include "check/check.h"

typedef struct Written {
    uint32_t *locals; // by unit
    uint64_t shared;  // of the g registers
    bool *declared;   // by global
} Written;

// Returns whether it had been already.
static bool mark(Written *written, uint32_t unit, uint64_t number) {
    bool had = number >= FIRST_GLOBAL ? written->declared[number - FIRST_GLOBAL]
               : number < LOCAL_COUNT ? written->locals[unit] >> number & 1
                                      : written->shared >> number & 1;
    if (number >= FIRST_GLOBAL)
        written->declared[number - FIRST_GLOBAL] = true;
    else if (number < LOCAL_COUNT)
        written->locals[unit] |= 1U << number;
    else
        written->shared |= UINT64_C(1) << number;
    return had;
}

static void warn_unwritten(Checker *c, uint32_t op, uint64_t number) {
    const Program *program = c->program;
    const Scope *routine = program_scope_at(program, op);
    const char *name = number >= FIRST_GLOBAL ? program_variable(program, op, number)
                                              : register_name((unsigned)number);
    bool is_local = number < LOCAL_COUNT || number >= first_spill(program);
    if (!name) return;
    EACH (alias, program->aliases)
        if (alias->number == number && alias->last_use > op && alias->first <= op &&
            alias_is_visible(alias, routine))
            name = alias->name;
    WARN(c, op, "'%s' is read, but never written%s, so it is always 0", name,
         !is_local ? ""
         : routine ? " in this routine"
                   : " in the root");
    if (routine && is_local)
        diagnostics_hint(c->diagnostics, "each call starts with registers of its own");
}

void check_registers(Checker *c) {
    const Program *program = c->program;
    const uint32_t *unit_of = c->analysis.unit_of;
    Written written = {
        .locals = NEW_ARRAY(c->pool, uint32_t, c->analysis.units.count),
        .shared = LIVE_RESULTS,
        .declared = NEW_ARRAY(c->pool, bool, program->globals.count + program->spill_count + 1)};
    for (uint32_t i = 0; i < program->globals.count; i++)
        written.declared[i] = program->globals.at[i].first_value.place == PLACE_CONSTANT;
    EACH (routine, program->routines)
        for (uint32_t i = 0; i < (*routine)->arity; i++)
            mark(&written, unit_of[(*routine)->entry], REGISTER_ARG + i);
    for (int is_warning = 0; is_warning < 2; is_warning++) {
        for (uint32_t op = 0; op < program->ops.count && c->diagnostics->warnings <= MAX_WARNINGS;
             op++) {
            const Operand *operands = op_operands(program, &program->ops.at[op]);
            for (uint32_t i = 0; i < program->ops.at[op].operand_count; i++) {
                if (!is_warning && writes_register(&operands[i]))
                    mark(&written, unit_of[op], operands[i].value);
                if (is_warning && c->facts[op].is_reached && reads_register(&operands[i]) &&
                    !mark(&written, unit_of[op], operands[i].value))
                    warn_unwritten(c, op, operands[i].value);
            }
        }
    }
}

// A routine may give a register a new name once it is done with the old one. A global is never
// done.
static bool overlap(const Alias *earlier, const Alias *later) {
    return earlier->scope == later->scope &&
           (later->scope == GLOBAL_SCOPE || earlier->last_use > later->first);
}

void check_aliases(Checker *c) {
    const Alias *latest[2][REGISTER_COUNT] = {0}; // the root's come between those of the routines
    EACH (alias, c->program->aliases) {
        if (!alias->last_use || alias->is_deliberate || alias->number >= REGISTER_COUNT) continue;
        const Alias **earlier = &latest[alias->scope > ROOT_SCOPE][alias->number];
        if (*earlier && overlap(*earlier, alias)) {
            crsn_place place = sources_place(&c->program->sources, (*earlier)->span.start);
            diagnose(c->diagnostics, CRSN_WARNING, alias->span,
                     "'%s' and '%s' are both in use as names of %s", alias->name, (*earlier)->name,
                     register_name(alias->number));
            diagnostics_hint(
                c->diagnostics, "the other is at %s:%u; (%s %s) would be apart from it", place.file,
                place.line, alias->scope == GLOBAL_SCOPE ? "global" : "var", alias->name);
        }
        *earlier = alias;
    }
}
