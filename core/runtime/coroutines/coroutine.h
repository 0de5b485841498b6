// Coroutines, and the queue that they run in. An engine switches between them by itself wherever
// one stops between two steps; scheduler.c takes over when none is ready, or the next one is
// parked.
#pragma once

#include "runtime/memory.h"
#include "runtime/objects.h"
#include "runtime/saved_frames.h"
#include "runtime/spills.h"
#include "support/fiber.h"

typedef struct Coroutine Coroutine;

// To save stores, `last` is stale in an empty queue, and so is the `previous` of the first member.
typedef struct Queue {
    Coroutine *first, *last;
} Queue;

typedef enum Activity {
    IS_READY, // or running
    IS_OFFERING,
    IS_PAUSED, // its offer has been taken, and it waits to be resumed
    IS_READING,
    IS_JOINING,
    IS_SLEEPING,
    IS_WATCHING, // descriptors, and perhaps the clock
    IS_LOCKED_OUT,
    IS_ENDED,
} Activity;

// What the engine must do once an instruction with TRAIT_SWITCHES has run.
typedef enum Verdict { CARRY_ON, GIVE_WAY, SUSPEND, SUSPEND_AND_REPEAT } Verdict;

// A switch needs only the first and the last group of fields, and the start of the task.
struct Coroutine {
    Coroutine *next, *previous; // in `queue`
    Queue *queue;
    Queue waiters; // those that read or join it
    union {
        uint64_t offer;
        uint64_t wakes_at; // as the runtime's `time_slept` counts
    };
    uint64_t awaited; // the handle that it reads or joins, until it has been served
    uint64_t answer;  // to its latest offer

    uint64_t number, handle;  // both 0 for the root
    Coroutine *older, *newer; // among those that have not ended
    // Those that it has deleted and whose scopes are still open. They link by `next`.
    Coroutine *dying;
    Scopes scopes;
    Scopes hidden; // its loops' own objects, where no scope has them
    Refusal refusal;
    uint64_t *results; // a single one lies in `answer`
    uint32_t atomic_depth;
    uint32_t sleeper; // 1 + its index in the heap, or 0
    uint32_t spawned_at;

    uint32_t op;            // where it stopped
    uint32_t charged_depth; // how many of its frames count toward the memory limit
    uint8_t activity, verdict;
    bool wants_answer; // to its latest offer, so that it does not go on by itself
    bool is_cancelled; // it has deleted itself
    bool is_detached;  // nobody has its handle
    bool is_closing;   // it is working through `dying`
    uint8_t result_count;
    struct Parking *parking; // while it waits in the middle of a C function
    Spills *spills;          // NULL unless the program has spilled variables
    const Routine *routine;
    uint64_t task[]; // the engine's
};

typedef enum RunEnd {
    RUN_LEFT,     // the coroutine is suspended, and the engine could not go on with another
    RUN_RETURNED, // from its bottom frame
    RUN_PAUSED,   // the steps have run out
    RUN_OVER,     // the program has ended, or must stop
} RunEnd;

// An engine has one coroutine loaded at a time, and keeps the others in their tasks.
typedef struct Engine {
    void *self;
    size_t task_size;
    bool (*begin)(void *self, void *task, const Routine *routine, const uint64_t *arguments);
    RunEnd (*run)(void *self, void *task); // with NULL, it goes on with the one that is loaded
    // In the middle of an op. The first fails if memory runs out.
    bool (*set_aside)(void *self, void *task);
    void (*take_up)(void *self, void *task);
    void (*discard)(void *self, void *task); // with NULL, the one that is loaded
    // For a reload, while no coroutine is loaded. The second fills in a task of zeros, and faults
    // if it fails.
    void (*save)(void *self, Coroutine *co, SavedFrames *saved, Pool *pool);
    bool (*restore)(void *self, Coroutine *co, const SavedFrames *saved);
} Engine;

