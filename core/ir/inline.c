// Emits those steps of an op's lowering that the program needs. Where it can, a step computes
// straight into the op's register.
#include <string.h>

#include "ir/builder.h"

typedef struct Inliner {
    Ir *ir;
    Lowering lowering;
    bool needed[MAX_STEPS];
    uint8_t reason_to_retry;   // from the guide; unless it is 0, all guards share one exit
    bool read_late[MAX_STEPS]; // the step is read after the outputs have been written
    Var vars[MAX_STEPS];
    uint64_t written; // the registers that the op writes and someone reads
    uint32_t write_count;
    // Each take from an object adds a fragment that gives the value back before the slow path.
    struct {
        FragmentId fragment;
        Var handle;
    } exits[MAX_LOWERED_OPERANDS + 1];
    uint32_t exit_count;
} Inliner;

static const Step *step_at(const Inliner *in, uint32_t index) { return &in->lowering.steps[index]; }

// Returns the register's bit in `written`. Declared globals share the bits of g0 to g15, which does
// no harm because globals are always live.
static uint64_t bit_of(uint64_t number) {
    return number == FLAGS_REGISTER
               ? 0
               : UINT64_C(1) << (number < FIRST_GLOBAL ? number : REGISTER_G + number % BANK_SIZE);
}

static bool is_written(const Inliner *in, const Operand *destination) {
    return destination->place == PLACE_REGISTER && !destination->indirect &&
           in->written & bit_of(destination->value);
}

// Returns the condition as a test of two steps. Step 0 stands for the constant 0.
static Step as_test(const Inliner *in, uint8_t condition) {
    const Step *step = step_at(in, condition);
    if (step->op != IR_COMPARE) return (Step){IR_COMPARE, {IF_UNEQUAL}, condition};
    const Step *left = step_at(in, step->a), *right = step_at(in, step->b);
    bool against_zero = (step->test == IF_EQUAL || step->test == IF_UNEQUAL) &&
                        right->op == IR_CONSTANT && !right->value;
    bool is_output =
        memchr(in->lowering.outputs, step->a, in->lowering.output_count) && in->written;
    if (against_zero && left->op == IR_AND && !is_output)
        return (Step){.op = IR_COMPARE, .test = step->test | AS_MASK, .a = left->a, .b = left->b};
    return *step;
}

// Returns a step whose operands are the steps that this one really reads. A guard reads the
// operands of its test.
static Step reads_of(const Inliner *in, uint32_t index) {
    const Step *step = step_at(in, index);
    return step->op == IR_BRANCH ? as_test(in, step->a) : *step;
}

// Marks the steps that must be emitted: guards, stores, and whatever a live register or flag
// depends on.
static void mark_needed(Inliner *in, Live live) {
    const Lowering *l = &in->lowering;
    for (uint32_t i = 0; i < l->output_count; i++) {
        const Operand *destination = l->destinations[i];
        if (destination->place != PLACE_REGISTER || destination->indirect ||
            !is_live(live, destination->value))
            continue;
        in->written |= bit_of(destination->value);
        in->write_count++;
        in->needed[l->outputs[i]] = true;
    }
    for (uint32_t i = 0; in->write_count > 1 && i < l->output_count; i++)
        in->read_late[l->outputs[i]] = true;
    EACH_BIT (bit, l->wanted) {
        Step test = as_test(in, l->flags[bit]);
        in->needed[test.a] = in->needed[test.b] = in->read_late[test.a] = in->read_late[test.b] =
            true;
    }
    for (uint32_t i = l->count; i-- > 1;) {
        in->needed[i] |= ir_is(step_at(in, i)->op, MAY_FAIL) || ir_is(step_at(in, i)->op, STORES);
        if (!in->needed[i]) continue;
        Step reads = reads_of(in, i);
        in->needed[reads.a] = in->needed[reads.b] = in->needed[reads.c] = true;
    }
}

