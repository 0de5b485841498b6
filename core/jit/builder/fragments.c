// From a region's fragments to blocks. A fragment that only one jump leads to goes on in the same
// block, and a branch that only leaves becomes a guard, so blocks are long and few.
#include "jit/builder/builder.h"

static const Fragment *fragment_of(const Instance *in, FragmentId id) {
    return &in->ir->fragments.at[id];
}

static bool only_leaves(const Instance *in, FragmentId id) {
    return first_insn_of(in->ir, id)->op == IR_LEAVE;
}

static Copy *new_copy(Instance *in, Copy *outer, const Cycle *cycle, uint32_t turns_left) {
    Copy *copy = NEW(in->graph->pool, Copy);
    *copy = (Copy){.outer = outer,
                   .cycle = cycle,
                   .turns_left = turns_left,
                   .blocks = NEW_ARRAY(in->graph->pool, Block *, in->ir->fragments.count)};
    return copy;
}

// Returns how many copies are to be built of the loop that starts at the fragment, or 0 if it is
// not unrolled.
static uint32_t copies_for(const Instance *in, FragmentId id) {
    if (!in->region->starts_cycle[id]) return 0;
    EACH (unrolling, *in->builder->unrollings)
        if (unrolling->header == spot_of(fragment_of(in, id))) return unrolling->copies;
    return 0;
}

// Returns the first copy of the unrolled loop that starts at the fragment, and makes it if need be.
static Copy *first_turn(Instance *in, Copy *outer, FragmentId id) {
    EACH (inner, outer->inner)
        if ((*inner)->cycle->start == id) return *inner;
    const Cycle *cycle = in->region->cycles.at;
    while (cycle->start != id) cycle++;
    PUSH(in->graph->pool, outer->inner, new_copy(in, outer, cycle, copies_for(in, id) - 1));
    return LAST(outer->inner);
}

// Returns the copy that a jump from the current copy leads into, or NULL if the jump would start
// one turn too many.
static Copy *copy_for(Instance *in, FragmentId id) {
    const Fragment *fragment = fragment_of(in, id);
    Copy *copy = in->copy;
    // An inner fragment belongs to the op that jumps to it, whichever op it tests.
    if (fragment->kind == FRAGMENT_INNER) return copy;
    while (copy->cycle && (fragment->op < copy->cycle->first || fragment->op > copy->cycle->last))
        copy = copy->outer;
    if (!copy->cycle || copy->cycle->start != id)
        return copies_for(in, id) ? first_turn(in, copy, id) : copy;
    if (copy->turns_left && !copy->next_turn)
        copy->next_turn = new_copy(in, copy->outer, copy->cycle, copy->turns_left - 1);
    return copy->next_turn;
}

static void describe(const Instance *in, Block *block, const Fragment *fragment) {
    block->rank = fragment->op;
    block->is_rare =
        fragment->kind >= FRAGMENT_START && region_is_rare(in->region, spot_of(fragment));
}

static Value *state_for(Instance *in, FragmentId id, Reason reason) {
    Spot spot = spot_of(fragment_of(in, id));
    if (reason == EXIT_OUTSIDE) PUSH(&in->graph->jit->pool, in->graph->function->neighbours, spot);
    return instance_state_at(in, spot);
}

// Returns a new block that exits at the fragment. The current block stays as it is.
static Block *exit_block(Instance *in, FragmentId id, Reason reason) {
    Graph *g = in->graph;
    Block *current = g->current, *block = new_block(g, true);
    Site site = g->site;
    g->site.op = fragment_of(in, id)->op;
    begin_block(g, block);
    ADD(g, V_EXIT, state_for(in, id, reason))->reason = reason;
    g->current = current;
    g->site = site;
    return block;
}

// Returns a new block that jumps to the real call, because a branch must not have the same
// successor twice.
static Block *way_to_call(const Instance *in) {
    Graph *g = in->graph;
    Block *current = g->current, *block = new_block(g, false);
    begin_block(g, block);
    end_with_jump(g, in->real_call);
    g->current = current;
    return block;
}

Block *instance_block(Instance *in, FragmentId id) {
    if (only_leaves(in, id))
        return in->real_call ? way_to_call(in)
                             : exit_block(in, id, first_insn_of(in->ir, id)->reason);
    Copy *copy = copy_for(in, id);
    if (!copy) return exit_block(in, id, EXIT_UNROLLED);
    if (!copy->blocks[id]) {
        describe(in, copy->blocks[id] = new_block(in->graph, fragment_of(in, id)->cold),
                 fragment_of(in, id));
        PUSH(in->graph->pool, in->unbuilt, (Unbuilt){copy, id});
    }
    return copy->blocks[id];
}