// A C stack for an engine to run on. It stays with a coroutine that is parked.
typedef struct Carrier {
    Fiber *fiber;
    Workspace workspace;
    struct Carrier *next;      // among the idle ones
    struct Leftover *leftover; // if its op is of a program that has been replaced
    uint32_t reserved_count, reserved_room;
    Object *reserved[]; // the objects that the op in progress is using
} Carrier;

typedef struct Sleeper {
    int64_t deadline;
    Coroutine *coroutine;
} Sleeper;

// The coroutines whose descriptors epoll watches, so that thousands of idle ones cost no time.
typedef struct Events {
    Queue waiters;
    Coroutine **by_descriptor;
    uint32_t room;
    int fd;
    int process; // the one that has opened `fd`; 0 if it is not open
} Events;

enum { MOST_BLOCKED_OUTPUTS = 16, LOCK_QUEUES = 251 };

typedef struct Scheduler {
    Runtime *runtime;
    Coroutine *current; // NULL between two
    Queue ready;
    bool has_switched; // since the latest look at the clock
    const Type *type;  // of coroutines
    Engine engine;
    Coroutine *root; // the oldest; the list of all is a ring
    uint64_t count, last_number;
    Coroutine *spares; // blocks for new ones; they link by `next`
    uint32_t spare_count;

    Carrier *carrier, *idle_carriers;
    uint32_t idle_count;
    RunEnd end;
    bool is_in_engine, is_unwinding, is_idle;
    // The next coroutine starts with a fault, which it may catch: a deadlock, or a leftover's.
    bool has_fault_to_meet;
    Coroutine *pause_marker; // NULL unless the program is reloadable
    Workspace own_workspace; // the runtime's, for afterwards

    Sleeper *sleepers; // a heap by deadline
    uint32_t sleeper_count, sleeper_room;
    Queue watchers; // whose descriptors are polled each time
    Events events;
    Queue locked_out[LOCK_QUEUES]; // by the lock's address
    bool needs_flush;
    int blocked_outputs[MOST_BLOCKED_OUTPUTS]; // the descriptors that the latest flush found full
    uint32_t blocked_count;

    struct Ticker *ticker;
    int64_t slice_start, polled_at, steps_taken;
    bool is_overdue;
} Scheduler;

static inline void queue_add(Queue *queue, Coroutine *co) {
    co->queue = queue;
    co->next = NULL;
    if (queue->first) {
        co->previous = queue->last;
        co->previous->next = co;
    } else {
        queue->first = co;
    }
    queue->last = co;
}

// For a queue that is known to be empty.
static inline void queue_add_only(Queue *queue, Coroutine *co) {
    co->queue = queue;
    co->next = NULL;
    queue->first = queue->last = co;
}

static inline void queue_add_first(Queue *queue, Coroutine *co) {
    co->queue = queue;
    co->next = queue->first;
    *(queue->first ? &queue->first->previous : &queue->last) = co;
    queue->first = co;
}

// The queue must not be empty.
static inline Coroutine *queue_take_first(Queue *queue) {
    Coroutine *co = queue->first;
    queue->first = co->next;
    co->queue = NULL;
    return co;
}

static inline void queue_remove(Coroutine *co) {
    Queue *queue = co->queue;
    if (!queue) return;
    if (queue->first == co) {
        queue_take_first(queue);
        return;
    }
    co->previous->next = co->next;
    *(co->next ? &co->next->previous : &queue->last) = co->previous;
    co->queue = NULL;
}

// For a coroutine that is in no queue.
static inline void join_the_ready(Scheduler *s, Coroutine *co) {
    co->activity = IS_READY;
    queue_add(&s->ready, co);
}

static inline void make_ready(Scheduler *s, Coroutine *co) {
    queue_remove(co);
    join_the_ready(s, co);
}

static inline void make_current(Scheduler *s, Coroutine *co) {
    s->current = co;
    s->has_switched = true;
    s->runtime->scopes = &co->scopes;
    s->runtime->refusal = &co->refusal;
    s->runtime->trace.bottom = co->routine;
    if (__builtin_expect(co->spills != NULL, false)) spills_switch(s->runtime, co->spills);
}

