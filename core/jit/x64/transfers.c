// Transfers: the places at which native code lets other coroutines run. Each place has its own copy
// of the common cases, so that the processor learns which coroutine tends to follow there. They do
// what the functions of coroutine.h that are named here do; all else is left to native/transfers.c.
#include "jit/x64/encoder.h"
#include "runtime/coroutines/coroutine.h"

// No value lives in a register across a transfer, so these are all free.
static const Register OPERAND = RDI, SCHEDULER = RSI, SELF = RBX, OTHER = R8, NEXT = R9;

#define FIELD(base, type, member) memory(base, offsetof(type, member), sizeof((type *)0)->member)
#define IN_SCHEDULER(member) FIELD(SCHEDULER, Scheduler, member)
#define IN(co, member) FIELD(co, Coroutine, member)
#define IN_TASK(co, member)                                              \
    memory(co, offsetof(Coroutine, task) + offsetof(NativeTask, member), \
           sizeof((NativeTask *)0)->member)

// Jumps to a place that has not been emitted yet, each by its end.
typedef VECTOR(uint8_t *) Jumps;

typedef struct Transferring {
    Emitter *e;
    const Value *call;
    TransferSite *site;
    Jumps general; // calls the site's function in C
    Jumps via_c;   // NEXT is not one whose native stack is at hand
    Jumps woken;   // where the coroutine goes on after it has waited
} Transferring;

static void refer(Emitter *e, Jumps *label, uint8_t *after) { PUSH(e->g->pool, *label, after); }

static void place(Emitter *e, const Jumps *label) {
    EACH (after, *label) patch_jump(*after, code_here(e));
}

static void jump_if(Emitter *e, X64Operand a, Flag flag, X64Operand b, Jumps *label) {
    EMIT(e, CMP, a, b);
    refer(e, label, emit_jump_if(e, flag, NULL));
}

static void load_current(Emitter *e) {
    EMIT(e, MOV, reg(SCHEDULER), IN_RUNTIME(scheduler));
    EMIT(e, MOV, reg(SELF), IN_SCHEDULER(current));
}

// The processor would mispredict a return to another coroutine, so this is a jump.
static void go_on(Emitter *e) {
    EMIT(e, POP, reg(RCX));
    EMIT(e, JMP, reg(RCX));
}

void emit_going_on(Emitter *e) {
    load_current(e);
    go_on(e);
}

// Pushes the calls left, and the address of the label, as a Transfer expects them.
static void push_continuation(Emitter *e, Jumps *label) {
    EMIT(e, PUSH, reg(CALLS_LEFT));
    EMIT(e, LEA, reg(RAX), SHARED(e, op)); // any address relative to the code will do for now
    refer(e, label, code_here(e));
    EMIT(e, PUSH, reg(RAX));
}

// As queue_add, for the queue at that offset from `owner`. A queue's `first` lies where a member's
// `next` does, so an empty queue can stand in for its last member.
static void add_to_queue(Emitter *e, Register co, Register owner, size_t offset) {
    static_assert(offsetof(Queue, first) == offsetof(Coroutine, next), "see above");
    EMIT(e, LEA, reg(RCX), memory(owner, (int64_t)offset, 8));
    EMIT(e, MOV, IN(co, queue), reg(RCX));
    EMIT(e, MOV, IN(co, next), immediate(0));
    // A conditional move would hold up each later load, until the store's address is known.
    Jumps is_empty = {0};
    jump_if(e, memory(owner, (int64_t)(offset + offsetof(Queue, first)), 8), Z, immediate(0),
            &is_empty);
    X64Operand last = memory(owner, (int64_t)(offset + offsetof(Queue, last)), 8);
    EMIT(e, MOV, reg(RCX), last);
    place(e, &is_empty);
    EMIT(e, MOV, IN(RCX, next), reg(co));
    EMIT(e, MOV, IN(co, previous), reg(RCX));
    EMIT(e, MOV, last, reg(co));
}

