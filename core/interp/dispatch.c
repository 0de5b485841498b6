// The dispatch loop. Its cost is mostly the indirect jumps, so each pair of common steps has a
// handler that runs both. The second step keeps its own handler too, for jumps that land on it.
#include "interp/steps.h"
#include "interp/tasks.h"
#include "runtime/callbacks.h"
#include "runtime/execute.h"
#include "runtime/recovery.h"
#include "runtime/refusals.h"

// How many jumps and calls pass between two samples, which also look at the stop word. It is prime,
// so as not to keep step with a loop.
enum { FUEL = 4093 };
// Where there are coroutines it looks for a tick more often than that.
enum { SHORT_FUEL = 61 };

// The steps that come first in a pair, and those that come second. These are two lists because a
// macro cannot be expanded within itself.
// clang-format off
#ifdef CRSN_FEW_PAIRS
#define FIRSTS(X) X(ADD)
#elif defined __clang__ // which takes minutes over the full list
#define FIRSTS(X) X(MOVE) X(ADD) X(SUB) X(FMUL) X(LOAD_ITEM) X(STORE_ITEM) X(IF_EQ) X(IF_LTU)
#else
#define FIRSTS(X) \
    X(MOVE) X(ADD) X(SUB) X(MUL) X(AND) X(OR) X(XOR) X(SHL) X(SHR) X(MODU) X(FADD) X(FSUB) X(FMUL) \
    X(TO_FLOAT) X(LOAD_ITEM) X(STORE_ITEM) X(TAKE_BYTE) X(IF_EQ) X(IF_NE) X(IF_LTU) X(IF_LEU) \
    X(IF_LTS) X(IF_LES) X(IF_ANY) X(IF_NONE) X(IF_FLT) X(IF_NOT_FLT) X(SAVE) X(RESTORE) \
    X(MOVE2) X(LOAD_FIELD) X(STORE_FIELD) \
    X(FADD_LAST) X(FSUB_LAST) X(FMUL_LAST) X(FADD_SELF) X(FMUL_SELF)
#endif
#define SECONDS(X, A) \
    X(A, MOVE) X(A, ADD) X(A, SUB) X(A, MUL) X(A, AND) X(A, OR) X(A, XOR) X(A, SHL) X(A, SHR) \
    X(A, MODU) X(A, FADD) X(A, FSUB) X(A, FMUL) X(A, TO_FLOAT) X(A, LOAD_ITEM) X(A, STORE_ITEM) \
    X(A, TAKE_BYTE) X(A, IF_EQ) X(A, IF_NE) X(A, IF_LTU) X(A, IF_LEU) X(A, IF_LTS) X(A, IF_LES) \
    X(A, IF_ANY) X(A, IF_NONE) X(A, IF_FLT) X(A, IF_NOT_FLT) X(A, JUMP) \
    X(A, FADD_LAST) X(A, FSUB_LAST) X(A, FMUL_LAST) X(A, FADD_SELF) X(A, FMUL_SELF) \
    X(A, MOVE2) X(A, SAVE) X(A, RESTORE) X(A, LOAD_FIELD) X(A, STORE_FIELD)

// A result that goes through memory takes several times as long to arrive as the arithmetic does, so
// these pairs also have a handler that keeps it in a register.
#if defined CRSN_FEW_PAIRS || defined __clang__
#define GIVERS(X) X(ADD)
#else
#define GIVERS(X) \
    X(MOVE) X(ADD) X(SUB) X(MUL) X(AND) X(OR) X(XOR) X(SHL) X(SHR) X(MODU) X(TO_FLOAT) X(LOAD_ITEM) \
    X(LOAD_FIELD)
#endif
#define TAKERS(X, A) \
    X(A, ADD) X(A, SUB) X(A, MUL) X(A, AND) X(A, XOR) X(A, SHL) X(A, SHR) X(A, MODU) X(A, FADD) \
    X(A, FMUL) X(A, TO_FLOAT) X(A, LOAD_ITEM) X(A, STORE_ITEM) X(A, IF_EQ) X(A, IF_NE) \
    X(A, IF_LTU) X(A, IF_LEU) X(A, IF_LTS) X(A, IF_LES) X(A, LOAD_FIELD)
