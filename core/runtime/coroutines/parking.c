// Waiting in the middle of a C function. All that the op shares with other ops is put aside, its
// objects are locked, and its carrier pauses.
#include <stdlib.h>
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/leftovers.h"
#include "runtime/coroutines/locks.h"

enum { PARKING_COST = 12 << 10 }; // about what its C stack takes

typedef struct Lock {
    Object *object;
    Module *module;              // the object's, if that is exclusive
    crsn_bytes *reader, *writer; // the windows that were shut
} Lock;

typedef struct Aside {
    uint64_t registers[REGISTER_G];
    uint32_t origin;
    bool is_in_definition;
    DirectCall *direct;
    void *direct_copy;
    Carrier *carrier;
    Module *module; // the op's, if that is exclusive
    Lock *locks;
    uint32_t lock_count;
    Pins pins;
} Aside;

static const Op *op_in_progress(const Runtime *runtime) {
    uint32_t origin = runtime_origin(runtime);
    return origin ? &runtime->program->ops.at[origin - 1] : NULL;
}

// Engines assume that nothing changes during a definition that keeps objects.
bool may_park(const Scheduler *s) {
    if (!may_suspend(s) || !s->is_in_engine || !s->carrier->fiber ||
        s->runtime->waiting.flush_depth || runtime_stopping(s->runtime) ||
        (s->runtime->collector && s->runtime->collector->is_collecting))
        return false;
    const Op *op = op_in_progress(s->runtime);
    return !(s->runtime->direct || s->runtime->is_in_definition) ||
           !(op->form->is.traits & (CRSN_PURE | CRSN_KEEPS_OBJECTS));
}

// Locks the object, and shuts its byte windows so that no fast path can use them.
static void lock(Runtime *runtime, Aside *aside, Object *object) {
    if (object->type == runtime->scheduler->type) return;
    Module *module =
        object->type && object->type->module->is_exclusive ? object->type->module : NULL;
    bool shuts = !object->locks++ && !object_is_shared(object);
    if (module) module->locks++;
    aside->locks[aside->lock_count++] = (Lock){.object = object,
                                               .module = module,
                                               .reader = shuts ? object->is.reader : NULL,
                                               .writer = object->is.writer};
    if (shuts) object->is.reader = object->is.writer = &runtime->objects.no_bytes;
}

// Also locks any standard handle that leads to the same stream.
static void lock_with_twins(Runtime *runtime, Aside *aside, Object *object) {
    Object *headers = runtime->objects.headers;
    if (object->is_view || object >= headers + FIXED_HANDLES) return lock(runtime, aside, object);
    if (object->locks) return;
    for (Object *twin = headers + 1; twin < headers + FIXED_HANDLES; twin++)
        if (twin == object || (object->is.data && twin->is.data == object->is.data))
            lock(runtime, aside, twin);
}

static void lock_operands(Runtime *runtime, Aside *aside, const Op *op) {
    const Operand *operands = op_operands(runtime->program, op);
    const crsn_value *input = direct_call_of(aside->direct)->in;
    for (uint32_t i = 0; i < op->operand_count; input += (operands[i++].role & ROLE_INPUT) != 0) {
        if (operands[i].role == ROLE_OBJECT)
            lock_with_twins(runtime, aside, (Object *)input->object);
        if (operands[i].role == ROLE_TEXT && operands[i].indirect)
            lock_with_twins(runtime, aside,
                            (Object *)((char *)input->list - offsetof(crsn_object, list)));
    }
}

// Saves all that the op under way shares with other ops, and locks its objects. take_up undoes
// that.
static bool put_aside(Scheduler *s, Aside *aside) {
    Runtime *runtime = s->runtime;
    const Op *op = op_in_progress(runtime);
    DirectCall *direct = runtime->direct;
    *aside = (Aside){.origin = runtime->origin, .direct = direct, .carrier = s->carrier};
    aside->is_in_definition = runtime->is_in_definition;
    aside->locks = malloc(
        (s->carrier->reserved_count + (op ? op->operand_count : 0) + FIXED_HANDLES) * sizeof(Lock) +
        (direct ? direct->size : 0));
    if (!aside->locks ||
        (!runtime->leftover && !s->engine.set_aside(s->engine.self, s->current->task))) {
        free(aside->locks);
        runtime_fault(runtime, "out of memory for a coroutine");
        return false;
    }
    memcpy(aside->registers, runtime->registers, sizeof aside->registers);
    if (op) s->current->op = (uint32_t)(op - runtime->program->ops.at);
    if (op && op->kind == OP_APPLY && op->form->module->is_exclusive && runtime->is_in_definition)
        (aside->module = op->form->module)->locks++;
    for (uint32_t i = 0; i < s->carrier->reserved_count; i++)
        lock_with_twins(runtime, aside, s->carrier->reserved[i]);
    if (direct && !(op->form->is.traits & CRSN_SHARES_OBJECTS)) lock_operands(runtime, aside, op);
    if (direct) aside->direct_copy = memcpy(aside->locks + aside->lock_count, direct, direct->size);
    if (runtime->leftover) leftover_leave(runtime);
    aside->pins = runtime->pins;
    runtime->pins = (Pins){0};
    return true;
}

static Queue *queue_for(Scheduler *s, const uint32_t *lock_count) {
    return &s->locked_out[(uintptr_t)lock_count % LOCK_QUEUES];
}

