// Replacing the code of a paused run. First it saves every coroutine's frames, assembles the new
// program beside the old one, and moves the saved frames over. Until then it can give up, and the
// old code goes on. Only after that does it drop the old code and put the frames into the new.
#include <stdlib.h>
#include <string.h>

#include "api/vm.h"
#include "reload/compare.h"
#include "runtime/collector/collector.h"
#include "runtime/coroutines/leftovers.h"
#include "runtime/wait.h"

enum { QUICKLY_COLLECTED = 16 << 20 }; // bytes

// The old program with its code, in which a leftover op may still have data.
typedef struct OldVersion {
    OldProgram is;
    Interp interp;
} OldVersion;

// What becomes of one coroutine.
typedef struct Move {
    Coroutine *co;
    SavedFrames saved;
    const Routine *routine;
    uint32_t spawned_at;
    Leftover *leftover; // if it is parked: a new block, until its carrier has taken that
} Move;

typedef struct Reload {
    crsn_vm *vm;
    Pool pool;
    OldVersion *old;
    bool has_set_old_aside, must_restart;
    Comparison comparison;
    VECTOR(Move) moves; // the root's comes first
} Reload;

static void free_old_version(OldProgram *old) {
    interp_free(&((OldVersion *)old)->interp);
    sources_free(&old->program.sources);
    pool_free(&old->program.pool);
    free(old);
}

static void save_coroutines(Reload *r) {
    const Scheduler *s = r->vm->runtime.scheduler;
    Coroutine *co = s->root;
    do {
        PUSH(&r->pool, r->moves, (Move){co});
        SavedFrames *saved = &LAST(r->moves).saved;
        const Leftover *leftover = leftover_of(co);
        if (leftover) {
            *saved = leftover->saved;
            saved->frames = (typeof(saved->frames)){0};
            EACH (frame, leftover->saved.frames) PUSH(&r->pool, saved->frames, *frame);
        } else {
            s->engine.save(s->engine.self, co, saved, &r->pool);
        }
    } while ((co = co->newer) != s->root);
}

// These ops go on inside the engine once their wait is over, so they cannot become leftovers.
static bool can_be_left_over(const Program *program, const Op *op) {
    return op->kind < OP_NOP && !op_switches(program, op) && !op_calls_back(op);
}

// Returns false if the coroutine cannot go on in the new program.
static bool plan_move(Reload *r, Move *move) {
    Comparison *c = &r->comparison;
    SavedFrame innermost = *move->saved.frames.at;
    move->spawned_at = nearest_new_op(c, move->co->spawned_at);
    if (!move_frames(c, &move->saved)) return false;
    if (!(move->routine = routine_in_slot(c->new, move->co->routine->slot))) {
        vm_error(r->vm, "the routine '%s' is under way, and has been removed",
                 move->co->routine->name);
        return false;
    }
    if (!move->co->parking) return true;
    if (!can_be_left_over(c->old, &c->old->ops.at[innermost.op])) {
        diagnose(c->diagnostics, CRSN_ERROR, program_span(c->new, move->saved.frames.at->op),
                 "it is waiting for an operand; read that with (ld ...) first");
        return false;
    }
    size_t size = move->saved.frames.count * sizeof(SavedFrame);
    if (!(move->leftover = calloc(1, sizeof(Leftover)))) escape_now(&r->vm->escape);
    *move->leftover = (Leftover){.op = innermost.op, .saved = move->saved};
    memcpy(move->leftover->locals, innermost.locals, sizeof innermost.locals);
    if (!(move->leftover->saved.frames.at = malloc(size))) escape_now(&r->vm->escape);
    memcpy(move->leftover->saved.frames.at, move->saved.frames.at, size);
    return true;
}

static void note_resumed_ops(Program *program, const Move *move) {
    EACH (frame, move->saved.frames) PUSH(&program->pool, program->resumed_ops, frame->op);
    if (move->leftover) PUSH(&program->pool, program->resumed_ops, move->saved.frames.at->op + 1);
}

static bool plan_moves(Reload *r) {
    const Move *root = r->moves.at;
    if (!can_take_over(&r->comparison) ||
        !root_past_is_same(&r->comparison, LAST(root->saved.frames).op,
                           root->saved.frames.count > 1 || root->co->parking))
        return false;
    EACH (move, r->moves) {
        if (!plan_move(r, move)) return false;
        note_resumed_ops(&r->vm->program, move);
    }
    return true;
}

// All that may fail and still leave the old program running.
static void prepare(void *context) {
    Reload *r = context;
    crsn_vm *vm = r->vm;
    save_coroutines(r);
    if (!(r->old = calloc(1, sizeof *r->old))) escape_now(&vm->escape);
    r->old->is = (OldProgram){vm->program, vm->runtime.globals, 1, free_old_version};
    r->has_set_old_aside = true;
    const Program *old = vm->lineage.earlier = &r->old->is.program;
    vm_begin_program(vm, old->routine_base);
    r->comparison = (Comparison){old, &vm->program, &r->pool, &vm->diagnostics};
    if (vm_assemble_file(vm, old->sources.all.at[0]->name)) r->must_restart = !plan_moves(r);
}

// Calls `end` for each literal of the first program that the second does not have.
static void end_own_literals(crsn_vm *vm, const Program *program, const Program *other,
                             void (*end)(crsn_vm *vm, uint64_t handle)) {
    EACH (entry, program->strings.entries)
        if (!table_find(&other->strings, 0, entry->name)) end(vm, strtoull(entry->name, NULL, 16));
}

// The program may have stored its handle, so it becomes an object like any other.
static void leave_to_collector(crsn_vm *vm, uint64_t handle) {
    object_header(&vm->runtime.objects, handle)->is_literal = false;
    vm->runtime.objects.tenants[(uint32_t)handle].is_managed = true;
}

