// Lays out the translated fragments, and picks an interpreter instruction for each of theirs.
#include <string.h>

#include "interp/steps.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/execute.h"

// A call of a definition costs about as much as this many steps.
enum { LONGEST_LOWERING = 20 };

typedef struct Generator {
    Code *code;
    Runtime *runtime;
    Pool *pool, *scratch;
    Ir ir;
    uint32_t *starts;    // by fragment: its first instruction
    FragmentId *entries; // by routine
    uint64_t *constants;
    uint64_t *locals; // of the unit being generated
    uint32_t origin;
    // A field at a fixed address needs no load: the field itself serves as the temporary's slot.
    uint64_t *fields[MAX_STEPS];
} Generator;

static uint64_t *slots_of(Generator *g, uint32_t op) {
    uint64_t **slots = &g->code->unit_slots[g->ir.analysis->unit_of[op]];
    if (!*slots) *slots = NEW_ARRAY(g->pool, uint64_t, UNIT_SLOTS);
    return *slots;
}

// Returns the address at which the variable lives while the program runs.
static uint64_t *slot(const Generator *g, Var var) {
    if (var < LOCAL_COUNT) return &g->locals[var];
    if (var < REGISTER_COUNT) return &g->runtime->registers[var];
    if (var >= FIRST_GLOBAL) return runtime_register(g->runtime, var);
    if (var == VAR_FLAGS) return &g->locals[SLOT_FLAGS];
    if (is_constant(var)) return &g->constants[var - VAR_CONSTANT];
    uint64_t *field = var < VAR_SPARE ? g->fields[var - VAR_TEMPORARY] : NULL;
    return field ? field : &g->code->temporaries[var - VAR_TEMPORARY];
}

static void emit(Generator *g, Opcode opcode, Insn insn) {
    if (!insn.object) insn.object = &g->runtime->objects.headers->is;
    // A step can hand its result only to the next one's first operand.
    bool commutes = (primitive_is(opcode, COMMUTES) && !primitive_is(opcode, TAKES_FLOAT)) ||
                    opcode == DO_IF_EQ || opcode == DO_IF_NE;
    if (commutes && g->code->insns.count && LAST(g->code->insns).d == insn.b) {
        insn.b = (uint64_t *)insn.a;
        insn.a = LAST(g->code->insns).d;
    }
    PUSH(g->pool, g->code->insns, insn);
    PUSH(g->pool, g->code->origins, g->origin);
    PUSH(g->pool, g->code->opcodes, opcode);
}

static Opcode branch_opcode(Test test) {
    switch (test) {
    case IF_EQUAL:
    case AS_SIGNED | IF_EQUAL: return DO_IF_EQ;
    case IF_UNEQUAL:
    case AS_SIGNED | IF_UNEQUAL: return DO_IF_NE;
    case IF_LESS: return DO_IF_LTU;
    case IF_LESS | IF_EQUAL: return DO_IF_LEU;
    case AS_SIGNED | IF_LESS: return DO_IF_LTS;
    case AS_SIGNED | IF_LESS | IF_EQUAL: return DO_IF_LES;
    case AS_MASK | IF_UNEQUAL: return DO_IF_ANY;
    case AS_MASK | IF_EQUAL: return DO_IF_NONE;
    case AS_FLOAT | IF_LESS: return DO_IF_FLT;
    case AS_FLOAT | IF_LESS | IF_EQUAL: return DO_IF_FLE;
    case AS_FLOAT | IF_UNORDERED | IF_GREATER | IF_EQUAL: return DO_IF_NOT_FLT;
    case AS_FLOAT | IF_UNORDERED | IF_GREATER: return DO_IF_NOT_FLE;
    default: return DO_IF_TEST;
    }
}