// NULL unless the handle is a coroutine's.
static inline Coroutine *coroutine_of(const Scheduler *s, uint64_t handle) {
    const Object *object = object_header(&s->runtime->objects, handle);
    return object->type == s->type ? object->is.data : NULL;
}

// Whether the current coroutine may stop between two steps. It may not in a callback, because C
// frames lie beneath that.
static inline bool may_suspend(const Scheduler *s) { return s && !s->runtime->callbacks.depth; }

// For a coroutine that was woken for an offer and has not taken it. It wakes the next reader
// instead.
void coroutine_pass_on(Scheduler *s, Coroutine *co);

// Puts the current coroutine among the other's waiters, and wakes the other if it is paused.
static inline void begin_waiting_for(Scheduler *s, Coroutine *other, Activity activity) {
    if (s->current->awaited && s->current->awaited != other->handle)
        coroutine_pass_on(s, s->current);
    s->current->activity = activity;
    s->current->awaited = other->handle;
    queue_add(&other->waiters, s->current);
    if (other->activity == IS_PAUSED) join_the_ready(s, other);
}

// Makes the current coroutine offer the value, and wakes its first reader.
static inline void begin_offering(Scheduler *s, uint64_t value, bool wants_answer) {
    Coroutine *co = s->current;
    co->offer = value;
    co->wants_answer = wants_answer;
    co->activity = IS_OFFERING;
    if (co->waiters.first) join_the_ready(s, queue_take_first(&co->waiters));
}

// Takes the value that the coroutine offers. That coroutine then goes on, unless it waits for an
// answer and has no other reader.
static inline uint64_t take_offer(Scheduler *s, Coroutine *from) {
    if (s->current->awaited == from->handle) s->current->awaited = 0;
    if (from->wants_answer) from->answer = 0;
    if (from->wants_answer && !from->waiters.first)
        from->activity = IS_PAUSED;
    else
        join_the_ready(s, from);
    return from->offer;
}

// Counts memory of the coroutines' own toward the limit. It never collects.
static inline bool coroutines_charge(Scheduler *s, uint64_t bytes) {
    if (!memory_charge(s->runtime, bytes)) return false;
    s->type->module->memory_used += bytes;
    return true;
}

static inline void coroutines_refund(Module *module, uint64_t bytes) {
    module->runtime->memory_used -= bytes;
    module->memory_used -= bytes;
}

// lifetime.c
enum { COROUTINE_COST = 512 };
extern const crsn_type coroutine_type;
Coroutine *coroutine_new(Scheduler *s, const Routine *routine, const uint64_t *arguments);
void coroutine_end(Scheduler *s); // the current one, which has returned or deleted itself
// Does the same for a coroutine that has returned and that the engine has not loaded, if ending it
// runs no hook. Otherwise it does nothing, and returns false.
bool coroutine_end_quickly(Scheduler *s);
void coroutines_end_all(Scheduler *s);
// The current one had begun to wait, but a try has caught a fault instead.
void coroutine_stop_waiting(Scheduler *s);
// Counts the current coroutine's frames up to that depth toward the memory limit.
bool coroutine_charge(Scheduler *s, uint64_t depth);

// Notes that the current one stops at that op, with that many frames. False after a fault.
static inline bool scheduler_suspend(Scheduler *s, uint32_t op, uint64_t depth) {
    Coroutine *co = s->current;
    co->op = op;
    if (co->awaited && co->activity != IS_READING && co->activity != IS_JOINING)
        coroutine_pass_on(s, co);
    return depth <= co->charged_depth || coroutine_charge(s, depth);
}

// Makes the next one current, if the engine can go on with it by itself.
static inline Coroutine *scheduler_next(Scheduler *s) {
    Coroutine *co = s->ready.first;
    if (!co || co->parking) return s->current = NULL;
    make_current(s, queue_take_first(&s->ready));
    return co;
}

