// The ops that make a record, or a small object. C finds the place, and the values go straight
// there from their registers. Nothing that was known of other objects changes.
#include "jit/builder/builder.h"
#include "runtime/objects.h"

enum { WORD = sizeof(uint64_t), MOST_FIELDS_STORED = 32 };

static Value *call_maker(Instance *in, uintptr_t helper, const void *argument) {
    Graph *g = in->graph;
    ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)g->jit->runtime),
        graph_constant(g, (uintptr_t)argument))
        ->number = helper;
    return add_result(g, 0);
}

static void finish(Instance *in, const IrInsn *insn, Value *handle) {
    instance_write(in, listed_var(in, insn, insn->listed - 1U), handle);
    if (op_sets_flags(op_of(in->ir, insn->origin)))
        instance_write(in, VAR_FLAGS, graph_constant(in->graph, 0));
}

// The list has the kind, the values and the output.
static bool build_new_record(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Kind *kind =
        g->jit->runtime->objects.records.kinds[constant_of(in->ir, listed_var(in, insn, 0))];
    if (kind->is.field_count > MOST_FIELDS_STORED) return false;
    Value *handle = call_maker(in, (uintptr_t)help_make_record, kind);
    Value *record = ADD(g, V_RECORD, handle);
    for (uint32_t i = 1; i <= kind->is.field_count; i++) {
        Value *value =
            instance_read(in, i + 1 < insn->listed ? listed_var(in, insn, i) : VAR_CONSTANT);
        in_record(add_store(g, record, NULL, (uint64_t)i * WORD, WORD, value, UNCACHED));
    }
    finish(in, insn, handle);
    return true;
}

// How many items the operand gives, if that is known; or else 0.
static uint64_t count_items(const Operand *source) {
    return source->place == PLACE_STRING                                    ? source->string->count
           : source->place == PLACE_LIST || source->place == PLACE_CONSTANT ? source->value
                                                                            : 0;
}

// The list has the one input, its items if it is a list, and the output.
static bool build_new_object(Instance *in, const IrInsn *insn, const Op *op) {
    Graph *g = in->graph;
    Objects *objects = &g->jit->runtime->objects;
    const Operand *source = op_operands(in->ir->analysis->program, op) + 1;
    uint64_t count = op->operand_count > 1 ? count_items(source) : 0;
    if (!count || count > CRSN_RECORD_ITEMS || !op->form->makes->bare_number ||
        insn->origin >> MAKER_BITS)
        return false;
    Maker *maker = space_allocate(g->jit, sizeof *maker);
    *maker = (Maker){.tenant = {.bare_type = op->form->makes->bare_number,
                                .is_wide = count > CRSN_LOCAL_ITEMS,
                                .maker = insn->origin},
                     .count = count,
                     .lessons = &g->jit->profile->lessons[insn->origin]};
    objects->has_bare = !objects->forbids_bare;
    Value *handle = call_maker(in, (uintptr_t)help_make_object, maker);
    Value *cell = add_cell(g, handle, maker->tenant.is_wide);
    for (uint32_t i = 0; i < count; i++) {
        Value *value =
            source->place == PLACE_LIST
                ? instance_read(in, listed_var(in, insn, 1 + i))
                : graph_constant(g, source->place == PLACE_STRING ? source->string->items[i] : 0);
        add_store(g, cell, NULL, offsetof(Cell, items) + (uint64_t)i * WORD, WORD, value, UNCACHED);
    }
    finish(in, insn, handle);
    return true;
}

bool build_making(Instance *in, const IrInsn *insn) {
    const Op *op = op_of(in->ir, insn->origin);
    if (op_has_quirk(op, QUIRK_MAKES_RECORD)) return build_new_record(in, insn);
    return op->form->makes && build_new_object(in, insn, op);
}