// Swaps the operands if the test has no opcode of its own, as the swapped test may have one.
static void emit_branch(Generator *g, const IrInsn *insn, Test test, FragmentId target) {
    bool swap = branch_opcode(test) == DO_IF_TEST;
    if (swap) test = test_swapped(test);
    emit(g, branch_opcode(test),
         (Insn){.test = test,
                .a = slot(g, swap ? insn->b : insn->a),
                .b = slot(g, swap ? insn->a : insn->b),
                .number = target});
}

typedef struct SlotMove {
    uint64_t *to;
    const uint64_t *from;
} SlotMove;

// Emits the moves so that they act as if they were made all at once. It returns the last move
// instead of emitting it, so that a call or a ret can make it.
static SlotMove emit_moves(Generator *g, SlotMove *moves, uint32_t count) {
    SlotMove steps[2 * BANK_SIZE];
    uint32_t step_count = 0;
    for (uint32_t i = 1; i < count; i++) {
        for (uint32_t earlier = 0; earlier < i; earlier++) {
            if (moves[earlier].to != moves[i].from) continue;
            steps[step_count] =
                (SlotMove){.to = &g->code->temporaries[BANK_SIZE + i], .from = moves[i].from};
            moves[i].from = steps[step_count++].to;
        }
    }
    for (uint32_t i = 0; i + 1 < count; i++) steps[step_count++] = moves[i];
    for (const SlotMove *step = steps, *end = steps + step_count; step < end; step++) {
        if (step + 1 < end && step[1].from != step->to) {
            emit(g, DO_MOVE2,
                 (Insn){.d = step->to, .a = step->from, .b = step[1].to, .second = step[1].from});
            step++;
        } else
            emit(g, DO_MOVE, (Insn){.d = step->to, .a = step->from});
    }
    return count ? moves[count - 1]
                 : (SlotMove){.to = slot(g, VAR_NONE), .from = slot(g, VAR_CONSTANT)};
}

// Puts each move before those that overwrite what it reads. Moves that form a cycle stay as they
// are.
static void order_moves(SlotMove *moves, uint32_t count) {
    for (uint32_t done = 0; done < count; done++)
        for (uint32_t i = done; i < count; i++) {
            uint32_t reader = done;
            while (reader < count && moves[reader].from != moves[i].to) reader++;
            if (reader < count) continue;
            SlotMove free = moves[i];
            moves[i] = moves[done];
            moves[done] = free;
            break;
        }
}

// Lists the moves from the instruction's values to those slots of `bank` that have a bit in
// `wanted`. Returns their number.
static uint32_t list_moves(Generator *g, const IrInsn *insn, uint64_t *bank, uint64_t wanted,
                           SlotMove *moves) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < insn->listed; i++) {
        SlotMove move = {NULL, slot(g, g->ir.lists.at[insn->list + i])};
        move.to = &bank[i];
        if (wanted >> i & 1 && move.to != move.from) moves[count++] = move;
    }
    order_moves(moves, count);
    return count;
}

static ValueCall *prepare_value_call(Generator *g, const IrInsn *insn) {
    ValueCall *call = pool_allocate(g->pool, sizeof *call + insn->listed * sizeof(uint64_t *));
    *call = (ValueCall){.count = insn->listed};
    for (uint32_t i = 0; i < insn->listed; i++)
        call->arguments[i] = slot(g, g->ir.lists.at[insn->list + i]);
    return call;
}

