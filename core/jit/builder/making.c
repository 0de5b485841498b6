// The ops that make a record, or a small object. C finds the place, and the values go straight
// there from their registers. Nothing that was known of other objects changes.
#include "jit/builder/builder.h"
#include "runtime/collector/collector.h"
#include "runtime/objects.h"

enum { WORD = sizeof(uint64_t), MOST_FIELDS_STORED = 32 };

// A maker never collects, as what is known of other objects must outlast it. So a collection that
// is due comes first, in a block of its own. Afterwards the op is as it was at its start.
static void collect_if_due(Instance *in, uint64_t cost) {
    Graph *g = in->graph;
    Runtime *runtime = g->jit->runtime;
    Block *due = new_block(g, true), *join = new_block(g, g->current->cold);
    join->is_rare = g->current->is_rare;
    join->rank = g->site.op;
    Value *needed =
        ADD(g, IR_ADD, graph_load_at(g, &runtime->memory_used), graph_constant(g, cost));
    end_with_branch(g, IF_GREATER, needed, graph_load_at(g, &runtime->memory_mark), due, join);
    begin_block(g, due);
    graph_store_at(g, &g->jit->shared->value, graph_constant(g, cost));
    call_helper(in, help_collect)->is_rejoined = true;
    ADD(g, V_REJOIN, instance_state_at(in, body_of(runtime->program, g->site.op)));
    end_with_jump(g, join);
    begin_block(g, join);
}

// Calls a helper of native/making.c, which takes `cost` bytes, and returns the new handle.
static Value *call_maker(Instance *in, uintptr_t helper, const void *argument, uint64_t cost) {
    Graph *g = in->graph;
    if (in->ir->analysis->program->collects) collect_if_due(in, cost);
    instance_hold(in, false);
    ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)g->jit->runtime),
        graph_constant(g, (uintptr_t)argument))
        ->address = helper;
    return add_result(g, 0);
}

static void finish(Instance *in, const IrInsn *insn, Value *handle) {
    instance_write(in, listed_var(in, insn, insn->listed - 1U), handle);
    if (op_sets_flags(op_of(in->ir, insn->origin)))
        instance_write(in, VAR_FLAGS, graph_constant(in->graph, 0));
}

// Builds a (new ...), unless the record has too many fields. The instruction lists the kind, the
// values and the output.
static bool build_new_record(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Kind *kind =
        g->jit->runtime->objects.records.kinds[constant_of(in->ir, listed_var(in, insn, 0))];
    const Runtime *runtime = g->jit->runtime;
    bool is_lasting = runtime->collector && !op_is_managed(runtime, op_of(in->ir, insn->origin));
    if (kind->is.field_count > MOST_FIELDS_STORED) return false;
    Value *handle =
        call_maker(in, (uintptr_t)(is_lasting ? help_make_lasting_record : help_make_record), kind,
                   record_cost(kind));
    Value *record = ADD(g, V_RECORD, handle);
    for (uint32_t i = 1; i <= kind->is.field_count; i++) {
        Value *value =
            instance_read(in, i + 1 < insn->listed ? listed_var(in, insn, i) : VAR_CONSTANT);
        in_record(add_store(g, record, NULL, (uint64_t)i * WORD, WORD, value, UNCACHED));
    }
    finish(in, insn, handle);
    return true;
}

static Maker *new_maker(Instance *in, const IrInsn *insn, uint64_t count) {
    Jit *jit = in->graph->jit;
    Maker *maker = space_allocate(jit, sizeof *maker);
    const Type *type = op_of(in->ir, insn->origin)->form->makes;
    *maker = bare_maker(jit->runtime, type, insn->origin, count);
    return maker;
}

// Builds a buffer whose size is a constant, unless it is too large. The instruction lists the one
// input, its items if it is a list, and the output.
static bool build_known_size(Instance *in, const IrInsn *insn, const Operand *source) {
    Graph *g = in->graph;
    uint64_t count = source->place == PLACE_STRING ? source->string->count : source->value;
    if (!is_small_count(count)) return false;
    bool is_wide = count > CRSN_LOCAL_ITEMS;
    Value *handle = call_maker(in, (uintptr_t)(is_wide ? help_make_wide : help_make_narrow),
                               new_maker(in, insn, count), object_cost(is_wide));
    Value *cell = add_cell(g, handle, is_wide ? WIDE_CELL : NARROW_CELL);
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

// Builds a buffer whose size is in a register. A small one is made directly, and any other by the
// definition.
static void build_any_size(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *count = instance_read(in, listed_var(in, insn, 0));
    Block *small = new_block(g, g->current->cold), *other = new_block(g, small->cold),
          *join = new_block(g, small->cold);
    small->is_rare = other->is_rare = join->is_rare = g->current->is_rare;
    end_with_branch(g, IF_LESS, ADD(g, IR_ADD, count, graph_constant(g, UINT64_MAX)),
                    graph_constant(g, CRSN_RECORD_ITEMS), small, other);
    begin_block(g, small);
    Maker *maker = new_maker(in, insn, 0);
    graph_store_at(g, &maker->count, count);
    finish(in, insn, call_maker(in, (uintptr_t)help_make_zeros, maker, WIDE_COST));
    end_with_jump(g, join);
    begin_block(g, other);
    build_definition(in, insn);
    end_with_jump(g, join);
    begin_block(g, join);
}

bool build_making(Instance *in, const IrInsn *insn) {
    const Op *op = op_of(in->ir, insn->origin);
    if (op_has_quirk(op, QUIRK_MAKES_RECORD)) return build_new_record(in, insn);
    const Operand *source = op_made_from(in->ir->analysis->program, op);
    if (!source || !op->form->makes->bare_number) return false;
    if (op_makes_list(in->ir->analysis->program, op)) {
        finish(in, insn,
               call_maker(in, (uintptr_t)bare_create_list, new_maker(in, insn, 0), OBJECT_COST));
        return true;
    }
    if (source->place != PLACE_REGISTER) return build_known_size(in, insn, source);
    build_any_size(in, insn);
    return true;
}
