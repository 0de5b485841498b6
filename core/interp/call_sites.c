// Direct calls of definitions, prepared once for all their runs.
#include "interp/code.h"
#include "runtime/collector/collector.h"
#include "runtime/execute.h"
#include "runtime/objects.h"

// These two make a bare buffer without calling the extension. They do what the type has promised
// that its `make_record` does.
static void run_make_record(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Maker *maker = call->data;
    if (!collector_make_room(runtime, object_cost(maker->count > CRSN_LOCAL_ITEMS))) return;
    uint64_t handle = call->out[0].u = bare_create(runtime, maker);
    if (!handle) return;
    Cell *cell = cell_at(&runtime->objects, (uint32_t)handle, maker->count > CRSN_LOCAL_ITEMS);
    copy_few(cell->items, call->in[0].list->items, maker->count);
}

static void run_make_list(crsn_call *call) {
    if (collector_make_room(runtime_of(call->host), OBJECT_COST))
        call->out[0].u = bare_create_list(runtime_of(call->host), call->data);
}

static bool makes_record(const Program *program, const Op *op) {
    const Operand *source = op_made_from(program, op);
    return source && source->place == PLACE_LIST && is_small_count(source->value) &&
           op->form->makes->bare_number;
}

CallSite *call_site_new(Runtime *runtime, uint32_t index, uint32_t read, uint32_t written,
                        Pool *pool) {
    const Program *program = runtime->program;
    const Op *op = &program->ops.at[index];
    uint32_t inputs = read > USUAL_INPUTS ? read : USUAL_INPUTS;
    uint32_t outputs = written > USUAL_OUTPUTS ? written : USUAL_OUTPUTS;
    size_t size = sizeof(CallSite) + (inputs + outputs) * sizeof(crsn_value);
    CallSite *site =
        pool_allocate(pool, size + count_operands(program, op, ROLE_LIST) * sizeof(crsn_list));
    *site = (CallSite){.direct = {index, (uint32_t)size},
                       .call = prepare_call(program, op),
                       .run = definition_for(program, op),
                       .input_count = inputs,
                       .output_count = outputs};
    site->call.in = site->values;
    site->call.out = site->values + inputs;
    if (makes_record(program, op) || op_makes_list(program, op)) {
        Maker *maker = NEW(pool, Maker);
        site->call.data = maker;
        *maker = bare_maker(runtime, op->form->makes, index, op_made_from(program, op)->value);
        site->run = maker->count ? run_make_record : run_make_list;
    }
    prepare_lists(program, op, site->values, site->values + site->call.count,
                  (crsn_list *)(site->call.out + outputs));
    return site;
}
