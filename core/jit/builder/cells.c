// Chooses whether an op reaches its object through the cell or through the header. The cell is
// quicker, but serves only for a sealed object. The header serves for any.
#include "jit/builder/builder.h"
#include "runtime/objects.h"

enum { WORD = sizeof(uint64_t) };

Value *add_cell(Graph *g, Value *handle, CellKind kind) {
    Value *cell = ADD(g, V_CELL, handle);
    cell->cell_kind = kind;
    return cell;
}

static Value *handle_in(Graph *g, Value *cell) {
    return add_load(g, cell, NULL, offsetof(Cell, handle), WORD, MEMORY_OBJECTS);
}

// Returns the kind of cell that the op is expected to meet. Without a profile, a small constant
// index suggests a small buffer.
static CellKind expected_cell(const Instance *in, const IrInsn *insn, Lessons lessons) {
    if (lessons & LESSON_MEETS_WIDE_CELL)
        return lessons & LESSON_MEETS_CELL ? EITHER_CELL : WIDE_CELL;
    if (lessons & LESSON_MEETS_CELL) return NARROW_CELL;
    bool is_member = insn->op != IR_ITEM_COUNT && is_constant(insn->b) &&
                     constant_of(in->ir, insn->b) < CRSN_LOCAL_ITEMS;
    return is_member && !(lessons & LESSON_MEETS_UNSEALED) && in->graph->request->attempts < 2
               ? NARROW_CELL
               : NO_CELL;
}

// Whether the innermost loop round the op, if there is one, gives the register a new value.
static bool changes_each_turn(const Instance *in, Var var, uint32_t op) {
    const Cycle *inner = NULL;
    EACH (cycle, in->region->cycles)
        if (cycle->first <= op && op <= cycle->last && (!inner || cycle->first > inner->first))
            inner = cycle;
    if (!inner) return !in->is_in_loop || var < REGISTER_G;
    EACH (insn, in->ir->code)
        if (insn->origin >= inner->first && insn->origin <= inner->last && insn->d == var)
            return true;
    return false;
}

// An access that tries the cell first, and goes through the header if that does not serve.
typedef struct Fork {
    Block *by_cell, *by_header, *join;
    Value *last_guard; // of those that both ways share
} Fork;

// Makes the blocks of a fork. The caller then ends the current block with a branch to the two ways.
static Fork open_fork(Instance *in) {
    Graph *g = in->graph;
    Fork fork = {.last_guard = in->last_guard};
    fork.by_cell = new_block(g, g->current->cold);
    fork.by_header = new_block(g, g->current->cold);
    fork.join = new_block(g, g->current->cold);
    fork.by_cell->is_rare = fork.by_header->is_rare = fork.join->is_rare = g->current->is_rare;
    fork.by_header->rank = 1;
    instance_retry_state(in); // so that its values are made on both ways
    in->has_slow_path = true;
    return fork;
}

// Ends the way by the cell, which is the current block, and builds the way by the header.
static void close_fork(Instance *in, const Fork *fork, const IrInsn *insn, Value *handle) {
    Graph *g = in->graph;
    end_with_jump(g, fork->join);
    in->last_guard = fork->last_guard;
    begin_block(g, fork->by_header);
    build_header_access(in, insn, handle, EXIT_NO_HEADER);
    end_with_jump(g, fork->join);
    in->last_guard = fork->last_guard;
    begin_block(g, fork->join);
}

static void build_cell_or_header(Instance *in, const IrInsn *insn, Value *handle, Value *cell) {
    Graph *g = in->graph;
    Fork fork = open_fork(in);
    end_with_branch(g, IF_EQUAL, handle_in(g, cell), handle, fork.by_cell, fork.by_header);
    begin_block(g, fork.by_cell);
    build_cell_access(in, insn, cell);
    close_fork(in, &fork, insn, handle);
}

// Whether the op has met bare lists, and their maker has not been given up since.
static bool meets_lists(const Graph *g, Lessons lessons) {
    return lessons & LESSON_MEETS_LIST &&
           maker_is_bare(&g->jit->runtime->objects, lessons >> LIST_MAKER_SHIFT);
}