Value *instance_leave_if(Instance *in, Test test, Value *a, Value *b, FragmentId id) {
    Graph *g = in->graph;
    Reason reason =
        only_leaves(in, id) && !in->real_call ? first_insn_of(in->ir, id)->reason : NO_REASON;
    if (reason == EXIT_GUARD || reason == EXIT_LAST_RESORT)
        return instance_retry_if(in, test, a, b, reason);
    if (reason)
        return instance_chain(in, add_guard(g, test, a, b, state_for(in, id, reason), reason));
    Block *rest = new_block(g, g->current->cold), *branching = g->current;
    rest->rank = g->site.op;
    rest->is_rare = branching->is_rare;
    end_with_branch(g, test, a, b, instance_block(in, id), rest);
    begin_block(g, rest);
    in->has_slow_path = true;
    return branching->end;
}

static Value *build_primitive(Instance *in, const IrInsn *insn) {
    Value *a = instance_read(in, insn->a);
    if (is_unary(insn->op)) return ADD(in->graph, insn->op, a);
    Value *value = ADD(in->graph, insn->op, a, instance_read(in, insn->b));
    return primitive_is(insn->op, DIVIDES) ? instance_guarded(in, value) : value;
}

static Value *build_choice(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *a = instance_read(in, insn->a), *b = instance_read(in, insn->b);
    Value *value = insn->op == IR_SELECT
                       ? ADD(g, V_SELECT, instance_read(in, insn->c), graph_constant(g, 0), a, b)
                       : ADD(g, V_COMPARE, a, b);
    value->test = insn->op == IR_SELECT ? IF_UNEQUAL : insn->test;
    return value;
}

static Value *build_apply(Instance *in, const IrInsn *insn) {
    Value *arguments[] = {instance_read(in, insn->a), instance_read(in, insn->b)};
    add_value(in->graph, V_CALL_FLOAT, insn->size, arguments)->address =
        constant_of(in->ir, insn->c);
    return add_result(in->graph, FLOAT_RESULT);
}

// Builds a lowering's load or store of a plugin's own memory.
static void build_own_memory_access(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *base = instance_read(in, insn->a), *access;
    if (insn->op == IR_FIELD)
        access = add_load(g, base, NULL, constant_of(in->ir, insn->b), sizeof(uint64_t),
                          insn->size == IS_CURSOR ? MEMORY_CURSORS : MEMORY_OBJECTS);
    else if (insn->op == IR_LOAD)
        access = add_load(g, base, instance_read(in, insn->b), 0, insn->size, UNCACHED);
    else // a plugin's own memory may be what one of its windows shows, or a cursor
        access = add_store(g, base, instance_read(in, insn->b), 0, insn->size,
                           instance_read(in, insn->c),
                           MEMORY_ITEMS | (insn->size == sizeof(void *) ? MEMORY_CURSORS : 0));
    access->is_unchecked = true;
    if (insn->op != IR_FIELD || !value_is_known(base)) instance_guarded(in, access);
    if (insn->op != IR_STORE) instance_write(in, insn->d, access);
}

static void build_insn(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    if (is_primitive(insn->op)) return instance_write(in, insn->d, build_primitive(in, insn));
    if ((insn->op == IR_DEFINE || insn->op == IR_EXECUTE) &&
        op_switches(in->ir->analysis->program, op_of(in->ir, insn->origin)))
        return build_switching(in, insn);
    switch ((Operation)insn->op) {
    case IR_MOVE: return instance_write(in, insn->d, instance_read(in, insn->a));
    case IR_COMPARE:
    case IR_SELECT: return instance_write(in, insn->d, build_choice(in, insn));
    case IR_APPLY: return instance_write(in, insn->d, build_apply(in, insn));
    case IR_ARGUMENT: return; // the call that follows reads it
    case IR_CALL_C: return build_foreign_call(in, insn);
    case IR_FIELD:
    case IR_LOAD:
    case IR_STORE: return build_own_memory_access(in, insn);
    case IR_OBJECT:
    case IR_ITEM_COUNT:
    case IR_LOAD_ITEM:
    case IR_STORE_ITEM:
    case IR_PUSH_ITEM:
    case IR_UNSHIFT_ITEM:
    case IR_POP_ITEM:
    case IR_SHIFT_ITEM:
    case IR_ROOM:
    case IR_DRY:
    case IR_TAKE:
    case IR_PUT:
    case IR_GIVE_BACK: return build_object_access(in, insn);
    case IR_LOAD_FIELD:
    case IR_STORE_FIELD: return build_field_access(in, insn);
    case IR_IS_KIND: return build_kind_test(in, insn);
    case IR_AWAIT: return build_await(in, insn);
    case IR_RECEIVE: return build_receive(in, insn);
    case IR_READ: return build_read(in, insn);
    case IR_DEFINE:
        if (!build_making(in, insn) && !build_exchange(in, insn)) build_definition(in, insn);
        return;
    case IR_EXECUTE: return build_execute(in, insn);
    case IR_CALL: return build_call(in, insn);
    case IR_CALL_VALUE: return build_call_value(in, insn);
    case IR_TABLE: return build_table(in, insn);
    case IR_SKIP: return build_skip(in, insn);
    case IR_RETURN: return build_return(in, insn);
    case IR_END: add_value(g, V_STOP, 0, NULL); return;
    case IR_BRANCH:
    case IR_JUMP:
    case IR_LEAVE:
    case IR_INPUT:
    case IR_CONSTANT: break;
    }
    jit_fail(g->jit, "'%s' cannot be built here", operation_table[insn->op].shown);
}