// As the start of `suspend`, if that has nothing to pass on or to charge for.
static void suspend_self(Transferring *t) {
    Emitter *e = t->e;
    if (e->jit->analysis->calls_back)
        jump_if(e, IN_RUNTIME(callbacks.depth), NZ, immediate(0), &t->general);
    jump_if(e, IN(SELF, awaited), NZ, immediate(0), &t->general);
    EMIT(e, MOV, sized_reg(RAX, 4), IN_RUNTIME(max_depth));
    if (t->site->inlined) EMIT(e, ADD, reg(RAX), immediate(t->site->inlined));
    EMIT(e, SUB, reg(RAX), reg(CALLS_LEFT));
    jump_if(e, sized_reg(RAX, 4), NBE, IN(SELF, charged_depth), &t->general);
    push_continuation(e, &t->woken);
    EMIT(e, MOV, IN_TASK(SELF, sp), reg(RSP));
    EMIT(e, MOV, IN_TASK(SELF, waits), immediate(true));
    EMIT(e, MOV, IN(SELF, op), immediate(t->site->op));
}

// As make_current and stack_switch, for NEXT, which has been taken from its queue.
static void switch_to_next(Transferring *t) {
    Emitter *e = t->e;
    EMIT(e, MOV, IN(NEXT, queue), immediate(0));
    jump_if(e, IN_TASK(NEXT, waits), Z, immediate(false), &t->via_c);
    EMIT(e, MOV, reg(RAX), IN_TASK(NEXT, stack));
    jump_if(e, reg(RAX), Z, immediate(0), &t->via_c);
    EMIT(e, MOV, reg(RSP), IN_TASK(NEXT, sp));
    EMIT(e, MOV, reg(SELF), reg(NEXT));
    EMIT(e, MOV, IN_TASK(SELF, waits), immediate(false));
    EMIT(e, MOV, SHARED(e, stack), reg(RAX));
    EMIT(e, MOV, reg(RAX), FIELD(RAX, NativeStack, limit));
    EMIT(e, MOV, IN_RUNTIME(stack_limit), reg(RAX));
    EMIT(e, MOV, IN_SCHEDULER(current), reg(SELF));
    EMIT(e, MOV, IN_SCHEDULER(has_switched), immediate(true));
    EMIT(e, LEA, reg(RAX), memory(SELF, offsetof(Coroutine, scopes), 8));
    EMIT(e, MOV, IN_RUNTIME(scopes), reg(RAX));
    EMIT(e, LEA, reg(RAX), memory(SELF, offsetof(Coroutine, refusal), 8));
    EMIT(e, MOV, IN_RUNTIME(refusal), reg(RAX));
    go_on(e);
}

// Takes the first one that is ready, which may be none, and goes on with it.
static void switch_to_first(Transferring *t) {
    Emitter *e = t->e;
    EMIT(e, MOV, reg(NEXT), IN_SCHEDULER(ready.first));
    jump_if(e, reg(NEXT), Z, immediate(0), &t->via_c);
    EMIT(e, MOV, reg(RAX), IN(NEXT, next));
    EMIT(e, MOV, IN_SCHEDULER(ready.first), reg(RAX));
    switch_to_next(t);
}

// Makes NEXT ready. If no other one is, it runs at once; otherwise this falls through.
static void wake_next(Transferring *t) {
    Emitter *e = t->e;
    Jumps queues = {0};
    EMIT(e, MOV, IN(NEXT, activity), immediate(IS_READY));
    jump_if(e, IN_SCHEDULER(ready.first), NZ, immediate(0), &queues);
    switch_to_next(t);
    place(e, &queues);
    add_to_queue(e, NEXT, SCHEDULER, offsetof(Scheduler, ready));
}

static void emit_giving_way(Transferring *t) {
    Emitter *e = t->e;
    jump_if(e, IN_RUNTIME(has_ticked), NZ, immediate(0), &t->general);
    suspend_self(t);
    EMIT(e, MOV, reg(NEXT), reg(SELF));
    wake_next(t);
    switch_to_first(t);
}

