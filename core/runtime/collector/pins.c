// The collector cannot see C's variables. So whatever an op gives to C, or C makes for it, is
// *pinned* until the op has ended. An engine says that another op has begun by one store, of
// `is_stale`, and the next pin then drops the old ones.
#include <stdlib.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/leftovers.h"
#include "runtime/objects.h"

static void drop_stale(Pins *pins) {
    if (pins->is_stale) pins->count = pins->floor;
    pins->is_stale = false;
}

// Makes room for another pin. A definition may make and delete objects without end, so the dead
// ones are dropped first.
static bool make_room(Runtime *runtime, bool is_below_floor) {
    Pins *pins = &runtime->pins;
    uint32_t first = is_below_floor ? pins->base : pins->floor, count = first;
    for (uint32_t i = first; i < pins->count; i++)
        if (handle_is_live(&runtime->objects, pins->handles[i]))
            pins->handles[count++] = pins->handles[i];
    pins->count = count;
    if (count < pins->room / 2) return true;
    uint32_t room = 2 * pins->room + 16;
    uint64_t *handles = room > pins->room ? realloc(pins->handles, room * sizeof *handles) : NULL;
    if (!handles) return false;
    pins->handles = handles;
    pins->room = room;
    return true;
}

void pin_handle(Runtime *runtime, uint64_t handle) {
    Pins *pins = &runtime->pins;
    bool calls_back = runtime->callbacks.caller;
    if (calls_back) pins->count = pins->floor;
    drop_stale(pins);
    if (pins->count < pins->room || make_room(runtime, calls_back))
        pins->handles[pins->count++] = handle;
    else
        runtime->collector->is_blind = true;
    if (calls_back) pins->floor = pins->count;
}

void unpin(Runtime *runtime, uint64_t handle) {
    Pins *pins = &runtime->pins;
    bool calls_back = runtime->callbacks.caller;
    if (calls_back) pins->count = pins->floor;
    drop_stale(pins);
    for (uint32_t i = pins->count; i-- > (calls_back ? pins->base : pins->floor);) {
        if (pins->handles[i] != handle) continue;
        pins->handles[i] = pins->handles[--pins->count];
        break;
    }
    if (calls_back) pins->floor = pins->count;
}

PinLevel pin_for_callbacks(Runtime *runtime, const uint64_t *locals) {
    Pins *pins = &runtime->pins;
    PinLevel outer = {pins->base, pins->floor};
    uint64_t live = registers_live_at(runtime, runtime->origin - 1);
    drop_stale(pins);
    EACH_BIT (number, live & ((UINT64_C(1) << REGISTER_G) - 1))
        pin_if_handle(runtime, number < LOCAL_COUNT ? locals[number] : runtime->registers[number]);
    pins->base = pins->floor = pins->count;
    return outer;
}

void hand_to(Runtime *runtime, const Module *module, uint64_t value) {
    if (!crsn_may_be_handle(value)) return;
    if (!module->is.reports_handles)
        hold(runtime, value, HELD_BY_PLUGIN);
    else if (runtime_origin(runtime))
        pin_handle(runtime, value);
    else if (module == runtime->registry->modules.at[0])
        hold(runtime, value, HELD_BY_HOST);
}

// An object that is made outside any op is managed only if the host has made it. What an extension
// makes there is mostly a named handle.
void manage_in_general(Runtime *runtime, const Module *maker, uint64_t handle) {
    uint32_t origin = runtime_origin(runtime);
    if (!runtime->program || runtime->collector->is_collecting) return;
    bool is_managed = origin ? op_is_managed(runtime, &runtime->program->ops.at[origin - 1])
                             : maker == runtime->registry->modules.at[0];
    runtime->objects.tenants[(uint32_t)handle].is_managed = is_managed;
    if (is_managed || !maker->is.reports_handles) hand_to(runtime, maker, handle);
}

void visit_inputs(Runtime *runtime, const Op *op, const crsn_value *inputs,
                  void (*visit)(Runtime *runtime, uint64_t value)) {
    const Operand *operands = op_operands(runtime->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (!(operands[i].role & ROLE_INPUT)) continue;
        crsn_value input = *inputs++;
        if (operands[i].role & ROLE_READ) {
            visit(runtime, input.u);
        } else if (operands[i].role == ROLE_OBJECT) {
            visit(runtime, input.object->handle);
        } else if (operands[i].indirect) {
            visit(runtime,
                  ((crsn_object *)((char *)input.list - offsetof(crsn_object, list)))->handle);
        } else if (operands[i].place == PLACE_LIST) {
            for (uint64_t n = 0; n < input.list->count; n++) visit(runtime, input.list->items[n]);
        }
    }
}

static void hold_for_plugin(Runtime *runtime, uint64_t value) {
    if (crsn_may_be_handle(value)) hold(runtime, value, HELD_BY_PLUGIN);
}

// Runs a plugin's definition, after holding each handle that it gets.
static void hold_and_run(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Op *op = &runtime->program->ops.at[runtime_origin(runtime) - 1];
    visit_inputs(runtime, op, call->in, hold_for_plugin);
    op->form->is.run(call);
}

// If the program is reloaded while the definition waits, it must not return to the old code.
static void run_reloadably(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Op *op = &runtime->program->ops.at[runtime_origin(runtime) - 1];
    (op_hoards_handles(runtime->program, op) ? hold_and_run : op->form->is.run)(call);
    if (runtime->leftover && runtime->direct) leftover_finish_call(runtime, call);
}

Definition *definition_for(const Program *program, const Op *op) {
    if (program->lineage && !(op->form->is.traits & (CRSN_PURE | CRSN_KEEPS_OBJECTS)))
        return run_reloadably;
    return op_hoards_handles(program, op) ? hold_and_run : op->form->is.run;
}