// Returns the op's one output register, if step `index` can compute straight into it, and otherwise
// VAR_NONE. It cannot if a later step may fail or still reads the register's old value.
static Var direct_destination(const Inliner *in, uint32_t index) {
    const Lowering *l = &in->lowering;
    if (in->write_count != 1) return VAR_NONE;
    uint32_t output = 0;
    while (!is_written(in, l->destinations[output])) output++;
    if (l->outputs[output] != index) return VAR_NONE;
    Var destination = (Var)l->destinations[output]->value;
    for (uint32_t later = index + 1; later < l->count; later++) {
        if (!in->needed[later]) continue;
        Step reads = reads_of(in, later);
        if (ir_is(step_at(in, later)->op, MAY_FAIL) || in->vars[reads.a] == destination ||
            in->vars[reads.b] == destination || in->vars[reads.c] == destination)
            return VAR_NONE;
    }
    return destination;
}

// Gives each step its variable. An input is copied if the op overwrites its register before the
// last read.
static void place_inputs(Inliner *in) {
    for (uint32_t i = 1; i < in->lowering.count; i++) {
        const Step *step = step_at(in, i);
        in->vars[i] = VAR_TEMPORARY + i;
        if (!in->needed[i]) continue;
        if (step->op == IR_CONSTANT) in->vars[i] = ir_constant(in->ir, step->value);
        if (step->op != IR_INPUT) continue;
        bool overwritten = in->written & bit_of(step->value);
        if (overwritten && in->read_late[i])
            ir_emit(in->ir, IR_MOVE, in->vars[i], (Var)step->value, VAR_NONE);
        else
            in->vars[i] = (Var)step->value;
    }
}

static Predicate predicate_of(const Inliner *in, uint8_t condition) {
    const Step *step = step_at(in, condition);
    if (!condition || step->op == IR_CONSTANT) return (Predicate){step->value ? ALWAYS_HOLDS : 0};
    Step test = as_test(in, condition);
    return (Predicate){test.test, in->vars[test.a], test.b ? in->vars[test.b] : VAR_CONSTANT};
}

// Returns the fragment to which a guard at this point jumps when it fails.
static FragmentId exit_fragment(Inliner *in) {
    FragmentId *fragment = &in->exits[in->reason_to_retry ? 0 : in->exit_count].fragment;
    if (!*fragment) *fragment = ir_reserve(in->ir, in->ir->origin, FRAGMENT_INNER, true);
    return *fragment;
}

static void emit_step(Inliner *in, uint32_t index) {
    const Step *step = step_at(in, index);
    if (step->op == IR_BRANCH) {
        Predicate fails = predicate_of(in, step->a);
        fails.test = test_opposite(fails.test);
        return ir_branch(in->ir, fails, exit_fragment(in));
    }
    Var direct = direct_destination(in, index);
    if (direct != VAR_NONE) in->vars[index] = direct;
    bool has_result = ir_is(step->op, GIVES);
    FragmentId exit = ir_is(step->op, MAY_FAIL) ? exit_fragment(in) : 0;
    IrInsn *insn = ir_emit(in->ir, step->op, has_result ? in->vars[index] : VAR_NONE,
                           in->vars[step->a], in->vars[step->b]);
    insn->c = in->vars[step->c];
    insn->test = step->test;
    insn->target = exit;
    if (step->op != IR_TAKE) return;
    in->exits[++in->exit_count].handle = insn->a;
    in->exits[in->exit_count].fragment = 0;
}

// Returns the step that gets an item, if no other step can fail and the lowering has said which
// flags a missing item sets. Otherwise returns NULL.
static const Step *only_item_step(const Inliner *in, uint32_t op) {
    const Lowering *l = &in->lowering;
    const Step *found = NULL;
    if (!l->flags_if_no_item || !op_sets_flags(op_of(in->ir, op))) return NULL;
    for (const Step *step = l->steps + 1; step < l->steps + l->count; step++) {
        if (!ir_is(step->op, MAY_FAIL)) continue;
        if (found ||
            (step->op != IR_LOAD_ITEM && step->op != IR_POP_ITEM && step->op != IR_SHIFT_ITEM))
            return NULL;
        found = step;
    }
    return found;
}

// Handles a missing item without a call, because running out of items is how most loops over them
// end.
static void emit_no_item(const Inliner *in, uint32_t op, const Step *step) {
    Ir *ir = in->ir;
    FragmentId slow = ir_reserve(ir, op, FRAGMENT_INNER, true);
    ir_emit(ir, IR_ITEM_COUNT, VAR_SPARE, in->vars[step->a], VAR_NONE)->target = slow;
    if (step->op != IR_LOAD_ITEM)
        ir_branch(ir, (Predicate){.test = IF_UNEQUAL, .a = VAR_SPARE, .b = VAR_CONSTANT}, slow);
    ir_fail_quickly(ir, op, in->lowering.flags_if_no_item, slow);
}