// After a rare call of C that ends an op, this records the state at the next op. The pass `windows`
// needs it to check its assumptions again.
static void rejoin(Instance *in, const IrInsn *jump) {
    Graph *g = in->graph;
    const Fragment *next = fragment_of(in, jump->target);
    Value *call = in->last_call;
    if (!call || !call->changes || !(g->current->cold || g->current->is_rare) ||
        (jump[-1].op != IR_DEFINE && jump[-1].op != IR_EXECUTE) || next->kind < FRAGMENT_START ||
        !g->jit->profile->insns[spot_of(next)])
        return;
    ADD(g, V_REJOIN, instance_state_at(in, spot_of(next)));
    call->is_rejoined = true;
}

// Builds up to the fragment's last jump, and returns where that leads; or 0 if it has none.
static FragmentId build_up_to_jump(Instance *in, FragmentId id) {
    in->retry_state = in->last_guard = in->last_call = NULL;
    in->taken_count = in->handle_access_count = 0;
    in->has_room = false;
    in->has_slow_path = fragment_of(in, id)->cold;
    for (const IrInsn *insn = first_insn_of(in->ir, id), *end = insn + fragment_of(in, id)->count;
         insn < end; insn++) {
        in->graph->site = (Site){insn->origin, in->call};
        if (insn->op == IR_JUMP) {
            rejoin(in, insn);
            return insn->target;
        }
        if (insn->op != IR_BRANCH) {
            build_insn(in, insn);
            continue;
        }
        Value *a = instance_read(in, insn->a), *b = instance_read(in, insn->b);
        bool is_turned = insn[1].op == IR_JUMP && only_leaves(in, insn[1].target) &&
                         !fragment_of(in, insn->target)->cold;
        instance_leave_if(in, is_turned ? test_opposite(insn->test) : insn->test, a, b,
                          insn[is_turned].target);
        if (is_turned) return insn->target;
    }
    return 0;
}

// Whether the fragment can be added to the current block, because nothing else leads to it.
static bool goes_on_in_block(Instance *in, FragmentId id) {
    return in->region->references[id] == 1 && !in->region->starts_cycle[id] &&
           !only_leaves(in, id) && fragment_of(in, id)->cold == in->graph->current->cold &&
           copy_for(in, id) == in->copy;
}

void instance_build_fragment(Instance *in, FragmentId id) {
    Graph *g = in->graph;
    while ((id = build_up_to_jump(in, id)) && goes_on_in_block(in, id))
        if (!g->current->values.count) describe(in, g->current, fragment_of(in, id));
    if (id) end_with_jump(g, instance_block(in, id));
}

void instance_build(Instance *in) {
    Graph *g = in->graph;
    in->copy = new_copy(in, NULL, NULL, 0);
    end_with_jump(g, instance_block(in, in->region->entry));
    for (uint32_t i = 0; i < in->unbuilt.count; i++) {
        Unbuilt next = in->unbuilt.at[i];
        const Fragment *fragment = fragment_of(in, next.fragment);
        in->copy = next.copy;
        g->site = (Site){fragment->op, in->call};
        begin_block(g, next.copy->blocks[next.fragment]);
        if (in->region->starts_cycle[next.fragment] && !copies_for(in, next.fragment))
            ADD(g, V_LOOP_START, instance_state_at(in, spot_of(fragment)))->reason = EXIT_DROPPED;
        instance_build_fragment(in, next.fragment);
    }
}