// As begin_offering.
static void emit_offering(Transferring *t) {
    Emitter *e = t->e;
    Jumps has_no_reader = {0};
    jump_if(e, reg(SELF), Z, IN_SCHEDULER(root), &t->general);
    suspend_self(t);
    EMIT(e, MOV, IN(SELF, offer), reg(OPERAND));
    EMIT(e, MOV, IN(SELF, wants_answer), immediate(t->site->wants_answer));
    EMIT(e, MOV, IN(SELF, activity), immediate(IS_OFFERING));
    EMIT(e, MOV, reg(NEXT), IN(SELF, waiters.first));
    jump_if(e, reg(NEXT), Z, immediate(0), &has_no_reader);
    EMIT(e, MOV, reg(RAX), IN(NEXT, next));
    EMIT(e, MOV, IN(SELF, waiters.first), reg(RAX));
    wake_next(t);
    place(e, &has_no_reader);
    switch_to_first(t);
}

// As coroutine_of, into OTHER. Nothing may have been peeked at.
static void find_other(Transferring *t) {
    Emitter *e = t->e;
    jump_if(e, IN_RUNTIME(objects.lookahead_count), NZ, immediate(0), &t->general);
    EMIT(e, MOV, sized_reg(RAX, 4), sized_reg(OPERAND, 4));
    EMIT(e, AND, sized_reg(RAX, 4), IN_RUNTIME(objects.mask));
    EMIT(e, SHL, reg(RAX), immediate(LOG_OBJECT_SIZE));
    EMIT(e, ADD, reg(RAX), IN_RUNTIME(objects.headers));
    jump_if(e, reg(OPERAND), NZ, FIELD(RAX, Object, is.handle), &t->general);
    emit_move(e, in_register(RCX), constant_location((uintptr_t)&coroutine_type));
    jump_if(e, reg(RCX), NZ, FIELD(RAX, Object, is.type), &t->general);
    EMIT(e, MOV, reg(OTHER), FIELD(RAX, Object, is.data));
}

// As begin_waiting_for.
static void emit_waiting(Transferring *t) {
    Emitter *e = t->e;
    Jumps is_not_paused = {0};
    suspend_self(t);
    EMIT(e, MOV, IN(SELF, activity), immediate(IS_READING));
    EMIT(e, MOV, IN(SELF, awaited), reg(OPERAND));
    add_to_queue(e, SELF, OTHER, offsetof(Coroutine, waiters));
    jump_if(e, IN(OTHER, activity), NZ, immediate(IS_PAUSED), &is_not_paused);
    EMIT(e, MOV, reg(NEXT), reg(OTHER));
    wake_next(t);
    place(e, &is_not_paused);
    switch_to_first(t);
}

// As the rest of take_offer.
static void emit_taking(Emitter *e, Jumps *done) {
    Jumps runs_on = {0};
    EMIT(e, MOV, reg(RAX), IN(OTHER, offer));
    EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4));
    jump_if(e, IN(OTHER, wants_answer), Z, immediate(false), &runs_on);
    EMIT(e, MOV, IN(OTHER, answer), reg(RDX));
    EMIT(e, MOV, IN(OTHER, activity), immediate(IS_PAUSED));
    jump_if(e, IN(OTHER, waiters.first), Z, reg(RDX), done);
    place(e, &runs_on);
    EMIT(e, MOV, IN(OTHER, activity), immediate(IS_READY));
    add_to_queue(e, OTHER, SCHEDULER, offsetof(Scheduler, ready));
}

// Emits the two calls of C. Returns the start of the general one, which comes back at `served`
// unless the coroutine has to wait.
static const uint8_t *emit_calls(Transferring *t, Jumps *served) {
    Emitter *e = t->e;
    if (t->via_c.count) {
        place(e, &t->via_c);
        EMIT(e, MOV, reg(RDI), reg(NEXT));
        emit_move(e, in_register(RSI), constant_location((uintptr_t)e->jit));
        emit_c_call(e, (uintptr_t)transfer_to);
        emit_going_on(e);
    }
    const uint8_t *general = code_here(e);
    emit_move(e, in_register(RSI), constant_location((uintptr_t)t->site));
    emit_move(e, in_register(RDX), constant_location((uintptr_t)e->jit));
    push_continuation(e, served);
    emit_c_call(e, (uintptr_t)transfer_functions[t->site->kind]);
    emit_going_on(e);
    return general;
}

