// Making coroutines, and ending them.
#include <stdlib.h>
#include <string.h>

#include "runtime/collector/collector.h"
#include "runtime/coroutines/coroutine.h"
#include "runtime/scopes.h"

// What counts toward the memory limit is the same on all engines, so that they fault alike.
// A coroutine's own cost covers its first few frames.
enum { FRAME_COST = 64, FREE_FRAMES = 3 };
// A collection frees many at once, and about as many are made before the next.
enum { MOST_SPARES = 64, MOST_SPARES_WITH_COLLECTOR = 4096 };

static Coroutine *take_block(Scheduler *s) {
    Coroutine *co = s->spares;
    size_t size = sizeof *co + s->engine.task_size;
    if (!co) return calloc(1, size);
    s->spares = co->next;
    s->spare_count--;
    return memset(co, 0, size);
}

static void give_block(Scheduler *s, Coroutine *co) {
    if (!s || s->spare_count >= (s->runtime->collector ? MOST_SPARES_WITH_COLLECTOR : MOST_SPARES))
        return free(co);
    co->next = s->spares;
    s->spares = co;
    s->spare_count++;
}

Coroutine *coroutine_new(Scheduler *s, const Routine *routine, const uint64_t *arguments) {
    if (s->root && !coroutines_charge(s, COROUTINE_COST)) return NULL;
    Coroutine *co = take_block(s), *root = s->root ?: co;
    bool spills = s->runtime->program->spill_count;
    if (co && spills) co->spills = spills_new(s->runtime);
    if (!co || (spills && !co->spills) ||
        !s->engine.begin(s->engine.self, co->task, routine, arguments)) {
        if (co) spills_free(s->runtime, co->spills);
        if (s->root) coroutines_refund(s->type->module, COROUTINE_COST);
        runtime_fault(s->runtime, "out of memory for a coroutine");
        free(co);
        return NULL;
    }
    co->routine = routine;
    co->hidden.depth = 1;
    co->op = routine->entry;
    co->number = s->root ? ++s->last_number : 0;
    co->charged_depth = s->root ? FREE_FRAMES : UINT32_MAX;
    co->newer = root;
    co->older = root->older ?: co;
    co->older->newer = root->older = co;
    s->count++;
    return co;
}

bool coroutine_charge(Scheduler *s, uint64_t depth) {
    Coroutine *co = s->current;
    if (!coroutines_charge(s, (depth - co->charged_depth) * FRAME_COST)) return false;
    co->charged_depth = (uint32_t)depth;
    return true;
}

void coroutine_pass_on(Scheduler *s, Coroutine *co) {
    const Coroutine *other = coroutine_of(s, co->awaited);
    co->awaited = 0;
    if (other && other->activity == IS_OFFERING && other->waiters.first)
        make_ready(s, other->waiters.first);
}

void coroutine_stop_waiting(Scheduler *s) {
    Coroutine *co = s->current;
    queue_remove(co);
    sleeper_remove(s, co);
    if (co->awaited) coroutine_pass_on(s, co);
    co->activity = IS_READY;
    co->verdict = CARRY_ON;
}

static void free_coroutine(crsn_host *host, Coroutine *co) {
    Runtime *runtime = runtime_of(host);
    while (co->hidden.newest) scope_release(runtime, &runtime->objects.headers[co->hidden.newest]);
    if (co->number) coroutines_refund((Module *)host, COROUTINE_COST);
    if (co->scopes.log) scopes_free(&co->scopes);
    if (co->refusal.text.chars) text_free(&co->refusal.text);
    if (co->result_count > 1) free(co->results);
    give_block(runtime->scheduler, co);
}

// Takes a loop's hidden object out of the coroutine's scope if the coroutine has yielded it or left
// it in a global, because it may still be in use.
static void spare_handed_over(Runtime *runtime, Coroutine *co) {
    for (uint32_t index = co->hidden.newest; index;) {
        Object *object = &runtime->objects.headers[index];
        bool is_shared = co->offer == object->is.handle;
        for (uint32_t i = 0; i < BANK_SIZE + runtime->program->globals.count; i++)
            is_shared |= *runtime_register(runtime, global_number(i)) == object->is.handle;
        index = object->older;
        if (is_shared) scope_release(runtime, object);
    }
}

// Does all that ending the coroutine takes, apart from closing its scopes.
static void retire(Scheduler *s, Coroutine *co) {
    if (co->parking)
        unwind_parked(s, co);
    else
        s->engine.discard(s->engine.self, co == s->current ? NULL : co->task);
    if (co->spills) spills_free(s->runtime, co->spills);
    co->spills = NULL;
    queue_remove(co);
    if (co->sleeper) sleeper_remove(s, co);
    if (co->awaited) coroutine_pass_on(s, co);
    co->activity = IS_ENDED;
    while (co->waiters.first) make_ready(s, co->waiters.first);
    if (co->number)
        coroutines_refund(s->type->module,
                          (uint64_t)(co->charged_depth - FREE_FRAMES) * FRAME_COST);
    co->older->newer = co->newer;
    co->newer->older = co->older;
    s->count--;
}