// Emits a call, between the saving and the restoring of the registers that are live across it.
// Nothing is saved if the call cannot come back into this unit.
static void emit_call(Generator *g, const IrInsn *insn) {
    const Analysis *analysis = g->ir.analysis;
    const Routine *routine =
        insn->op == IR_CALL ? analysis->program->routines.at[op_of(&g->ir, insn->origin)->target]
                            : NULL;
    SlotMove moves[BANK_SIZE];
    uint32_t move_count = routine
                              ? list_moves(g, insn, slots_of(g, routine->entry) + REGISTER_ARG,
                                           analysis->live[routine->entry] >> REGISTER_ARG, moves)
                              : 0;
    Live live = call_may_reenter(analysis, insn->origin) ? analysis->live[insn->origin + 1] : 0;
    uint64_t *unused = slot(g, VAR_NONE), *in_frame = unused, *saves[UNIT_SLOTS + SAVED_AT_ONCE];
    uint32_t save_count = 0;
    EACH_BIT (number, (live & LIVE_LOCALS) | (uint64_t)(live_flags(live) != 0) << SLOT_FLAGS) {
        // The call itself saves one register, but only after all but its last argument are moved.
        bool intact = true;
        for (uint32_t i = 0; i + 1 < move_count; i++) intact &= moves[i].to != &g->locals[number];
        if (intact && in_frame == unused)
            in_frame = &g->locals[number];
        else
            saves[save_count++] = &g->locals[number];
    }
    while (save_count % SAVED_AT_ONCE) saves[save_count++] = unused;
    if (save_count > g->code->most_saved) g->code->most_saved = save_count;

    for (uint32_t i = 0; i < save_count; i += SAVED_AT_ONCE)
        emit(g, DO_SAVE, (Insn){.d = saves[i], .a = saves[i + 1], .b = saves[i + 2]});
    SlotMove last = emit_moves(g, moves, move_count);
    if (routine)
        emit(
            g, DO_CALL,
            (Insn){
                .d = last.to, .a = last.from, .b = in_frame, .number = g->entries[routine->index]});
    else
        emit(g, DO_CALL_VALUE,
             (Insn){
                 .a = slot(g, insn->a), .b = in_frame, .value_call = prepare_value_call(g, insn)});
    for (uint32_t i = save_count; i > 0; i -= SAVED_AT_ONCE)
        emit(g, DO_RESTORE, (Insn){.d = saves[i - 3], .locals = saves[i - 2], .b = saves[i - 1]});
}

static void emit_return(Generator *g, const IrInsn *insn) {
    SlotMove moves[BANK_SIZE];
    SlotMove last = emit_moves(
        g, moves, list_moves(g, insn, g->runtime->registers + REGISTER_RES, UINT64_MAX, moves));
    emit(g, DO_RETURN, (Insn){.d = last.to, .a = last.from});
}

// Returns the slots of a direct call's inputs or outputs. The slot of a list, or of padding, is the
// call's own value, which is then harmlessly copied onto itself.
static uint64_t **list_slots(Generator *g, uint32_t first, uint32_t count, uint32_t room,
                             crsn_value *values) {
    uint64_t **slots = NEW_ARRAY(g->pool, uint64_t *, room);
    for (uint32_t i = 0; i < room; i++) {
        Var var = i < count ? g->ir.lists.at[first + i] : VAR_NONE;
        slots[i] = var == VAR_NONE ? &values[i].u : slot(g, var);
    }
    return slots;
}

static void emit_definition(Generator *g, const IrInsn *insn) {
    const Program *program = g->runtime->program;
    const Op *op = op_of(&g->ir, insn->origin);
    uint32_t written = count_operands(program, op, ROLE_WRITE), read = insn->listed - written;
    CallSite *site = call_site_new(g->runtime, insn->origin, read, written, g->pool);
    site->inputs = list_slots(g, insn->list, read, site->input_count, site->values);
    site->outputs = list_slots(g, insn->list + read, written, site->output_count, site->call.out);
    emit(g, DO_DEFINE,
         (Insn){.d = slot(g, op_sets_flags(op) ? VAR_FLAGS : VAR_NONE), .site = site});
}

// Emits a read or a write of a handle. A fixed handle of a stream gets a step that knows its
// object.
static void emit_handle_access(Generator *g, const IrInsn *insn, Insn out) {
    Object *fixed = is_constant(insn->a)
                        ? object_fixed(&g->runtime->objects, constant_of(&g->ir, insn->a))
                        : NULL;
    bool is_stream = fixed && fixed->is.byte_max && !fixed->is.list.items;
    if (is_stream) out.object = &fixed->is;
    if (insn->op == IR_TAKE)
        emit(g, is_stream ? DO_TAKE_BYTE : DO_TAKE, out);
    else
        emit(g, is_stream ? DO_PUT_BYTE : DO_PUT, out);
}

