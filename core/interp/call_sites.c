// Direct calls of definitions, prepared once for all their runs.
#include "interp/code.h"
#include "runtime/execute.h"
#include "runtime/objects.h"

// What the type has promised that its `make_record` does, without the way through the extension.
static void run_make_record(crsn_call *call) {
    const Type *type = call->data;
    const crsn_list *list = call->in[0].list;
    const Object *object = object_create_record(
        runtime_of(call->host), type, type->hooks.record_access, list->items, list->count);
    if (object) call->out[0].u = object->is.handle;
}

static void run_make_list(crsn_call *call) {
    call->out[0].u = bare_create_list(runtime_of(call->host), call->data);
}

static bool makes_record(const Program *program, const Op *op) {
    const Operand *source = op_made_from(program, op);
    return source && source->place == PLACE_LIST && is_small_count(source->value);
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
                       .run = op->form->is.run,
                       .input_count = inputs,
                       .output_count = outputs};
    site->call.in = site->values;
    site->call.out = site->values + inputs;
    if (makes_record(program, op)) {
        site->run = run_make_record;
        site->call.data = op->form->makes;
    } else if (op_makes_list(program, op)) {
        Maker *maker = NEW(pool, Maker);
        *maker = bare_maker(runtime, op->form->makes, index, 0);
        site->run = run_make_list;
        site->call.data = maker;
    }
    prepare_lists(program, op, site->values, site->values + site->call.count,
                  (crsn_list *)(site->call.out + outputs));
    return site;
}
