// Registers as values, and the states from which the interpreter gets them back. Global registers
// become values like the others, but each write also goes to memory, so no exit or call has to save
// them.
#include "jit/builder/builder.h"

enum { VARIABLES_PER_INSTANCE = VAR_CONSTANT };

static bool is_global(Var var) { return var >= REGISTER_G && var < REGISTER_COUNT; }

static uint32_t variable_of(const Instance *in, Var var) {
    return is_global(var) ? var : in->first_variable + var;
}

void instance_open(Instance *in, const Region *region) {
    in->region = region;
    in->ir = &region->ir;
    in->first_variable = in->graph->variable_count;
    in->graph->variable_count += VARIABLES_PER_INSTANCE;
}

// Whether the declared global is kept as a value. It stays in memory if another global has taken
// its slot, or if it is a spilled variable, which C may replace.
static bool is_kept(const Instance *in, Var declared) {
    if (declared >= first_spill(in->ir->analysis->program)) return false;
    Var *owner = &in->builder->declared[declared_slot(declared)];
    return (*owner = *owner ?: declared) == declared;
}

Value *instance_read(Instance *in, Var var) {
    Graph *g = in->graph;
    if (is_constant(var)) return graph_constant(g, constant_of(in->ir, var));
    if (var < FIRST_GLOBAL) return read_variable(g, variable_of(in, var));
    return is_kept(in, var) ? read_variable(g, in->builder->first_declared + declared_slot(var))
                            : graph_load_at(g, runtime_register(g->jit->runtime, var));
}

void instance_write(Instance *in, Var var, Value *value) {
    Graph *g = in->graph;
    if (var < FIRST_GLOBAL)
        write_variable(g, variable_of(in, var), value);
    else if (is_kept(in, var))
        write_variable(g, in->builder->first_declared + declared_slot(var), value);
    if (is_global(var) || var >= FIRST_GLOBAL)
        graph_store_at(g, runtime_register(g->jit->runtime, var), value);
}

void instance_reload_declared(Instance *in, uint64_t slots, uint64_t unchanging) {
    Graph *g = in->graph;
    EACH_BIT (slot, slots) {
        Value *load = add_load(g, graph_constant(g, 0), NULL, slot, sizeof(uint64_t), UNCACHED);
        load->stays_in_memory = unchanging >> slot & 1;
        write_variable(g, in->builder->first_declared + (uint32_t)slot, load);
        PUSH(g->pool, in->builder->declared_loads, load);
    }
}

void builder_place_declared(Graph *g, const Builder *builder) {
    EACH (load, builder->declared_loads) {
        Var owner = builder->declared[(*load)->offset] ?: FIRST_GLOBAL;
        uintptr_t address = (uintptr_t)runtime_register(g->jit->runtime, owner);
        (*load)->args[0] = graph_constant(g, address);
        (*load)->offset = 0;
        // The C library may have put the globals anywhere, and an operand cannot reach that far.
        (*load)->stays_in_memory &= is_near_runtime(g->jit, address);
    }
}

Value *graph_load_at(Graph *g, const void *address) {
    return add_load(g, graph_constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t), UNCACHED);
}

void graph_store_at(Graph *g, void *address, Value *value) {
    add_store(g, graph_constant(g, (uintptr_t)address), NULL, 0, sizeof(uint64_t), value, UNCACHED);
}

void instance_reload(Instance *in, uint64_t registers) {
    Graph *g = in->graph;
    EACH_BIT (number, registers)
        write_variable(g, variable_of(in, (Var)number),
                       graph_load_at(g, &g->jit->runtime->registers[number]));
}

Value *instance_state(Instance *in, Spot spot, Live live, Value *const *extras,
                      uint32_t extra_count) {
    Graph *g = in->graph;
    Value *args[1 + REGISTER_G + 1 + MAX_LOWERED_OPERANDS];
    uint32_t count = 0;
    if (in->caller) args[count++] = in->caller_state;
    EACH_BIT (number, live & ~LIVE_FLAGS) args[count++] = instance_read(in, (Var)number);
    if (live & LIVE_FLAGS) args[count++] = instance_read(in, VAR_FLAGS);
    for (uint32_t i = 0; i < extra_count; i++) args[count++] = extras[i];
    Value *state = new_value(g, V_STATE, count, args);
    state->block = NULL;
    state->capture = NEW(g->pool, Capture);
    *state->capture =
        (Capture){.level = {spot, (live & ~LIVE_FLAGS) | (live & LIVE_FLAGS ? FLAGS_HELD : 0)},
                  .extra_count = extra_count,
                  .has_caller = in->caller};
    return state;
}

// Returns what is live at the spot. Only a lowering that breaks the rules could reach a spot for
// which the interpreter has no code.
static Live live_at(const Instance *in, Spot spot) {
    const Analysis *analysis = in->ir->analysis;
    if (!in->graph->jit->profile->insns[spot])
        jit_fail(in->graph->jit, "an exit leads to op %u, which the interpreter has no code for",
                 spot_op(spot));
    return spot_has_passed(spot) ? live_in_body(analysis, spot_op(spot))
                                 : analysis->live[spot_op(spot)];
}

Value *instance_state_at(Instance *in, Spot spot) {
    return instance_state(in, spot, live_at(in, spot), NULL, 0);
}

void instance_hold_of(Instance *in, bool may_collect, Live live) {
    Graph *g = in->graph;
    const Analysis *analysis = in->ir->analysis;
    bool is_needed = may_collect;
    for (const Site *site = &g->site; site; site = site->caller)
        is_needed |= cleanup_at(analysis->program, site->op) != NULL;
    if (!is_needed) return;
    uint32_t op = g->site.op;
    // Only a reload goes on from here with the flags.
    if (!analysis->program->lineage) live &= ~LIVE_FLAGS;
    ADD(g, V_HOLD, instance_state(in, body_of(analysis->program, op), live, NULL, 0));
}

void instance_hold(Instance *in, bool may_collect) {
    const Program *program = in->ir->analysis->program;
    if (may_collect || program->cleanups)
        instance_hold_of(in, may_collect, live_in_body(in->ir->analysis, in->graph->site.op));
}

// An op writes no register before its last guard, so they are all still as it found them.
Value *instance_retry_state(Instance *in) {
    Spot spot = body_of(in->ir->analysis->program, in->graph->site.op);
    if (!in->retry_state || in->retry_state->capture->extra_count != in->taken_count)
        in->retry_state = instance_state(in, spot, live_at(in, spot), in->taken, in->taken_count);
    return in->retry_state;
}

Value *instance_retry_if(Instance *in, Test test, Value *a, Value *b, Reason reason) {
    return instance_chain(in, add_guard(in->graph, test, a, b, instance_retry_state(in), reason));
}

Value *instance_chain(Instance *in, Value *guard) {
    guard->after = in->last_guard;
    return in->last_guard = guard;
}

Value *instance_guarded(Instance *in, Value *value) {
    if (in->has_slow_path) instance_chain(in, new_proof(in->graph, in->graph->current));
    value->after = in->last_guard;
    return value;
}