// The diagnostics name the new program's files, so that program is freed only by the next call.
static void give_up(Reload *r) {
    crsn_vm *vm = r->vm;
    if (!r->has_set_old_aside) return;
    end_own_literals(vm, &vm->program, &r->old->is.program, vm_delete_literal);
    registry_forget_program(&vm->registry);
    sources_free(&vm->program.sources);
    vm->rejected = vm->program.pool;
    vm->program = r->old->is.program;
    vm->runtime.program = &vm->program;
    free(r->old);
}

// Hands a parked coroutine's frames to its carrier, which keeps them until the op is over.
static void leave_over(Reload *r, Move *move) {
    Carrier *carrier = move->co->parking->carrier;
    Leftover *made = move->leftover, *earlier = carrier->leftover;
    move->leftover = NULL;
    if (earlier) {
        free(earlier->saved.frames.at);
        earlier->saved = made->saved;
        free(made);
        return;
    }
    made->old = &r->old->is;
    made->old->users++;
    carrier->leftover = made;
}

// The kernels' threads serve any program, so they stay.
static void drop_old_code(Reload *r) {
    crsn_vm *vm = r->vm;
    Scheduler *s = vm->runtime.scheduler;
    EACH (move, r->moves) {
        Coroutine *co = move->co;
        s->engine.discard(s->engine.self, co->task);
        memset(co->task, 0, s->engine.task_size);
        if (co->parking) leave_over(r, move);
        co->routine = move->routine;
        co->op = move->saved.frames.at->op;
        co->spawned_at = move->spawned_at;
    }
    scheduler_drop_carriers(s);
    r->old->interp = vm->interp;
    r->old->interp.kernels.workers = NULL;
    vm->interp = (Interp){.runtime = &vm->runtime,
                          .analysis = &vm->analysis,
                          .tier.mode = r->old->interp.tier.mode,
                          .kernels.workers = vm->interp.kernels.workers};
    vm->analysed = vm->translated = false;
    vm->runtime.live = NULL;
    vm->runtime.callbacks.short_cut.value = 0;
    vm->runtime.trace.bottom = s->root->routine;
    end_own_literals(vm, &r->old->is.program, &vm->program, leave_to_collector);
}

static void start_new_code(void *context) {
    Reload *r = context;
    crsn_vm *vm = r->vm;
    Runtime *runtime = &vm->runtime;
    Scheduler *s = runtime->scheduler;
    runtime_adopt(runtime, &vm->program);
    s->own_workspace = runtime->workspace;
    carry_globals_over(&r->comparison, r->old->is.globals, runtime->globals);
    if (!vm_prepare_engine(vm, s->engine.self == &vm->interp)) escape_now(&vm->escape);
    if (s->engine.self == &vm->interp) interp_prepare_returns(&vm->interp);
    EACH (move, r->moves) {
        Coroutine *co = move->co;
        if (!spills_renew(runtime, &co->spills, r->old->is.program.spill_count) ||
            (!co->parking && !s->engine.restore(s->engine.self, co, &move->saved)))
            return;
    }
    // Old literals would pile up in a program that makes no other garbage.
    if (runtime->memory_used < QUICKLY_COLLECTED) runtime->memory_mark = 0;
    collect_before_run(runtime, NULL, 0);
}

// If memory runs out here, there is no way back, and the run ends with a fault.
static void commit(Reload *r) {
    crsn_vm *vm = r->vm;
    Runtime *runtime = &vm->runtime;
    spills_set_aside(runtime, &r->old->is.program);
    drop_old_code(r);
    runtime->program = &vm->program;
    if (!attempt(&vm->escape, start_new_code, r)) {
        runtime_fault(runtime, "out of memory for the reloaded program");
        vm->program.globals.count = vm->program.spill_count = 0;
    }
    old_program_release(&r->old->is);
}

crsn_status crsn_reload(crsn_vm *vm) {
    if (!vm_enter_paused(vm)) return CRSN_FAILED;
    Runtime *runtime = &vm->runtime;
    Reload r = {vm, {&vm->escape}};
    // What the assembler creates belongs to no op and to no scope.
    runtime->origin = runtime->explained_at = 0;
    runtime->direct = NULL;
    runtime->scopes = &runtime->own_scopes;
    pool_free(&vm->rejected);
    vm->diagnostics.out_of_memory |= !attempt(&vm->escape, prepare, &r);
    bool has_failed = diagnostics_failed(&vm->diagnostics);
    (has_failed ? give_up : commit)(&r);
    vm->lineage.earlier = NULL;
    EACH (move, r.moves) {
        if (move->leftover) free(move->leftover->saved.frames.at);
        free(move->leftover);
    }
    pool_free(&r.pool);
    if (!has_failed && runtime->stop & STOP_FAULT) {
        runtime_trace(runtime, runtime->scheduler->root->op, 0);
        return vm_conclude(vm);
    }
    return vm_leave(vm, r.must_restart ? CRSN_MUST_RESTART : has_failed ? CRSN_FAILED : CRSN_OK);
}

void crsn_set_reloadable(crsn_vm *vm) { vm->lineage.pool = &vm->pool; }

bool crsn_is_reloadable(const crsn_vm *vm) { return vm->runtime.program && vm->program.lineage; }

void crsn_pause(crsn_vm *vm, bool at_once) {
    if (at_once)
        vm->runtime.waiting.pause = PAUSE_AT_ONCE;
    else
        atomic_compare_exchange_strong(&vm->runtime.waiting.pause, &(unsigned){0}, PAUSE_AT_WAIT);
    wait_wake(&vm->runtime.waiting);
}
