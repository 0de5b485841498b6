// A function's graph, from its entrance on.
#include "jit/builder/builder.h"

// Reads the routine's arguments into its registers, and returns the state at its entry.
static Value *take_arguments(Instance *in, const Routine *routine) {
    Graph *g = in->graph;
    for (uint32_t i = 0; i < routine->arity && i < target.argument_count; i++) {
        Value *parameter = add_value(g, V_PARAMETER, 0, NULL);
        parameter->index = i;
        instance_write(in, REGISTER_ARG + i, parameter);
    }
    for (uint32_t i = target.argument_count; i < routine->arity; i++)
        instance_reload(in, UINT64_C(1) << (REGISTER_ARG + i));
    Live arguments = ((UINT64_C(1) << routine->arity) - 1) << REGISTER_ARG;
    Value *state = instance_state(in, spot_at(routine->entry, false),
                                  arguments & g->jit->analysis->live[routine->entry], NULL, 0);
    state->capture->routine = routine;
    return state;
}

// Loads the live registers from the interpreter's slots, and returns the state at the entrance.
static Value *take_registers(Instance *in, const Entrance *entrance) {
    Graph *g = in->graph;
    Live live = g->jit->analysis->live[spot_op(entrance->spot)];
    EACH_BIT (number, live & LIVE_LOCALS)
        instance_write(in, (Var)number, graph_load_at(g, &entrance->slots[number]));
    instance_reload(in, live & LIVE_RESULTS);
    instance_write(in, VAR_FLAGS, graph_load_at(g, &entrance->slots[SLOT_FLAGS]));
    return instance_state_at(in, entrance->spot);
}

static void begin_function(Graph *g) {
    g->site = (Site){spot_op(g->request->entrance.spot)};
    begin_block(g, new_block(g, false));
}

void build_graph(Graph *g, const Unrollings *unrollings) {
    const Entrance *entrance = &g->request->entrance;
    const Region *region = region_translate(g, *entrance, g->request->most_ops);
    uint32_t room = region->op_count < region->most_ops ? region->most_ops - region->op_count : 0;
    Builder builder = {.unrollings = unrollings, .ops_left = room + region->most_ops / 4};
    Instance in = {.graph = g, .builder = &builder};
    instance_open(&in, region);
    begin_function(g);
    Value *state =
        entrance->routine ? take_arguments(&in, entrance->routine) : take_registers(&in, entrance);
    ADD(g, V_CHECK_ROOM, state)->reason = EXIT_NO_ROOM;
    const Unit *unit = unit_at(g->jit->analysis, spot_op(entrance->spot));
    EACH_BIT (number, ALL_GLOBALS) {
        instance_reload(&in, UINT64_C(1) << number);
        instance_read(&in, (Var)number)->stays_in_memory = !(unit->writes >> number & 1);
    }
    builder.first_declared = g->variable_count;
    g->variable_count += DECLARED_BITS;
    instance_reload_declared(&in, unit->uses_declared, ~unit->writes_declared);
    instance_build(&in);
    builder_place_declared(g, &builder);
    remove_unreached(g);
    close_phis(g);
}

void build_stub(Graph *g) {
    Instance in = {.graph = g};
    begin_function(g);
    ADD(g, V_EXIT, take_arguments(&in, g->request->entrance.routine))->reason = EXIT_CALL;
}
