// The instructions that reach items and fields. Listings show most of them as an `ld`.
#include <inttypes.h>

#include "assembler/assembler.h"
#include "lower/lowering.h"
#include "program/listing.h"
#include "runtime/collector/collector.h"
#include "runtime/objects.h"

enum { NO_MORE = CRSN_OV | CRSN_NO_WRITE };

// Runs an instruction of the object's type on this one's inputs. It returns false if that refuses.
static bool delegate(const crsn_call *call, const Form *form, uint64_t *result) {
    crsn_host *host = &form->module->host;
    crsn_value out = {0};
    crsn_call own = {.in = call->in,
                     .out = &out,
                     .count = form->parameters.count - form->outputs,
                     .host = host,
                     .state = host->state,
                     .data = form->is.data};
    form->is.run(&own);
    if (form->outputs) *result = out.u;
    return !(own.flags & CRSN_NO_WRITE);
}

// Reads the item that the first two inputs name into `value`, or writes it from there. It returns
// false if the index is out of range, and faults if the object has no items.
static bool reach_item(const crsn_call *call, uint64_t *value, bool writes) {
    const Object *object = (Object *)call->in[0].object;
    const crsn_list *list = &object->is.list;
    uint64_t index = call->in[1].u;
    if (!list->items && object->type->get_item)
        return delegate(call, writes ? object->type->set_item : object->type->get_item, value);
    if (!list->items)
        call->host->fault(call->host, "%s needs a buffer, not an object of type '%s'",
                          (const char *)call->data, object->type->hooks.name);
    if (!list->items || index >= list->count) return false;
    if (writes)
        list->items[index] = *value;
    else
        *value = list->items[index];
    return true;
}

static void fault_for_index(const crsn_call *call) {
    const Object *object = (Object *)call->in[0].object;
    uint64_t size = object->is.list.count;
    if (!object->is.list.items && object->type->count_items)
        delegate(call, object->type->count_items, &size);
    call->host->fault(call->host, "the index %" PRId64 " is out of range: the size is %" PRIu64,
                      call->in[1].i, size);
}

static void run_each(crsn_call *call) {
    call->flags = reach_item(call, &call->out[0].u, false) ? crsn_sign(call->out[0].u) : NO_MORE;
}

static void run_get_item(crsn_call *call) {
    if (!reach_item(call, &call->out[0].u, false)) fault_for_index(call);
    call->flags = crsn_sign(call->out[0].u);
}

static void run_set_item(crsn_call *call) {
    if (!reach_item(call, &(uint64_t){call->in[2].u}, true)) fault_for_index(call);
    call->flags = crsn_sign(call->in[2].u);
}

static void lower_give(crsn_lowering *l, crsn_ref value) {
    l->output(l, 0, value);
    l->sign_flags(l, value);
}

static void lower_get_item(crsn_lowering *l) { lower_give(l, l->load_item(l, l->in[0], l->in[1])); }

static void lower_each(crsn_lowering *l) {
    lower_get_item(l);
    l->if_no_item(l, NO_MORE);
}

static void lower_set_item(crsn_lowering *l) {
    l->store_item(l, l->in[0], l->in[1], l->in[2]);
    l->sign_flags(l, l->in[2]);
}

static void fault_for_field(Runtime *runtime, uint64_t handle, const char *name) {
    const Kind *kind = record_kind(&runtime->objects.records, handle);
    const Object *object = kind ? NULL : object_find(runtime, handle);
    const Type *type = object ? object->type : NULL;
    Text declared = {0};
    if (kind) list_record_kind(&kind->is, &declared);
    if (kind)
        runtime_fault(runtime, "a record of the kind '%s' has no field '%s'; it is (record %s)",
                      kind->is.name, name, text_string(&declared));
    else if (type)
        runtime_fault(runtime, "an object of type '%s' has no field '%s'", type->hooks.name, name);
    else if (!handle)
        runtime_fault(runtime, "0 is not the handle of a live object, and so has no field '%s'",
                      name);
    else
        fault_for_handle(runtime, handle);
    text_free(&declared);
}

// The field that the first two inputs name; or NULL, after a fault.
static uint64_t *reach_field(const crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    const Records *records = &runtime->objects.records;
    const Field *field = &runtime->program->fields.at[call->in[1].u];
    uint64_t handle = call->in[0].u, kind = record_kind_number(records, handle);
    if (kind < field->kind_count && field->words[kind])
        return record_at(records, handle) + field->words[kind];
    fault_for_field(runtime, handle, field->name);
    return NULL;
}

static void run_get_field(crsn_call *call) {
    const uint64_t *field = reach_field(call);
    if (field) call->flags = crsn_sign(call->out[0].u = *field);
}

static void run_set_field(crsn_call *call) {
    uint64_t *field = reach_field(call);
    if (field) call->flags = crsn_sign(*field = call->in[2].u);
}

static void lower_get_field(crsn_lowering *l) {
    lower_give(l, lower_record_step(l, IR_LOAD_FIELD, l->in[0], l->in[1], 0));
}

static void lower_set_field(crsn_lowering *l) {
    lower_record_step(l, IR_STORE_FIELD, l->in[0], l->in[1], l->in[2]);
    l->sign_flags(l, l->in[2]);
}

static void run_new(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    Records *records = &runtime->objects.records;
    Kind *kind = records->kinds[call->in[0].u];
    if (!collector_make_room(runtime, record_cost(kind))) return;
    uint64_t handle = call->out[0].u = record_create(runtime, kind, call->in + 1, call->count - 1);
    if (!runtime->collector || !handle) return;
    if (!op_is_managed(runtime, &runtime->program->ops.at[runtime_origin(runtime) - 1]))
        record_set_lasting(records, handle, true);
    else if (!runtime->direct)
        pin_handle(runtime, handle); // it may be about to be written to an object
}

static void run_is(crsn_call *call) {
    const Records *records = &runtime_of(call->host)->objects.records;
    call->flags = record_kind_number(records, call->in[0].u) == call->in[1].u ? CRSN_EQ : 0;
}

static void lower_is(crsn_lowering *l) {
    l->flag(l, CRSN_EQ, lower_record_step(l, IR_IS_KIND, l->in[0], l->in[1], 0));
}

enum {
    READS = CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
    SETS_SIGN = CRSN_SETS_ONLY(CRSN_Z | CRSN_POS | CRSN_NEG),
};

// In the order of Inner, from EACH_ITEM on.
const crsn_instruction access_rows[] = {
    {"each", "Wr @Items.indexed Rd", run_each, CRSN_KEEPS_OBJECTS, NULL, lower_each, "'each'"},
    {"ld", "Wr @Items.indexed Rd.int.subscript", run_get_item, READS | SETS_SIGN, NULL,
     lower_get_item, "an index"},
    {"ld", "@Items.indexed Rd.int.subscript Rd", run_set_item, SETS_SIGN, NULL, lower_set_item,
     "an index"},
    {"ld", "Wr @Obj Rd", run_get_field, TRAIT_TAKES_HANDLES | READS | SETS_SIGN, NULL,
     lower_get_field},
    {"ld", "@Obj Rd Rd", run_set_field, TRAIT_TAKES_HANDLES | SETS_SIGN, NULL, lower_set_field},
    {"new", "Wr Record Rd...", run_new,
     CRSN_KEEPS_OBJECTS | CRSN_NO_SHORT_FORM | CRSN_SETS_ONLY(0)},
    {"is", "Rd Record", run_is, READS | CRSN_SETS_ONLY(CRSN_EQ), NULL, lower_is},
};
