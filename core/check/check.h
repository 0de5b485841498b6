// --check: warnings of what is allowed but looks mistaken. Where it cannot tell, it keeps quiet.
#pragma once

#include "analysis/analysis.h"
#include "source/diagnostics.h"

void check_program(const Program *program, const Registry *registry, Diagnostics *diagnostics,
                   Pool *scratch);
// What the register or variable holds at that place, in words; NULL if nothing is known. A field's
// name starts with a dot.
const char *describe_value(const Program *program, Position position, const char *name,
                           Pool *scratch);

// In place of an op: there is none, or it depends on the way that was taken.
enum { NO_SUCH_OP = INT32_MAX, SEVERAL_OPS = INT32_MAX - 1 };

// What holds whenever an op is about to start.
typedef struct Facts {
    bool is_reached;
    bool is_guessed;       // reached only by ways that the program may well rule out
    uint16_t possible;     // the flags that may be set, given the tests so far
    uint16_t one_of;       // if not 0, at least one of these is
    uint16_t assigned;     // the result registers that may have been written since the last call
    uint32_t setter;       // the op that set the flags
    uint32_t call;         // the latest call
    uint32_t earlier_call; // and the one before
} Facts;

typedef struct Checker {
    const Program *program;
    const Registry *registry;
    Analysis analysis;
    Diagnostics *diagnostics;
    Pool *pool;
    Facts *facts;           // by op
    uint16_t *settable;     // by op: the flags that it may set
    uint16_t *tested;       // by op: the flags that are tested from there on, before they change
    bool *returns;          // by unit: whether it has a ret
    uint8_t *result_counts; // by unit: the most that a ret gives
} Checker;

// flow.c
void find_facts(Checker *c);

// flags.c
uint16_t flags_settable(const Program *program, const Op *op);
void check_conditions(Checker *c);

// registers.c
void check_registers(Checker *c);
void check_aliases(Checker *c);

// refusals.c
void check_refusals(Checker *c);

// kinds/hover.c
const char *describe_value_at(const Checker *c, Position position, const char *name);

// results.c
void check_results(Checker *c);

// Whether the alias is a name in that routine; NULL stands for the root.
static inline bool alias_is_visible(const Alias *alias, const Scope *routine) {
    return alias->scope == GLOBAL_SCOPE || alias->scope == (routine ? routine->id : ROOT_SCOPE);
}
static inline uint32_t unit_called(const Checker *c, const Op *call) {
    return c->analysis.unit_of[c->program->routines.at[call->target]->entry];
}
#define WARN(c, op, ...) \
    diagnose((c)->diagnostics, CRSN_WARNING, program_span((c)->program, op), __VA_ARGS__)
