// The ops that let other coroutines run. native/transfers.c has what they call.
#include "jit/builder/builder.h"
#include "runtime/coroutines/coroutine.h"

void reload_shared(Instance *in) {
    const Analysis *analysis = in->ir->analysis;
    if (!analysis->program->has_coroutines) return;
    instance_reload(in, any_routine(analysis)->writes);
    instance_reload_declared(in, any_routine(analysis)->writes_declared, 0);
}

typedef struct Results {
    Value *value, *status; // as in a Handed
} Results;

// Adds a transfer, and reloads the globals that other coroutines may change. `var` is the register
// that the operand has come from, or VAR_NONE.
static Results transfer(Instance *in, TransferKind kind, Value *operand, Var var) {
    Graph *g = in->graph;
    bool is_global = (var >= REGISTER_G && var < REGISTER_COUNT) || var >= FIRST_GLOBAL;
    TransferSite *site = space_allocate(g->jit, sizeof *site);
    *site = (TransferSite){.kind = kind,
                           .op = g->site.op,
                           .inlined = in->depth,
                           .global = is_global ? runtime_register(g->jit->runtime, var) : NULL,
                           .wants_answer = op_wants_answer(op_of(in->ir, g->site.op))};
    const Analysis *analysis = in->ir->analysis;
    instance_hold_of(in, analysis->program->collects,
                     kind == TRANSFER_OBEY ? analysis->live[g->site.op + 1]
                                           : live_in_body(analysis, g->site.op));
    Value *call = ADD(g, V_TRANSFER, operand);
    call->transfer = site;
    call->changes = ALL_MEMORY;
    Results results = {0};
    results.value = add_result(g, 0);
    results.status = add_result(g, 1);
    reload_shared(in);
    in->last_call = NULL;
    return results;
}

static void retry_unless_handled(Instance *in, Value *status) {
    instance_retry_if(in, IF_EQUAL, status, graph_constant(in->graph, NOT_HANDLED),
                      EXIT_INTERPRETED);
}

// Most ops that read a handle never meet a coroutine, and a transfer would hinder the passes. So
// until the op has met one, it gets only a guard.
void build_await(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *handle = instance_read(in, insn->a);
    Value *type = add_load(g, ADD(g, V_OBJECT, handle), NULL, offsetof(crsn_object, type),
                           sizeof(void *), UNCACHED);
    Value *wanted = graph_constant(g, (uintptr_t)&coroutine_type);
    if (!(g->jit->profile->lessons[insn->origin] & LESSON_READS_COROUTINE)) {
        instance_retry_if(in, IF_EQUAL, type, wanted, EXIT_ACCESS);
        return;
    }
    Block *waits = new_block(g, g->current->cold), *join = new_block(g, waits->cold);
    waits->is_rare = join->is_rare = g->current->is_rare;
    end_with_branch(g, IF_EQUAL, type, wanted, waits, join);
    begin_block(g, waits);
    Value *last_guard = in->last_guard, *retry_state = in->retry_state;
    retry_unless_handled(in, transfer(in, TRANSFER_AWAIT, handle, insn->a).status);
    in->last_guard = last_guard;
    in->retry_state = retry_state;
    end_with_jump(g, join);
    begin_block(g, join);
}

void build_receive(Instance *in, const IrInsn *insn) {
    Results results = transfer(in, TRANSFER_TAKE, instance_read(in, insn->a), insn->a);
    instance_leave_if(in, IF_EQUAL, results.status, graph_constant(in->graph, NOT_HANDLED),
                      insn->target);
    instance_write(in, insn->d, results.value);
    instance_write(in, insn->c, results.status);
}

static Value *value_of(Instance *in, const Operand *operand) {
    return operand->place == PLACE_REGISTER ? instance_read(in, (Var)operand->value)
                                            : graph_constant(in->graph, operand->value);
}