// clang-format on
#define CONTROL_SECONDS(X, A) X(A, CALL) X(A, RETURN)

// Handlers as distances from the first, which need no relocation when the library loads.
typedef struct Handlers {
    const char *base;
    const int32_t *singles;
    const int32_t (*pairs)[OPCODE_COUNT], (*handovers)[OPCODE_COUNT];
} Handlers;

// Copies the inputs into the call site, clears its outputs, and calls the definition.
INLINE void run_definition(const Insn *i) {
    CallSite *site = i->site;
    site->values[0].u = *site->inputs[0];
    site->values[1].u = *site->inputs[1];
    for (uint32_t n = USUAL_INPUTS; n < site->input_count; n++)
        site->values[n].u = *site->inputs[n];
    site->call.out[0].u = 0;
    for (uint32_t n = USUAL_OUTPUTS; n < site->output_count; n++) site->call.out[n].u = 0;
    site->call.flags = 0;
    site->run(&site->call);
}

// The definition has written nothing. Faults and returns false if this op may not fail in that way.
static bool allow_refusal(Runtime *runtime, const CallSite *site) {
    const Op *op = &runtime->program->ops.at[site->direct.op];
    if (!op_faults_with(op, site->call.flags)) return true;
    fault_for_refusal(runtime, op, &site->call);
    return false;
}

// Copies the flags and the outputs to their slots. Returns false after a fault.
INLINE bool finish_definition(Runtime *runtime, const Insn *i) {
    const CallSite *site = i->site;
    uint32_t flags = site->call.flags;
    *i->d = flags & ALL_FLAGS;
    if (UNLIKELY(flags & CRSN_NO_WRITE)) return allow_refusal(runtime, site);
    *site->outputs[0] = site->call.out[0].u;
    for (uint32_t n = USUAL_OUTPUTS; n < site->output_count; n++)
        *site->outputs[n] = site->call.out[n].u;
    return true;
}

static void read_object(Interp *interp, const Insn *i) {
    uint32_t raised = execute_read(
        interp->runtime, &interp->code.program->ops.at[origin_of(&interp->code, i)], *i->a, i->d);
    *i->b |= raised;
}

// Looks at the time slice, and now and then takes a sample. Returns the new fuel, or 0 if the
// coroutine gives way.
static uint32_t refuel_coroutine(Interp *interp, const Insn *i) {
    Scheduler *s = interp->runtime->scheduler;
    if (scheduler_is_overdue(s, false) && may_suspend(s)) return interp_preempts(interp, i) ? 0 : 1;
    if (interp->tier.warmup || ++interp->rounds % (FUEL / SHORT_FUEL) == 0) tier_sample(interp, i);
    return interp->tier.warmup ?: SHORT_FUEL;
}

// Copies the arguments to the callee's slots. All are read before any is written, because they may
// be those same slots.
INLINE void pass_arguments(const ValueCall *call, uint64_t *to) {
    uint64_t values[BANK_SIZE];
    if (call->count == 1) {
        to[0] = *call->arguments[0];
        return;
    }
    if (call->count == 2) {
        values[1] = *call->arguments[1];
        to[0] = *call->arguments[0];
        to[1] = values[1];
        return;
    }
    for (uint32_t n = 0; n < call->count; n++) values[n] = *call->arguments[n];
    for (uint32_t n = 0; n < call->count; n++) ((volatile uint64_t *)to)[n] = values[n];
}

static void return_from_bottom(Interp *interp, const Insn *i) {
    Runtime *runtime = interp->runtime;
    uint32_t op = origin_of(&interp->code, i);
    runtime->result_count = runtime->program->ops.at[op].operand_count;
    check_bottom_return(runtime, op);
}

#define NEXT(count)         \
    do {                    \
        ip += (count);      \
        goto * ip->handler; \
    } while (0)
#define GO_TO(destination)                      \
    do {                                        \
        ip = (destination);                     \
        if (UNLIKELY(--fuel == 0)) goto refuel; \
        goto * ip->handler;                     \
    } while (0)