static void emit_field_access(Generator *g, const IrInsn *insn, Insn out) {
    out.field = NEW(g->pool, FieldSite);
    *out.field = (FieldSite){.key = g->runtime->objects.records.secret + NO_KIND,
                             .kind = NO_KIND,
                             .field = &g->code->program->fields.at[constant_of(&g->ir, insn->b)]};
    emit(g, insn->op == IR_LOAD_FIELD ? DO_LOAD_FIELD : DO_STORE_FIELD, out);
}

static void emit_table(Generator *g, const IrInsn *insn, Insn out) {
    out.count = insn->listed;
    out.table = NEW_ARRAY(g->pool, Destination, insn->listed);
    for (uint32_t i = 0; i < insn->listed; i++)
        out.table[i].fragment = g->ir.lists.at[insn->list + i];
    emit(g, DO_TABLE, out);
}

// Describes a place in the op where a coroutine may stop with those registers live.
static const Pause *new_pause(Generator *g, uint32_t op, Live live) {
    Pause *pause = NEW(g->pool, Pause);
    // No other coroutine comes to the root's slots.
    *pause = pause_at(op, g->locals,
                      unit_at(g->ir.analysis, op)->has_routine ? live : live & LIVE_RESULTS);
    const Operand *source = op_awaited(g->code->program, op_of(&g->ir, op));
    pause->wants_answer = op_wants_answer(op_of(&g->ir, op));
    pause->reads_global = source && source->value >= REGISTER_G;
    return pause;
}

// Emits the instruction that runs the op as the plain engine would. Ops that call back, or may
// switch coroutines, have opcodes of their own.
static void emit_execute(Generator *g, const IrInsn *insn) {
    const Analysis *analysis = g->ir.analysis;
    const Op *op = op_of(&g->ir, insn->origin);
    Insn out = {.d = slot(g, VAR_FLAGS), .locals = g->locals, .op = op};
    if (!op_switches(analysis->program, op))
        return emit(g, op_calls_back(op) ? DO_CALL_BACK : DO_EXECUTE, out);
    // It may have to be run again.
    out.pause = new_pause(
        g, insn->origin,
        analysis->live[insn->origin + 1] |
            (op->form->is.traits & TRAIT_GIVES_RESULTS ? live_in_body(analysis, insn->origin) : 0));
    const Operand *value =
        op->form->is.traits & TRAIT_OFFERS ? op_operands(analysis->program, op) : NULL;
    if (!value || value->indirect) return emit(g, DO_SWITCH, out);
    out.a = value->place == PLACE_REGISTER ? slot(g, (Var)value->value) : &value->value;
    emit(g, DO_OFFER, out);
}

// Lets a field at a fixed address serve as the slot of the temporary that it would be loaded into.
// Returns false if the load is needed after all.
static bool alias_field(Generator *g, const IrInsn *insn) {
    // Tests of the op's flags may go on in other fragments, where the alias would be unknown.
    bool is_temporary = insn->d >= VAR_TEMPORARY && insn->d < VAR_SPARE;
    if (!is_constant(insn->a) || !is_temporary ||
        live_flags(g->ir.analysis->live[insn->origin + 1]))
        return false;
    uintptr_t address = constant_of(&g->ir, insn->a) + constant_of(&g->ir, insn->b);
    g->fields[insn->d - VAR_TEMPORARY] = (uint64_t *)address; // NOLINT(performance-no-int-to-ptr)
    return true;
}