// Wakes only the first coroutine that waits for the lock, because it mostly takes the lock again.
// It wakes the next in its turn.
static void wake_if_free(Scheduler *s, const uint32_t *lock_count) {
    Coroutine *co = *lock_count ? NULL : queue_for(s, lock_count)->first;
    while (co && co->parking->lock_count != lock_count) co = co->next;
    if (co) make_ready(s, co);
}

void lock_release(Scheduler *s, uint32_t *lock_count) {
    --*lock_count;
    wake_if_free(s, lock_count);
}

static void take_up(Scheduler *s, const Aside *aside) {
    Runtime *runtime = s->runtime;
    for (const Lock *each = aside->locks; each < aside->locks + aside->lock_count; each++) {
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): lock() filled it in
        lock_release(s, &each->object->locks);
        if (each->module) lock_release(s, &each->module->locks);
        if (each->reader) {
            each->object->is.reader = each->reader;
            each->object->is.writer = each->writer;
        }
    }
    if (aside->module) lock_release(s, &aside->module->locks);
    if (aside->direct) memcpy(aside->direct, aside->direct_copy, aside->direct->size);
    free(aside->locks);
    free(runtime->pins.handles);
    runtime->pins = aside->pins;
    memcpy(runtime->registers, aside->registers, sizeof aside->registers);
    runtime->origin = aside->origin;
    runtime->direct = aside->direct;
    runtime->is_in_definition = aside->is_in_definition;
    runtime->workspace = (s->carrier = aside->carrier)->workspace;
    s->is_in_engine = true;
    if (s->carrier->leftover)
        leftover_enter(runtime, s->carrier->leftover);
    else
        s->engine.take_up(s->engine.self, s->current->task);
}

static const crsn_value *copied_inputs(const Aside *aside) {
    ptrdiff_t offset =
        (const char *)direct_call_of(aside->direct)->in - (const char *)aside->direct;
    return (const crsn_value *)((const char *)aside->direct_copy + offset);
}

static bool park_with(Scheduler *s, Parking parking) {
    Coroutine *co = s->current;
    Aside aside;
    if (!coroutines_charge(s, PARKING_COST)) return false;
    if (scheduler_suspend(s, co->op, 0) && put_aside(s, &aside)) {
        parking.carrier = s->carrier;
        parking.pins = &aside.pins;
        parking.inputs = aside.direct ? copied_inputs(&aside) : NULL;
        parking.results = aside.registers + REGISTER_RES;
        co->parking = &parking;
        s->current = NULL;
        s->is_in_engine = false;
        fiber_pause(parking.carrier->fiber);
        co->parking = NULL;
        take_up(s, &aside);
    }
    coroutines_refund(s->type->module, PARKING_COST);
    return !runtime_stopping(s->runtime);
}

bool park(Scheduler *s, crsn_watch *watches, size_t count) {
    heed_pause(s, PAUSE_AT_WAIT);
    return park_with(s, (Parking){.watches = watches, .watch_count = count});
}

// The coroutine's wait returns false, and it runs on until its engine has stopped.
void unwind_parked(Scheduler *s, Coroutine *co) {
    Runtime *runtime = s->runtime;
    Coroutine *self = s->current;
    Aside aside;
    // Without room to step aside, its C frames can only be left as they are.
    if (self && !put_aside(s, &aside)) return;
    unsigned earlier = atomic_fetch_or(&runtime->stop, STOP_CANCEL);
    bool was_unwinding = s->is_unwinding;
    s->is_unwinding = true;
    void *unloaded = leftover_of(co) ? co->task : NULL;
    scheduler_resume_parked(s, co);
    s->engine.discard(s->engine.self, unloaded);
    s->is_unwinding = was_unwinding;
    if (!(earlier & STOP_CANCEL)) runtime->stop &= ~STOP_CANCEL;
    make_current(s, self ?: s->root);
    s->current = self;
    if (self) take_up(s, &aside);
}

bool lock_await(Runtime *runtime, const uint32_t *lock_count, const char *what, const char *name) {
    Scheduler *s = runtime->scheduler;
    bool has_waited = false, goes_on = true;
    while (goes_on && *lock_count) {
        if (!may_park(s)) {
            if (!runtime_stopping(runtime))
                runtime_fault(
                    runtime,
                    "another coroutine is waiting in %s '%s', and this one cannot wait for it here",
                    what, name);
            return false;
        }
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): it is current again once resumed
        s->current->activity = IS_LOCKED_OUT;
        (has_waited ? queue_add_first : queue_add)(queue_for(s, lock_count), s->current);
        has_waited = true;
        goes_on = park_with(s, (Parking){.lock_count = lock_count});
    }
    if (has_waited) wake_if_free(s, lock_count);
    return goes_on;
}

bool module_await(Runtime *runtime, const Module *module) {
    return lock_await(runtime, &module->locks, "extension", module->is.name);
}

bool object_await_locked(Runtime *runtime, Object *object) {
    uint64_t handle = object->is.handle;
    if (object->locks && object_is_shared(object))
        object->type->hooks.end_waits(&object->type->module->host, &object->is);
    while (object->type && (object->locks || object->type->module->locks))
        if (!lock_await(runtime, &object->locks, "an object of type", object->type->hooks.name) ||
            !object_resolve(runtime, handle) || !module_await(runtime, object->type->module) ||
            !object_resolve(runtime, handle))
            return false;
    return true;
}