// For the step A, which is that many after `ip`.
#define JUMP_FROM(A, count)                                                 \
    do {                                                                    \
        if (!opcode_is(DO_##A, ON_ITEMS | PUSHES)) GO_TO(ip[count].target); \
        ip += (count);                                                      \
        goto no_item;                                                       \
    } while (0)

// Runs the instruction by its own handler, whichever it has been given.
#define RUN_ALONE goto *((const char *) && refuel + singles[opcode_of(&interp->code, ip)])
#define LEND_STACKS (interp->stacks.top = frame, interp->stacks.saved_top = m.saved)
#define TAKE_STACKS (frame = interp->stacks.top, m.saved = interp->stacks.saved_top, m.last = 0)
#define RECALL_LAST \
    (m.last = opcode_is(opcode_of(&interp->code, ip), USES_LAST) ? as_float(*ip->a) : 0)
#define PUSH_FRAME                                       \
    if (UNLIKELY(frame == interp->stacks.frame_limit)) { \
        LEND_STACKS;                                     \
        bool grown = interp_grow_stack(interp);          \
        TAKE_STACKS;                                     \
        if (!grown) goto stop;                           \
    }                                                    \
    frame->call = ip;                                    \
    (frame++)->saved = *ip->b
// C may let other coroutines run.
#define BEFORE_C (LEND_STACKS, interp->at = ip)
#define SWITCHING(function)         \
    BEFORE_C;                       \
    landing = function(interp, ip); \
    goto switched
#define NEXT_AFTER_C \
    m.last = 0;      \
    NEXT(1)

// A profiler cannot find `ip` while libm runs.
#define SINGLE(A, traits)                                                    \
    do_##A : if (DO_##A == DO_APPLY || DO_##A == DO_APPLY2) interp->at = ip; \
    if (step_##A(&m, ip, FIRST_OPERAND(A, ip))) JUMP_FROM(A, 0);             \
    NEXT(1);
#define PAIR(A, B)                                                              \
    do_##A##_##B : if (step_##A(&m, ip, FIRST_OPERAND(A, ip))) JUMP_FROM(A, 0); \
    if (step_##B(&m, ip + 1, FIRST_OPERAND(B, ip + 1))) JUMP_FROM(B, 1);        \
    NEXT(2);
#define THEN_CONTROL(A, B)                                                      \
    do_##A##_##B : if (step_##A(&m, ip, FIRST_OPERAND(A, ip))) JUMP_FROM(A, 0); \
    ip++;                                                                       \
    goto do_##B;
#define HANDOVER(A, B)                                               \
    do_##A##_TO_##B : {                                              \
        const uint64_t *result = ip->d;                              \
        if (step_##A(&m, ip, FIRST_OPERAND(A, ip))) JUMP_FROM(A, 0); \
        if (step_##B(&m, ip + 1, result)) JUMP_FROM(B, 1);           \
        NEXT(2);                                                     \
    }
#define HANDOVERS_FROM(A) TAKERS(HANDOVER, A)
#define PAIRS_FROM(A) SECONDS(PAIR, A) CONTROL_SECONDS(THEN_CONTROL, A)

#define DISTANCE(label) (int32_t)((const char *) && label - (const char *) && refuel)
#define PAIR_ENTRY(A, B) [DO_##B] = DISTANCE(do_##A##_##B),
#define PAIR_ROW(A) [ROW_##A] = {SECONDS(PAIR_ENTRY, A) CONTROL_SECONDS(PAIR_ENTRY, A)},

#define HANDOVER_ENTRY(A, B) [DO_##B] = DISTANCE(do_##A##_TO_##B),
#define HANDOVER_ROW(A) [ROW_##A] = {TAKERS(HANDOVER_ENTRY, A)},

#define ROW_NAME(A) ROW_##A,
enum { NO_ROW, FIRSTS(ROW_NAME) ROW_COUNT };

#ifdef __clang__
#define NO_CLONE
#else
#define NO_CLONE noclone
#endif

// Runs instructions from `ip` on. If `handlers` is not NULL, it only fills that in with the
// addresses of its labels. It must not be cloned, because a copy would have other addresses.
__attribute__((noinline, NO_CLONE, section("crsn_dispatch"))) static void
// NOLINTNEXTLINE(readability-function-size)
dispatch(Interp *interp, const Insn *ip, Handlers *handlers) {
#define STEP(A, traits) [DO_##A] = DISTANCE(do_##A),
    static const int32_t singles[OPCODE_COUNT] = {STEPS CONTROLS};
#undef STEP
    static const int32_t pairs[ROW_COUNT][OPCODE_COUNT] = {FIRSTS(PAIR_ROW)};
    static const int32_t handovers[ROW_COUNT][OPCODE_COUNT] = {GIVERS(HANDOVER_ROW)};
    if (handlers) {
        *handlers = (Handlers){
            .base = &&refuel, .singles = singles, .pairs = pairs, .handovers = handovers};
        return;
    }
    Runtime *runtime = interp->runtime;
    Machine m = {runtime, 0, interp->stacks.saved_top};
    Frame *frame = interp->stacks.top;
    uint32_t fuel = interp->fuel ?: interp->tier.warmup ?: runtime->scheduler ? SHORT_FUEL : FUEL;
    Onward onward;
    const Insn *landing;
    if (ip == &interp->resume[1]) goto do_RESUME;
    if (interp->was_preempted) RECALL_LAST;
    GO_TO(ip);

refuel:
    if (runtime_stopping(runtime)) goto stop_between_ops;
    LEND_STACKS;
    if (!runtime->scheduler) {
        tier_sample(interp, ip);
        fuel = interp->tier.warmup ?: FUEL;
    } else if (!(fuel = refuel_coroutine(interp, ip))) {
        Pause pause = interp_pause_at(interp, ip);
        landing = interp_switch(interp, &pause, ip);
        fuel = SHORT_FUEL;
        goto switched;
    }
    RECALL_LAST;
    NEXT(0);

no_item:
    if (!runtime->objects.has_bare || ip->object->handle == *ip->a) GO_TO(ip->target);
    // Keeping `ip` across the call as well would cost `frame` its machine register.
    interp->at = ip;
    ip = interp_try_bare(interp, ip);
    m.last = 0;
    if (ip != interp->at) GO_TO(ip);
    RUN_ALONE;

do_SWITCH:
    SWITCHING(interp_run_switching);
do_OFFER:
    SWITCHING(interp_offer);
do_AWAIT:
    SWITCHING(interp_await);
do_RECEIVE:
    SWITCHING(interp_receive);
switched:
    if (UNLIKELY(!landing)) {
        interp->fuel = fuel;
        if (runtime->scheduler->current) goto stop;
        return;
    }
    TAKE_STACKS;
    ip = landing;
    if (UNLIKELY(interp->was_preempted)) RECALL_LAST;
    NEXT(0);

#define STEP SINGLE
    STEPS
#undef STEP
    FIRSTS(PAIRS_FROM)
    GIVERS(HANDOVERS_FROM)

do_CALL:
    PUSH_FRAME;
    *ip->d = *ip->a;
    GO_TO(ip->target);

do_CALL_VALUE: {
    ValueCall *call = ip->value_call;
    const Program *program = interp->code.program;
    uint64_t routine = slot_of_value(program->routine_base, *ip->a);
    if (UNLIKELY(routine >= program->by_slot.count ||
                 interp->code.callees[routine].arity != call->count)) {
        routine_to_call(runtime, *ip->a, call->count);
        goto stop;
    }
    call->seen |= UINT64_C(1) << routine % 64;
    call->latest[routine % FEW_CALLEES] = (uint32_t)routine;
    PUSH_FRAME;
    pass_arguments(call, interp->code.callees[routine].arguments);
    GO_TO(interp->code.callees[routine].entry);
}

do_RETURN:
    *ip->d = *ip->a;
    if (UNLIKELY(frame == interp->stacks.frames)) {
        interp->fuel = fuel;
        return return_from_bottom(interp, ip);
    }
returned:
    ip = (--frame)->call;
    *ip->b = frame->saved;
    NEXT(1);

do_DEFINE:
    BEFORE_C;
    runtime->direct = &ip->site->direct;
    runtime->pins.is_stale = true;
    run_definition(ip);
    if (UNLIKELY(runtime_stopping(runtime)) || !finish_definition(runtime, ip)) goto stop;
    NEXT_AFTER_C;

do_EXECUTE:
    BEFORE_C;
    *ip->d = execute(runtime, ip->op, ip->locals, (uint32_t)*ip->d);
    if (UNLIKELY(runtime_stopping(runtime))) goto stop;
    NEXT_AFTER_C;

do_CALL_BACK:
    BEFORE_C;
    interp->fuel = fuel;
    *ip->d = execute(runtime, ip->op, ip->locals, (uint32_t)*ip->d);
    if (interp->has_stopped) return;
    TAKE_STACKS;
    fuel = runtime->scheduler ? 1 : interp->fuel;
    if (UNLIKELY(runtime_stopping(runtime))) goto stop;
    NEXT(1);

do_CALLED_BACK:
    LEND_STACKS;
    interp->fuel = fuel;
    return;

do_TABLE:
    if (*ip->a - *ip->b < ip->count) GO_TO(ip->table[*ip->a - *ip->b].insn);
    NEXT(1);

do_READ:
    BEFORE_C;
    read_object(interp, ip);
    if (UNLIKELY(runtime_stopping(runtime))) goto stop;
    NEXT_AFTER_C;

do_SKIP:
    landing = code_known_landing(&interp->code, (uint32_t)ip->number, *ip->a)
                  ?: interp_skip(interp, (uint32_t)ip->number, *ip->a);
    if (UNLIKELY(!landing)) goto stop;
    m.last = 0;
    GO_TO(landing);

do_COUNT:;
    uint32_t index = index_of(&interp->code, ip);
    if (++interp->code.profile.runs[index] == SETTLED) code_settle(&interp->code, index);
    if (opcode_is(opcode_of(&interp->code, ip), ON_ITEMS)) interp_note_object(interp, ip);
    RECALL_LAST;
    RUN_ALONE;

do_NATIVE:
    LEND_STACKS;
    onward = interp_enter_native(interp, ip);
    goto back_from_native;

do_RESUME:
    LEND_STACKS;
    onward = interp_resume_native(interp);
back_from_native:
    TAKE_STACKS;
    if (runtime->has_ticked && runtime->scheduler) fuel = 1;
    if (onward.how == HAS_SWITCHED) {
        landing = onward.insn;
        goto switched;
    }
    if (onward.how == HAS_RETURNED && frame != interp->stacks.frames) goto returned;
    interp->fuel = fuel;
    if (onward.how >= HAS_RETURNED) return;
    ip = onward.insn;
    RECALL_LAST;
    if (onward.how == GO_ON) GO_TO(ip);
    if (interp->code.profile.runs[index_of(&interp->code, ip)] < SETTLED) goto do_COUNT;
    RUN_ALONE;

stop_between_ops:
    make_fault_final(runtime);
do_END:
stop:
    LEND_STACKS;
    if (!runtime_stopping(runtime)) return interp_end(interp);
    interp->fuel = fuel ?: 1;
    onward = interp_stop_in(interp, ip);
    if (onward.how != GO_ON) return;
    TAKE_STACKS;
    fuel = interp->fuel;
    GO_TO(onward.insn);
}

void interp_dispatch(Interp *interp, const Insn *start) { dispatch(interp, start, NULL); }

// The linker marks both ends of a section.
extern const char loop_start[] __asm__("__start_crsn_dispatch")
    __attribute__((visibility("hidden"))),
    loop_end[] __asm__("__stop_crsn_dispatch") __attribute__((visibility("hidden")));

bool interp_dispatches_at(uintptr_t address) {
    return address >= (uintptr_t)loop_start && address < (uintptr_t)loop_end;
}

const void *handler_for(Opcode first, Opcode second, bool hands_over) {
#define ROW_ENTRY(A) [DO_##A] = ROW_##A,
    static const uint8_t rows[OPCODE_COUNT] = {FIRSTS(ROW_ENTRY)};
    Handlers handlers;
    dispatch(NULL, NULL, &handlers);
    int32_t handover = hands_over ? handlers.handovers[rows[first]][second] : 0;
    return handlers.base + (handover ?: handlers.pairs[rows[first]][second] ?: handlers.singles[first]);
}