static void emit_insn(Generator *g, const IrInsn *insn) {
    Insn out = {.d = slot(g, insn->d == VAR_NONE ? insn->c : insn->d),
                .a = slot(g, insn->a),
                .b = slot(g, insn->b),
                .number = insn->target};
    static const Opcode loads[] = {[1] = DO_LOAD1, [2] = DO_LOAD2, [4] = DO_LOAD4, [8] = DO_LOAD8},
                        stores[] = {
                            [1] = DO_STORE1, [2] = DO_STORE2, [4] = DO_STORE4, [8] = DO_STORE8};
    if (is_primitive(insn->op)) return emit(g, (Opcode)insn->op, out);
    switch ((Operation)insn->op) {
    case IR_MOVE: return emit(g, DO_MOVE, out);
    case IR_FIELD: return emit(g, DO_FIELD, out);
    case IR_COMPARE: out.number = insn->test; return emit(g, DO_COMPARE, out);
    case IR_SELECT: out.condition = slot(g, insn->c); return emit(g, DO_SELECT, out);
    case IR_APPLY:
        out.number = constant_of(&g->ir, insn->c);
        return emit(g, insn->size == 1 ? DO_APPLY : DO_APPLY2, out);
    case IR_LOAD: return emit(g, loads[insn->size], out);
    case IR_STORE: return emit(g, stores[insn->size], out);
    case IR_BRANCH: return emit_branch(g, insn, insn->test, insn->target);
    case IR_OBJECT:
        out.b = slot(g, insn->b == VAR_NONE ? VAR_CONSTANT : insn->b);
        return emit(g, DO_OBJECT, out);
    case IR_ITEM_COUNT: return emit(g, DO_ITEM_COUNT, out);
    case IR_LOAD_ITEM: return emit(g, DO_LOAD_ITEM, out);
    case IR_STORE_ITEM: return emit(g, DO_STORE_ITEM, out);
    case IR_LOAD_FIELD:
    case IR_STORE_FIELD: return emit_field_access(g, insn, out);
    case IR_IS_KIND: return emit(g, DO_IS_KIND, out);
    case IR_PUSH_ITEM: return emit(g, DO_PUSH_ITEM, out);
    case IR_UNSHIFT_ITEM: return emit(g, DO_UNSHIFT_ITEM, out);
    case IR_POP_ITEM: return emit(g, DO_POP_ITEM, out);
    case IR_SHIFT_ITEM: return emit(g, DO_SHIFT_ITEM, out);
    case IR_ROOM: return emit(g, DO_ROOM, out);
    case IR_DRY: return emit(g, DO_DRY, out);
    case IR_TAKE:
    case IR_PUT: return emit_handle_access(g, insn, out);
    case IR_GIVE_BACK: return emit(g, DO_GIVE_BACK, out);
    case IR_READ: out.b = slot(g, VAR_FLAGS); return emit(g, DO_READ, out);
    case IR_DEFINE: return emit_definition(g, insn);
    case IR_EXECUTE: return emit_execute(g, insn);
    case IR_AWAIT:
    case IR_RECEIVE:
        out.pause = new_pause(g, insn->origin, live_in_body(g->ir.analysis, insn->origin));
        return emit(g, insn->op == IR_AWAIT ? DO_AWAIT : DO_RECEIVE, out);
    case IR_CALL:
    case IR_CALL_VALUE: return emit_call(g, insn);
    case IR_TABLE: return emit_table(g, insn, out);
    case IR_JUMP: return emit(g, DO_JUMP, out);
    case IR_SKIP: out.number = insn->origin; return emit(g, DO_SKIP, out);
    case IR_RETURN: return emit_return(g, insn);
    case IR_END: return emit(g, DO_END, out);
    case IR_LEAVE: // only a guide asks for it
    case IR_ARGUMENT:
    case IR_CALL_C:
    case IR_INPUT:
    case IR_CONSTANT: __builtin_trap();
    }
}