// Calls C to push to a bare list. Any other object, and a list that is full, goes through the
// header.
static void build_push_to_list(Instance *in, const IrInsn *insn, Value *handle) {
    Graph *g = in->graph;
    Fork fork = open_fork(in);
    graph_store_at(g, &g->jit->shared->value, instance_read(in, insn->c));
    Value *call = ADD(g, V_CALL_C, graph_constant(g, (uintptr_t)g->jit), handle);
    call->address = (uintptr_t)help_push;
    call->changes = ALL_MEMORY;
    end_with_branch(g, IF_UNEQUAL, add_result(g, 0), g->zero, fork.by_cell, fork.by_header);
    begin_block(g, fork.by_cell);
    close_fork(in, &fork, insn, handle);
}

// An op that has met both sealed objects and others tries the cell first, if that nearly always
// serves. But a loop over one object uses the header, because those loads can move out of the loop.
void build_object_access(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *handle = instance_read(in, insn->a);
    Lessons lessons = g->jit->profile->lessons[insn->origin];
    bool keeps_count =
        insn->op == IR_ITEM_COUNT || insn->op == IR_LOAD_ITEM || insn->op == IR_STORE_ITEM;
    if (meets_lists(g, lessons) && !value_is_known(handle)) {
        bool has_wide = lessons & LESSON_MEETS_WIDE_CELL;
        if (keeps_count)
            return build_cell_or_header(in, insn, handle,
                                        add_cell(g, handle, has_wide ? EITHER_CELL : NARROW_CELL));
        if ((insn->op == IR_PUSH_ITEM || insn->op == IR_PUT) && !in->has_room)
            return build_push_to_list(in, insn, handle);
    }
    // The lists of a maker that was given up have headers now.
    if (lessons & LESSON_MEETS_LIST) lessons |= LESSON_MEETS_UNSEALED;
    if (!keeps_count || value_is_known(handle) || lessons & LESSON_ACCESS_VARIES)
        return build_header_access(in, insn, handle, EXIT_NO_HEADER);
    CellKind kind = expected_cell(in, insn, lessons);
    if (kind != NO_CELL && !(lessons & LESSON_MEETS_UNSEALED)) {
        Value *cell = add_cell(g, handle, kind);
        instance_retry_if(in, IF_UNEQUAL, handle_in(g, cell), handle, EXIT_OTHER_SHAPE);
        return build_cell_access(in, insn, cell);
    }
    if (!changes_each_turn(in, insn->a, insn->origin) ||
        !most_are_sealed(&g->jit->runtime->objects))
        return build_header_access(in, insn, handle, EXIT_NO_HEADER);
    if (kind == NO_CELL) return build_header_access(in, insn, handle, EXIT_OTHER_SHAPE);
    build_cell_or_header(in, insn, handle, add_cell(g, handle, EITHER_CELL));
}

void build_unsealing(Graph *g, Value *object) {
    Value *access = add_load(g, object, NULL, offsetof(Object, sealed_access), 4, UNCACHED);
    Block *sealed = new_block(g, g->current->cold), *join = new_block(g, sealed->cold);
    sealed->is_rare = join->is_rare = g->current->is_rare;
    end_with_branch(g, IF_UNEQUAL, access, g->zero, sealed, join);
    begin_block(g, sealed);
    add_store(g, object, NULL, offsetof(crsn_object, access), 4,
              ADD(g, IR_XOR, access, graph_constant(g, IS_SEALED)), UNCACHED);
    Value *further =
        ADD(g, IR_MUL, add_load(g, object, NULL, offsetof(Object, is_wide), 1, UNCACHED),
            graph_constant(g, cell_capacity(true) - cell_capacity(false)));
    add_store(g, object, NULL, offsetof(crsn_object, capacity), WORD,
              ADD(g, IR_ADD, further, graph_constant(g, cell_capacity(false))), UNCACHED);
    add_store(g, object, NULL, offsetof(Object, sealed_access), 4, g->zero, UNCACHED);
    add_store(g, add_load(g, object, NULL, offsetof(crsn_object, local), WORD, UNCACHED), NULL,
              offsetof(Cell, handle) - offsetof(Cell, items), WORD, g->zero, UNCACHED)
        ->after = new_proof(g, sealed);
    end_with_jump(g, join);
    begin_block(g, join);
}