// Closes the scopes of the coroutines that `self` has deleted. A scope may hold a coroutine whose
// scope holds another, and so on without end, so this works through a list and does not recurse.
static void close_the_dying(crsn_host *host, Coroutine *self) {
    Runtime *runtime = runtime_of(host);
    self->is_closing = true;
    while (self->dying || (self->is_cancelled && (self->scopes.depth || self->hidden.depth))) {
        Coroutine *co = self->dying ?: self;
        if (co != self) self->dying = co->next;
        if (co->scopes.depth) scopes_close_all(runtime, &co->scopes);
        spare_handed_over(runtime, co);
        if (co->hidden.newest) scopes_close_all(runtime, &co->hidden);
        co->hidden.depth = 0;
        if (co != self) free_coroutine(host, co);
    }
    self->is_closing = false;
    if (self->is_cancelled) runtime_request_stop(runtime, STOP_CANCEL);
}

static void destroy(crsn_host *host, crsn_object *object) {
    Coroutine *co = object->data;
    Runtime *runtime = runtime_of(host);
    Scheduler *s = runtime->scheduler;
    object->type = NULL; // native code tests this one, and others may run before the header is dead
    if (!co) return;
    if (runtime->collector && runtime->collector->is_collecting) {
        abandon_scopes(runtime, &co->scopes);
        abandon_scopes(runtime, &co->hidden);
    }
    // One that has ended has mostly left nothing to close.
    if (!s || (co->activity == IS_ENDED && !co->queue && !co->scopes.depth && !co->hidden.newest &&
               !s->root->is_closing))
        return free_coroutine(host, co);
    Coroutine *self = s->current ?: s->root;
    co->handle = 0;
    if (co == self) {
        co->is_cancelled = true;
    } else {
        if (co->activity != IS_ENDED) retire(s, co);
        queue_remove(co);
        co->next = self->dying;
        self->dying = co;
    }
    if (!self->is_closing) close_the_dying(host, self);
}

static void report(crsn_host *host, const crsn_object *object) {
    if (object->data) mark_coroutine(runtime_of(host), object->data);
}

const crsn_type coroutine_type = {sizeof(crsn_type), "coroutine", coroutine_read,
                                  .destroy = destroy, .report = report};

static void keep_results(Runtime *runtime, Coroutine *co) {
    size_t size = runtime->result_count * sizeof(uint64_t);
    if (!size) return;
    if (!(co->results = runtime->result_count == 1 ? &co->answer : malloc(size)))
        return runtime_fault(runtime, "out of memory for a coroutine's results");
    memcpy(co->results, runtime->registers + REGISTER_RES, size);
    co->result_count = (uint8_t)runtime->result_count;
}

static void leave_current(Scheduler *s) {
    s->current = NULL;
    s->runtime->scopes = &s->root->scopes;
    s->runtime->refusal = &s->root->refusal;
}

void coroutine_end(Scheduler *s) {
    Runtime *runtime = s->runtime;
    Coroutine *co = s->current;
    if (!co->is_cancelled && !co->is_detached) keep_results(runtime, co);
    retire(s, co);
    leave_current(s);
    if (co->is_cancelled)
        free_coroutine(&s->type->module->host, co);
    else if (co->is_detached)
        object_destroy(runtime, object_header(&runtime->objects, co->handle));
}

bool coroutine_end_quickly(Scheduler *s) {
    Runtime *runtime = s->runtime;
    Coroutine *co = s->current;
    if (co->scopes.depth || co->hidden.newest || s->root->dying || runtime_stopping(runtime))
        return false;
    if (!co->is_detached) keep_results(runtime, co);
    leave_current(s);
    retire(s, co);
    if (co->is_detached) object_destroy(runtime, object_header(&runtime->objects, co->handle));
    return true;
}

static void close_ended(Scheduler *s, Coroutine *co) {
    Coroutine *root = s->root;
    crsn_host *host = &s->type->module->host;
    // It may be deleted by its own scopes, and must outlast them.
    root->is_closing = true;
    bool has_object = co->handle;
    scopes_close_all(s->runtime, &co->scopes);
    if (co->is_detached && co->handle)
        object_destroy(s->runtime, object_header(&s->runtime->objects, co->handle));
    close_the_dying(host, root);
    if (!has_object && co != root) free_coroutine(host, co);
}

// All coroutines are stopped first, so that no scope meets an object that is locked.
void coroutines_end_all(Scheduler *s) {
    Coroutine *root = s->root, *current = s->current;
    Queue ended = {0};
    if (current && current != root) {
        retire(s, current);
        queue_add(&ended, current);
    } else if (current)
        s->engine.discard(s->engine.self, NULL);
    leave_current(s);
    for (Coroutine *co; (co = root->older) != root; queue_add(&ended, co)) retire(s, co);
    if (current != root) retire(s, root);
    spills_free(s->runtime, root->spills);
    for (Coroutine *co; (co = ended.first);) {
        queue_remove(co);
        close_ended(s, co);
    }
    close_ended(s, root);
    s->runtime->scopes = &s->runtime->own_scopes;
    s->runtime->refusal = &s->runtime->own_refusal;
    // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): close_ended spares the root
    free_coroutine(&s->type->module->host, root);
    for (Coroutine *co; (co = s->spares); free(co)) s->spares = co->next;
}