// Emits the fragment's instructions. `next` is the fragment that will follow, so that a jump to it
// can be left out.
static void emit_fragment(Generator *g, FragmentId id, FragmentId next) {
    const Fragment *fragment = &g->ir.fragments.at[id];
    const IrInsn *insn = &g->ir.code.at[fragment->first], *end = insn + fragment->count;
    g->starts[id] = g->code->insns.count;
    if (!fragment->cold)
        g->code->first_slow = UINT32_MAX;
    else if (g->code->first_slow == UINT32_MAX)
        g->code->first_slow = g->starts[id];
    g->locals = slots_of(g, fragment->op);
    bool aliased = false;
    for (; insn < end; insn++) {
        g->origin = insn->origin;
        if (insn->op == IR_JUMP && insn->target == next) break;
        if (insn->op == IR_BRANCH && insn->target == next && insn[1].op == IR_JUMP) {
            emit_branch(g, insn, test_opposite(insn->test), insn[1].target);
            break;
        }
        if (insn->op == IR_FIELD && alias_field(g, insn))
            aliased = true;
        else
            emit_insn(g, insn);
    }
    if (aliased) memset((void *)g->fields, 0, sizeof g->fields);
}

// Lets a float step take the result of the step before from Machine.last, unless a jump can land
// between them. The step's `a` still points at that result's slot, for when the interpreter starts
// at this step.
static void chain_floats(Generator *g, const uint32_t *last_jump_to) {
    Insn *insns = g->code->insns.at;
    uint8_t *opcodes = g->code->opcodes.at;
    for (uint32_t i = 1; i < g->code->insns.count; i++) {
        Insn *insn = &insns[i];
        Opcode chained = opcodes[i] == DO_FADD   ? DO_FADD_LAST
                         : opcodes[i] == DO_FSUB ? DO_FSUB_LAST
                         : opcodes[i] == DO_FMUL ? DO_FMUL_LAST
                                                 : DO_END;
        if (chained == DO_END || !keeps_result(opcodes[i - 1]) || last_jump_to[i] ||
            g->ir.analysis->has_skip[op_of(&g->ir, g->code->origins.at[i])->region])
            continue;
        const uint64_t *last = insns[i - 1].d;
        bool commutes = opcodes[i] != DO_FSUB;
        if (commutes && insn->a == last && insn->b == last) {
            opcodes[i] = opcodes[i] == DO_FADD ? DO_FADD_SELF : DO_FMUL_SELF;
        } else if (insn->a == last || (commutes && insn->b == last)) {
            if (insn->a != last) insn->b = (uint64_t *)insn->a;
            insn->a = last;
            opcodes[i] = chained;
        }
    }
}

// Returns the first instruction of the fragment, and records the jump in `last_jump_to`.
static const Insn *link_jump(const Generator *g, uint32_t from, FragmentId to,
                             uint32_t *last_jump_to) {
    const Code *code = g->code;
    uint32_t target = g->starts[to];
    if (from < code->first_slow && code->opcodes.at[from] != DO_CALL)
        last_jump_to[target] = from + 1;
    else if (!last_jump_to[target])
        last_jump_to[target] = 1;
    return &code->insns.at[target];
}

// Turns each jump's fragment into an instruction. Returns, for each instruction, 1 + the index of
// the last one that jumps to it. Calls and slow paths count as jumps from instruction 0, so that
// they make no loop.
static uint32_t *link_jumps(Generator *g) {
    Code *code = g->code;
    uint32_t *last_jump_to = NEW_ARRAY(g->scratch, uint32_t, code->insns.count);
    const void *counting = handler_for(DO_COUNT, DO_END, false);
    for (uint32_t i = 0; i < code->insns.count; i++) {
        Insn *insn = &code->insns.at[i];
        insn->handler = counting;
        if (opcode_is(code->opcodes.at[i], HAS_TARGET))
            insn->target = link_jump(g, i, (FragmentId)insn->number, last_jump_to);
        for (uint32_t n = 0; code->opcodes.at[i] == DO_TABLE && n < insn->count; n++)
            insn->table[n].insn = link_jump(g, i, insn->table[n].fragment, last_jump_to);
    }
    // Any routine may be entered by its value, or by a host.
    for (uint32_t i = 0; i < code->program->routines.count; i++)
        last_jump_to[g->starts[g->entries[i]]] += !last_jump_to[g->starts[g->entries[i]]] && i > 0;
    return last_jump_to;
}