// instructions.c
extern const crsn_instruction coroutine_instructions[];
// (yield TO VALUE) and (resume ...) become two ops each, as they give a result after they have
// waited. These are the definitions of the parts; see assembler/exchanges.c.
void run_ask(crsn_call *call);
void run_take_answer(crsn_call *call);
void run_answer(crsn_call *call);
static inline bool op_wants_answer(const Op *op) {
    return op->kind == OP_APPLY && op->form->is.run == run_ask;
}
// For (sleep); false if the whole VM must wait instead.
bool coroutine_sleep(Runtime *runtime, int64_t microseconds);
// For an op that is about to read the handle. If that is a coroutine with no value yet, the current
// one begins to wait, and this returns true.
bool coroutine_awaits(Scheduler *s, uint64_t handle);
// Returns the current coroutine's verdict, and clears it. For GIVE_WAY, it also puts the coroutine
// in the queue.
Verdict take_verdict(Scheduler *s);
uint32_t coroutine_read(crsn_host *host, crsn_object *object, uint64_t *value);

// scheduler.c
bool scheduler_open(Runtime *runtime, Engine engine, const Routine *routine,
                    const uint64_t *arguments);
bool scheduler_run(Scheduler *s); // returns true if it has paused
void scheduler_close(Runtime *runtime);
void scheduler_drop_carriers(Scheduler *s); // the idle ones
// Runs a parked coroutine on its carrier. Returns true if that carrier parks a coroutine again.
bool scheduler_resume_parked(Scheduler *s, Coroutine *co);

// pausing.c. The first returns false if memory ran out. The second queues the pause if the host has
// asked for one at least so urgently, and says whether it has.
bool pausing_open(Scheduler *s);
bool heed_pause(Scheduler *s, PauseRequest least);

// waiting.c: the clock and the descriptors.
bool sleeper_add(Scheduler *s, int64_t microseconds); // the current one
void sleeper_remove(Scheduler *s, Coroutine *co);
void scheduler_wake(Scheduler *s, Coroutine *co); // from any wait
void scheduler_idle(Scheduler *s);                // until one is ready, or the run must stop
// An engine calls this every so often, and always after a tick. It returns whether the current
// coroutine has had its slice. If so, that must give way at the next place where may_preempt holds.
bool scheduler_is_overdue(Scheduler *s, bool counts_steps);
static inline bool may_preempt(const Scheduler *s) {
    return may_suspend(s) && !s->current->atomic_depth;
}

// `s` may be NULL. Native code looks at the slice only after a tick.
static inline void coroutine_leave_atomic(const Scheduler *s) {
    if (s && s->current->atomic_depth && !--s->current->atomic_depth && s->is_overdue)
        s->runtime->has_ticked = true;
}

// events.c. The first makes the current one wait there, and returns false if it cannot. After the
// wait, it must call the second.
bool events_add(Scheduler *s, const crsn_watch *watch);
void events_remove(Scheduler *s, const crsn_watch *watch);
int events_descriptor(Scheduler *s); // that can be read once a waiter is ready; or -1
void events_wake(Scheduler *s);      // those that are ready
void events_close(Scheduler *s);

// parking.c
typedef struct Parking {
    Carrier *carrier;
    crsn_watch *watches;
    size_t watch_count;
    const uint32_t *lock_count; // that must come down to 0, if it is locked out
    // For the collector: what has been put aside. Only a direct call has `inputs`.
    const Pins *pins;
    const crsn_value *inputs;
    const uint64_t *results;
} Parking;
bool may_park(const Scheduler *s);
// Lets the others run until the current one, which has begun to wait, is made ready. False if the
// run must stop.
bool park(Scheduler *s, crsn_watch *watches, size_t count);
// Ends a parked coroutine's C frames.
void unwind_parked(Scheduler *s, Coroutine *co);

// ticker.c: a thread that asks the engines to call scheduler_is_overdue.
void ticker_start(Scheduler *s);
void ticker_renew(Scheduler *s); // if the host has forked since
void ticker_rest(Scheduler *s, bool rests);
void ticker_stop(Scheduler *s);

// reports.c
const char *activity_name(const Coroutine *co);
void describe_origin(const Scheduler *s, const Coroutine *co, Text *text);
void describe_deadlock(const Scheduler *s, Text *text);