// Places the point at which the coroutine goes on after it has waited.
static void mark_woken(Transferring *t) {
    enum { ALIGNMENT = 32 };
    if (t->woken.count) emit_alignment(t->e, ALIGNMENT);
    place(t->e, &t->woken);
    t->site->woken = code_here(t->e);
    if (t->call->held) add_return_point(t->e, t->call);
}

// A coroutine that has waited for another tries again when it is woken. Its op would read the
// handle anew, so if a global now has another handle, the op is run in the general way.
static void emit_retry(Transferring *t, Jumps *done) {
    Emitter *e = t->e;
    mark_woken(t);
    EMIT(e, POP, reg(CALLS_LEFT));
    EMIT(e, MOV, reg(OPERAND), IN(SELF, awaited));
    if (!t->site->global) return;
    EMIT(e, MOV, sized_reg(RDX, 4), immediate(NOT_HANDLED));
    emit_move(e, in_register(RAX), constant_location((uintptr_t)t->site->global));
    jump_if(e, reg(OPERAND), NZ, memory(RAX, 0, 8), done);
}

// Emits a transfer that waits for another coroutine. With `is_quick`, the common cases need no call
// of C.
static void emit_reading(Transferring *t, bool is_quick) {
    Emitter *e = t->e;
    Jumps served = {0}, offers = {0}, done = {0};
    if (is_quick) {
        find_other(t);
        jump_if(e, IN(OTHER, activity), Z, immediate(IS_OFFERING), &offers);
        Jumps has_ended = {0};
        jump_if(e, IN(OTHER, activity), Z, immediate(IS_ENDED), &has_ended);
        emit_waiting(t);
        place(e, &has_ended);
        EMIT(e, XOR, sized_reg(RAX, 4), sized_reg(RAX, 4));
        EMIT(e, MOV, sized_reg(RDX, 4), immediate(CRSN_EOF));
        refer(e, &done, emit_jump(e, NULL));
    }
    const uint8_t *general = emit_calls(t, &served);
    place(e, &served);
    EMIT(e, POP, reg(CALLS_LEFT));
    refer(e, &done, emit_jump(e, NULL));
    emit_retry(t, &done);
    if (is_quick) {
        find_other(t);
        jump_if(e, IN(OTHER, activity), NZ, immediate(IS_OFFERING), &t->general);
        EMIT(e, MOV, IN(SELF, awaited), immediate(0));
        place(e, &offers);
        emit_taking(e, &done);
    } else {
        emit_jump(e, general);
    }
    EACH (after, t->general) patch_jump(*after, general);
    place(e, &done);
}

// Emits a transfer that offers a value or gives way.
static void emit_pausing(Transferring *t, bool is_quick) {
    Emitter *e = t->e;
    Jumps served = {0};
    if (is_quick) (t->site->kind == TRANSFER_OFFER ? emit_offering : emit_giving_way)(t);
    const uint8_t *general = emit_calls(t, &served);
    EACH (after, t->general) patch_jump(*after, general);
    mark_woken(t);
    EMIT(e, XOR, sized_reg(RDX, 4), sized_reg(RDX, 4));
    place(e, &served);
    EMIT(e, POP, reg(CALLS_LEFT));
}

void emit_transfer(Emitter *e, const Value *call) {
    Transferring t = {.e = e, .call = call, .site = call->transfer};
    TransferKind kind = t.site->kind;
    // Spilled variables would have to be exchanged at each switch.
    bool is_quick = kind <= LAST_QUICK_TRANSFER && !call->block->is_rare &&
                    !e->jit->analysis->program->spill_count && jit_runs(e->jit, PASS_TRANSFERS);
    emit_move(e, in_register(OPERAND), location_of(e, call->args[0]));
    if (is_quick) load_current(e);
    bool reads = kind == TRANSFER_TAKE || kind == TRANSFER_AWAIT || kind == TRANSFER_JOIN;
    (reads ? emit_reading : emit_pausing)(&t, is_quick);
    emit_poll(e, call);
}