// Fills in the table through which routine values and callbacks are called.
static void list_callees(Generator *g) {
    const Analysis *analysis = g->ir.analysis;
    const Program *program = analysis->program;
    Callee *callees = g->code->callees = NEW_ARRAY(g->pool, Callee, program->by_slot.count);
    // No call fits the root, or a slot that is empty.
    for (uint32_t i = 0; i < program->by_slot.count; i++) callees[i].arity = UINT32_MAX;
    for (uint32_t i = 1; i < program->routines.count; i++) {
        const Routine *routine = program->routines.at[i];
        callees[routine->slot] =
            (Callee){.entry = g->code->entries[i],
                     .arguments = slots_of(g, routine->entry) + REGISTER_ARG,
                     .arity = routine->arity,
                     .result_count = unit_at(analysis, routine->entry)->result_count};
    }
}

void code_generate(Code *code, Runtime *runtime, const Analysis *analysis, Pool *pool,
                   Pool *scratch) {
    const Program *program = analysis->program;
    *code = (Code){.program = program,
                   .unit_slots = NEW_ARRAY(pool, uint64_t *, analysis->units.count)};
    // This holds each spot's fragment at first, and its instruction in the end.
    code->profile.insns = NEW_ARRAY(pool, uint32_t, 2 * (size_t)program->ops.count);
    Generator g = {.code = code,
                   .runtime = runtime,
                   .pool = pool,
                   .scratch = scratch,
                   .ir = {.pool = scratch,
                          .analysis = analysis,
                          .longest_lowering = LONGEST_LOWERING,
                          .indexed_type = runtime->registry->indexed_type,
                          .tracks_origins = runtime->tracks_origins,
                          .by_spot = code->profile.insns}};
    ir_init(&g.ir);
    g.entries = NEW_ARRAY(scratch, FragmentId, program->routines.count);
    for (uint32_t i = 0; i < program->routines.count; i++)
        g.entries[i] = ir_entry_of(&g.ir, program->routines.at[i]);
    for (uint32_t i = 0; program->cleanups && i < program->ops.count; i++)
        if (program->ops.at[i].kind == OP_TRY)
            ir_fragment_at(&g.ir, spot_at(program->ops.at[i].target, false));
    EACH (op, program->resumed_ops) {
        ir_fragment_at(&g.ir, spot_at(*op, false));
        ir_fragment_at(&g.ir, body_of(program, *op));
    }
    ir_finish(&g.ir);

    g.constants = NEW_ARRAY(pool, uint64_t, g.ir.constants.count);
    memcpy(g.constants, g.ir.constants.at, g.ir.constants.count * sizeof(uint64_t));
    g.starts = NEW_ARRAY(scratch, uint32_t, g.ir.fragments.count);
    for (const FragmentId *order = ir_order(&g.ir); *order; order++)
        emit_fragment(&g, order[0], order[1]);
    if (code->first_slow == UINT32_MAX) code->first_slow = code->insns.count;
    const uint32_t *last_jump_to = link_jumps(&g);
    chain_floats(&g, last_jump_to);
    code->entries = NEW_ARRAY(pool, const Insn *, program->routines.count);
    for (uint32_t i = 0; i < program->routines.count; i++)
        code->entries[i] = &code->insns.at[g.starts[g.entries[i]]];
    if (analysis->calls_values || analysis->calls_back) list_callees(&g);
    if (program->has_coroutines)
        code->first_saved = NEW_ARRAY(pool, uint64_t, code->most_saved + 1);
    code_start_profile(code, g.starts, g.ir.has_landings, pool);
    code_find_loops(code, last_jump_to, pool);
}