// Waits for the other coroutine to end. The definition then only has to fetch its results.
static void build_join(Instance *in, const IrInsn *insn, const Operand *other) {
    Var var = other->place == PLACE_REGISTER ? (Var)other->value : VAR_NONE;
    retry_unless_handled(in, transfer(in, TRANSFER_JOIN, value_of(in, other), var).status);
    build_execute(in, insn);
    instance_reload(in, in->ir->analysis->live[insn->origin + 1] & LIVE_RESULTS);
}

void build_switching(Instance *in, const IrInsn *insn) {
    const Op *op = op_of(in->ir, insn->origin);
    const Operand *first = op_operands(in->ir->analysis->program, op);
    Value *none = graph_constant(in->graph, 0);
    if (!first) {
        transfer(in, TRANSFER_GIVE_WAY, none, VAR_NONE);
    } else if (op->form->is.traits & TRAIT_GIVES_RESULTS) {
        build_join(in, insn, first);
    } else if (op->form->is.traits & TRAIT_OFFERS && !first->indirect) {
        retry_unless_handled(in,
                             transfer(in, TRANSFER_OFFER, value_of(in, first), VAR_NONE).status);
    } else {
        (insn->op == IR_DEFINE ? build_definition : build_execute)(in, insn);
        transfer(in, TRANSFER_OBEY, none, VAR_NONE);
    }
}

// Loads a field of the runtime's own. The address is valid only here, so the load must stay in its
// block.
static Value *load_member(Graph *g, Value *base, size_t offset, uint8_t size) {
    Value *load = add_load(g, base, NULL, offset, size, UNCACHED);
    load->after = new_proof(g, g->current);
    return load;
}

static void build_taking_answer(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *address = graph_constant(g, (uintptr_t)&g->jit->runtime->scheduler);
    Value *scheduler = load_member(g, address, 0, sizeof(void *));
    Value *self = load_member(g, scheduler, offsetof(Scheduler, current), sizeof(void *));
    instance_write(in, listed_var(in, insn, 0),
                   load_member(g, self, offsetof(Coroutine, answer), sizeof(uint64_t)));
}

// Does the work of run_answer inline, if the other coroutine is paused and nothing has been peeked
// at. Otherwise it calls run_answer.
static void build_answering(Instance *in, const IrInsn *insn) {
    Graph *g = in->graph;
    Value *object = instance_read(in, listed_var(in, insn, 0));
    Value *other = load_member(g, object, offsetof(crsn_object, data), sizeof(void *));
    Value *activity = load_member(g, other, offsetof(Coroutine, activity), sizeof(uint8_t));
    Value *address = graph_constant(g, (uintptr_t)&g->jit->runtime->objects.lookahead_count);
    Value *hindrance = ADD(g, IR_OR, ADD(g, IR_XOR, activity, graph_constant(g, IS_PAUSED)),
                           load_member(g, address, 0, sizeof(uint32_t)));
    Block *general = new_block(g, true), *paused = new_block(g, g->current->cold),
          *join = new_block(g, paused->cold);
    paused->is_rare = join->is_rare = g->current->is_rare;
    end_with_branch(g, IF_UNEQUAL, hindrance, graph_constant(g, 0), general, paused);
    begin_block(g, paused);
    add_store(g, other, NULL, offsetof(Coroutine, answer), sizeof(uint64_t),
              instance_read(in, listed_var(in, insn, 1)), UNCACHED)
        ->after = new_proof(g, paused);
    end_with_jump(g, join);
    begin_block(g, general);
    build_definition(in, insn);
    end_with_jump(g, join);
    begin_block(g, join);
}

bool build_exchange(Instance *in, const IrInsn *insn) {
    const crsn_instruction *row = &op_of(in->ir, insn->origin)->form->is;
    if (row->run == run_take_answer) build_taking_answer(in, insn);
    if (row->run == run_answer) build_answering(in, insn);
    return row->run == run_take_answer || row->run == run_answer;
}
