// Coroutines in words.
#include <inttypes.h>

#include "runtime/coroutines/coroutine.h"

enum { MOST_LISTED = 12 };

const char *activity_name(const Coroutine *co) {
    static const char names[][32] = {[IS_READY] = "is ready",
                                     [IS_OFFERING] = "offers a value",
                                     [IS_PAUSED] = "waits to be resumed",
                                     [IS_READING] = "waits to read",
                                     [IS_JOINING] = "waits to join",
                                     [IS_SLEEPING] = "sleeps",
                                     [IS_WATCHING] = "waits",
                                     [IS_LOCKED_OUT] = "waits its turn at an object",
                                     [IS_ENDED] = "has ended"};
    return names[co->activity];
}

static void add_place(const Program *program, uint32_t op, Text *text) {
    crsn_place place = sources_place(&program->sources, program->ops.at[op].position);
    text_put_visible(text, place.file ?: "the end");
    if (place.file) text_format(text, ":%u:%u", place.line, place.column);
}

static void add_name(const Coroutine *co, Text *text) {
    if (!co->number) return text_put(text, "the root");
    text_format(text, "coroutine %" PRIu64 " (", co->number);
    text_put_visible(text, co->routine->name);
    text_format(text, "/%u)", co->routine->arity);
}

void describe_origin(const Scheduler *s, const Coroutine *co, Text *text) {
    text_put(text, "  in ");
    add_name(co, text);
    text_put(text, ", spawned at ");
    add_place(s->runtime->program, co->spawned_at, text);
    text_put(text, "\n");
}

static void add_wait(const Scheduler *s, const Coroutine *co, Text *text) {
    const Coroutine *other = coroutine_of(s, co->awaited);
    add_name(co, text);
    text_format(text, " %s", activity_name(co));
    if (other) text_format(text, " coroutine %" PRIu64, other->number);
    text_put(text, " at ");
    add_place(s->runtime->program, co->op, text);
}

// The coroutines that a report names, with room for one more to show that it was cut short.
typedef struct Listed {
    const Coroutine *at[MOST_LISTED + 1];
    size_t count;
} Listed;

// Adds the coroutine, the one that it waits for, and so on, up to one that is listed already.
static void list_chain(const Scheduler *s, const Coroutine *co, Listed *listed) {
    for (; co && listed->count < COUNT_OF(listed->at); co = coroutine_of(s, co->awaited)) {
        for (size_t i = 0; i < listed->count; i++)
            if (listed->at[i] == co) return;
        listed->at[listed->count++] = co;
    }
}

// Only the root and the parked coroutines, which may have reserved an object, start a chain. The
// others hold nobody up, and whether they still exist depends on when the collector has run.
void describe_deadlock(const Scheduler *s, Text *text) {
    Listed listed = {};
    list_chain(s, s->root, &listed);
    for (const Coroutine *co = s->root->newer; co != s->root; co = co->newer)
        if (co->parking) list_chain(s, co, &listed);
    for (size_t i = 0; i < listed.count && i < MOST_LISTED; i++) {
        text_put(text, i ? "; " : "");
        add_wait(s, listed.at[i], text);
    }
    if (listed.count > MOST_LISTED) text_put(text, "; and more");
}
