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

void describe_deadlock(const Scheduler *s, Text *text) {
    const Coroutine *co = s->root;
    uint64_t count = s->count - (s->pause_marker != NULL);
    for (uint64_t i = 0; i < count && i < MOST_LISTED; i++, co = co->newer) {
        const Coroutine *other = coroutine_of(s, co->awaited);
        text_put(text, i ? "; " : "");
        add_name(co, text);
        text_format(text, " %s", activity_name(co));
        if (other) text_format(text, " coroutine %" PRIu64, other->number);
        text_put(text, " at ");
        add_place(s->runtime->program, co->op, text);
    }
    if (count > MOST_LISTED) text_format(text, "; and %" PRIu64 " more", count - MOST_LISTED);
}
