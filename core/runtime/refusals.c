#include "runtime/refusals.h"

#include <inttypes.h>
#include <math.h>

#include "program/listing.h"
#include "registry/signature.h"

enum { LONGEST_TEXT = 200 };

static const char how_to_test[] = "to go on after a refusal, test for it with (inval? ...)";

static void list_text(const crsn_list *given, Text *text) {
    bool is_cut = given->count > LONGEST_TEXT;
    list_string(&(crsn_list){given->items, is_cut ? LONGEST_TEXT : given->count}, text);
    if (is_cut) text_put(text, "...");
}

// Returns false if the object has no items.
static bool count_items(const Object *object, uint64_t *count) {
    const Form *counter = object->type ? object->type->count_items : NULL;
    *count = object->is.list.count;
    if (!counter) return object->is.list.items;
    crsn_value in = {.object = (crsn_object *)&object->is}, out = {0};
    crsn_host *host = &counter->module->host;
    counter->is.run(&(crsn_call){.in = &in,
                                 .out = &out,
                                 .count = 1,
                                 .host = host,
                                 .state = host->state,
                                 .data = counter->is.data});
    *count = out.u;
    return true;
}

static void begin_input(Text *text) { text_put(text, text->length ? " and " : " for "); }

// Describes what the instruction was asked for: its numbers and texts, and the sizes of its objects
// if something was out of range.
static void list_inputs(const Runtime *runtime, const Op *op, const crsn_call *call, Text *text) {
    const Operand *operands = op_operands(runtime->program, op);
    for (uint32_t i = 0, input = 0; i < op->operand_count; i++) {
        const Parameter *parameter = parameter_read(op, &operands[i]);
        if (!parameter) continue;
        crsn_value value = call->in[input++];
        uint64_t count;
        if (operands[i].role & ROLE_READ) {
            begin_input(text);
            if (op->is_edition_2) signature_operand_name(op->form, parameter, text);
            // The sign of a NaN depends on the engine and the processor.
            if (parameter->hint == HINT_FLOAT && isnan(value.f)) value.f = NAN;
            list_constant((Literal){value.u, parameter->hint == HINT_FLOAT ? NOTATION_FLOAT
                                                                           : NOTATION_NEGATIVE},
                          text);
        } else if (op->is_edition_2 && operands[i].role == ROLE_TEXT) {
            begin_input(text);
            list_text(value.list, text);
        } else if (op->is_edition_2 && operands[i].role == ROLE_OBJECT && call->flags & CRSN_OV &&
                   count_items((Object *)value.object, &count)) {
            begin_input(text);
            text_format(text, "an object with %" PRIu64 " item%s", count, count == 1 ? "" : "s");
        }
    }
}

static void fault_in_edition_1(Runtime *runtime, const Op *op, const crsn_call *call) {
    Text inputs = {0};
    if (op->form->is.traits & CRSN_PURE) list_inputs(runtime, op, call, &inputs);
    const char *reason = runtime->explainer == op->form->module ? runtime_explanation(runtime) : "";
    runtime_fault(runtime, "'%s' is refused%s, and so gives no value%s%s", op->form->is.name,
                  text_string(&inputs),
                  *reason                 ? "; the last reason was: "
                  : call->flags & CRSN_OV ? ": something is out of range"
                                          : "",
                  reason);
    text_free(&inputs);
}

static const char *reason_for(const Runtime *runtime, const Op *op, const crsn_call *call) {
    const crsn_refusal *known = registry_refusal(op->form);
    if (runtime->explained_at == 1 + (uint32_t)(op - runtime->program->ops.at))
        return runtime_explanation(runtime);
    if (known && known->reason) return known->reason;
    return call->flags & CRSN_OV ? "that is out of range" : "";
}

void fault_for_refusal(Runtime *runtime, const Op *op, const crsn_call *call) {
    if (!op->is_edition_2) return fault_in_edition_1(runtime, op, call);
    Text inputs = {0};
    const char *reason = reason_for(runtime, op, call);
    list_inputs(runtime, op, call, &inputs);
    runtime_fault(runtime, "'%s' is refused%s%s%s", op->form->is.name, text_string(&inputs),
                  *reason ? ": " : "", reason);
    if (!op->must_write) runtime->fault_hint = how_to_test;
    text_free(&inputs);
}

void fault_for_refused_write(Runtime *runtime, const Op *op, const Object *object, uint64_t value) {
    runtime_fault(runtime, "'%s' is refused: an object of type '%s' cannot take the value %" PRId64,
                  op->form->is.name, object->type ? object->type->hooks.name : "", (int64_t)value);
    runtime->fault_hint = how_to_test;
}