// Emits the fragments that give back what the op has taken from objects. Afterwards the current
// fragment is the one that failed guards lead to. Returns false if no guard can fail.
static bool emit_exits(Inliner *in) {
    Ir *ir = in->ir;
    for (uint32_t i = in->exit_count; i > 0; i--) {
        if (!in->exits[i].fragment) continue;
        ir_begin(ir, in->exits[i].fragment);
        ir_emit(ir, IR_GIVE_BACK, VAR_NONE, in->exits[i].handle, VAR_NONE);
        ir_jump(ir, in->exits[i - 1].fragment);
    }
    if (in->exits[0].fragment) ir_begin(ir, in->exits[0].fragment);
    return in->exits[0].fragment;
}

static void emit_slow_path(const Inliner *in, uint32_t op) {
    Ir *ir = in->ir;
    if (ir_leave(ir, in->reason_to_retry)) return;
    bool is_expected = ir->guide || live_flags(ir->analysis->live[op + 1]) & FAILURE_FLAGS;
    const Step *item = is_expected ? only_item_step(in, op) : NULL;
    if (item)
        emit_no_item(in, op, item);
    else
        ir_slow_path(ir, op, in->lowering.has_stored);
}

// Emits the op's lowering, apart from its exits. Returns false if the op has none, or if it has
// more than `longest` steps.
static bool emit_lowering(Inliner *in, uint32_t index, uint32_t longest, const Type *indexed) {
    Ir *ir = in->ir;
    const Op *op = op_of(ir, index);
    const Lowering *l = &in->lowering;
    Live live = ir->analysis->live[index + 1];
    if (!lower_op_for(&in->lowering, ir->analysis->program, op, live_flags(live), indexed))
        return false;
    if (l->calls_c && !ir->guide) return false;
    in->written = in->write_count = in->exit_count = in->exits[0].fragment = 0;
    in->vars[0] = VAR_NONE;
    memset(in->needed, 0, sizeof in->needed);
    memset(in->read_late, 0, sizeof in->read_late);
    mark_needed(in, live);
    uint32_t length = 0;
    for (uint32_t i = 1; i < l->count; i++)
        length += in->needed[i] && !ir_is(step_at(in, i)->op, IS_OPERAND);
    if (longest && length > longest) return false;
    place_inputs(in);

    for (uint32_t i = 1; i < l->count; i++)
        if (in->needed[i] && !ir_is(step_at(in, i)->op, IS_OPERAND)) emit_step(in, i);
    for (uint32_t i = 0; i < l->output_count; i++) {
        Var value = in->vars[l->outputs[i]], destination = (Var)l->destinations[i]->value;
        if (is_written(in, l->destinations[i]) && value != destination)
            ir_emit(ir, IR_MOVE, destination, value, VAR_NONE);
    }
    Predicate flags[FLAG_COUNT] = {0};
    EACH_BIT (bit, l->wanted) flags[bit] = predicate_of(in, l->flags[bit]);
    ir_go_on(ir, index + 1, op_sets_flags(op) ? flags : NULL);
    return true;
}

bool ir_inline(Ir *ir, uint32_t index, uint32_t longest) {
    Inliner in;
    in.ir = ir;
    bool indexes = ir->guide && op_has_quirk(op_of(ir, index), QUIRK_INDEXES);
    const Type *indexed = indexes ? ir->guide->indexed_type(ir->guide, index) : NULL;
    // For the interpreter, that type was the slow path.
    in.reason_to_retry = ir_reason_to_retry(ir, index, indexed ? LAST_RESORT : SLOW_PATH);
    if (!emit_lowering(&in, index, longest, indexed)) return false;
    if (emit_exits(&in)) emit_slow_path(&in, index);
    return true;
}

// The lowering tests the type with a guard, so it always has an exit.
void ir_try_indexed_type(Ir *ir, uint32_t index) {
    if (!ir->indexed_type || !op_has_quirk(op_of(ir, index), QUIRK_INDEXES)) return;
    Inliner in;
    in.ir = ir;
    in.reason_to_retry = 0;
    if (emit_lowering(&in, index, 0, ir->indexed_type)) emit_exits(&in);
}
