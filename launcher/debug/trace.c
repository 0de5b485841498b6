#include "trace.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "launcher/console.h"
#include "launcher/show.h"

enum { MOST_BUFFERS = 2, ITEMS_COMPARED = 1024, ITEMS_SHOWN = 8 };

// The start of a buffer or a record that the op names.
typedef struct Watched {
    char name[64];
    uint64_t handle, count, items[ITEMS_COMPARED];
} Watched;

typedef struct Before {
    crsn_frame frame;
    char text[256];
    uint64_t results; // see results_in_use
    Watched buffers[MOST_BUFFERS];
    size_t buffer_count;
} Before;

static uint64_t items_compared(uint64_t count) {
    return count < ITEMS_COMPARED ? count : ITEMS_COMPARED;
}

// Where the op names the variable after an @, and how long that name is; or NULL.
static const char *named_as_object(const char *op, const crsn_variable *variable, size_t *length) {
    for (const char *at = op; (at = strchr(at, '@'));) {
        at++;
        if (is_named(variable, at, *length = strcspn(at, " )")) ||
            is_named(variable, at, *length = strcspn(at, " ).[")))
            return at;
    }
    return NULL;
}

static void watch(crsn_vm *vm, Before *before, const crsn_variable *variable) {
    crsn_list list = items_of(vm, variable->value);
    size_t length;
    const char *name = list.items ? named_as_object(before->text, variable, &length) : NULL;
    if (!name || before->buffer_count == MOST_BUFFERS) return;
    Watched *buffer = &before->buffers[before->buffer_count];
    snprintf(buffer->name, sizeof buffer->name, "@%.*s", (int)length, name);
    buffer->handle = variable->value;
    buffer->count = list.count;
    memcpy(buffer->items, list.items, items_compared(buffer->count) * sizeof(uint64_t));
    before->buffer_count++;
}

static void count_registers(Tracer *tracer, crsn_vm *vm) {
    size_t count = 0;
    while (crsn_register_at(vm, count)) count++;
    tracer->values = calloc(count + 1, sizeof *tracer->values);
    tracer->count = tracer->values ? count : 0;
}

static void remember(Tracer *tracer, crsn_vm *vm, Before *before) {
    if (!tracer->values) count_registers(tracer, vm);
    before->frame = *crsn_frame_at(vm, 0);
    snprintf(before->text, sizeof before->text, "%s", before->frame.text);
    before->buffer_count = 0;
    const crsn_variable *variable;
    for (size_t i = 0; i < tracer->count && (variable = crsn_register_at(vm, i)); i++) {
        tracer->values[i] = variable->value;
        watch(vm, before, variable);
    }
}

static bool is_in_bank(const crsn_variable *variable, const char *bank) {
    const char *name = variable->name;
    return strncmp(name, bank, 3) == 0 && name[3] && !name[3 + strspn(name + 3, "0123456789")];
}

static bool is_result(const crsn_variable *variable) { return is_in_bank(variable, "res"); }

// A bit for each result register, by its index, that is not 0.
static uint64_t results_in_use(crsn_vm *vm) {
    uint64_t used = 0;
    const crsn_variable *variable;
    for (size_t i = 0; i < 64 && (variable = crsn_register_at(vm, i)); i++)
        used |= (uint64_t)(variable->value && is_result(variable)) << i;
    return used;
}

static void note_call(Tracer *tracer, const Before *before) {
    if (before->frame.depth >= tracer->room) {
        size_t room = 2 * before->frame.depth + 16;
        uint64_t *grown = realloc(tracer->results_at_call, room * sizeof *grown);
        if (!grown) return;
        memset(grown + tracer->room, 0, (room - tracer->room) * sizeof *grown);
        tracer->results_at_call = grown;
        tracer->room = room;
    }
    tracer->results_at_call[before->frame.depth] = before->results;
}

// A call or a return replaces the whole frame. Of interest is what it passes, and for a return also
// the results that it turns to 0, as the callee or the caller last saw them.
static bool is_news(const Tracer *tracer, const Before *before, size_t depth, size_t index,
                    const crsn_variable *now) {
    if (depth == before->frame.depth) return now->value != tracer->values[index];
    if (depth > before->frame.depth) return now->value && is_in_bank(now, "arg");
    uint64_t were_used =
        before->results | (depth < tracer->room ? tracer->results_at_call[depth] : 0);
    return is_result(now) && (now->value || (index < 64 && were_used >> index & 1));
}

static void show_buffer(crsn_vm *vm, const Watched *was, const char **gap) {
    crsn_list now = items_of(vm, was->handle);
    if (!now.items) return;
    uint64_t same = 0, common = items_compared(now.count < was->count ? now.count : was->count);
    while (same < common && now.items[same] == was->items[same]) same++;
    if (same == common && now.count == was->count) return;
    bool is_record = crsn_record_of(vm, was->handle);
    uint64_t first = same == ITEMS_COMPARED ? now.count - 1 : same;
    if (first < ITEMS_SHOWN || is_record) first = 0;
    fprintf(console.error, first ? "%s%s from %" PRIu64 " = " : "%s%s = ", *gap, was->name, first);
    if (is_record)
        show_value(console.error, vm, &(crsn_variable){was->name, "", was->handle});
    else
        show_items(console.error, &now, first, ITEMS_SHOWN);
    *gap = ", ";
}

crsn_status trace_step(Tracer *tracer, crsn_vm *vm) {
    Before before;
    remember(tracer, vm, &before);
    before.results = results_in_use(vm);
    uint64_t coroutine = crsn_current_coroutine(vm);
    crsn_status status = crsn_step(vm, 1);
    // A wait flushes, so what the step printed comes before its line.
    if (status == CRSN_RUNNING) crsn_host_of(vm)->wait(crsn_host_of(vm), -1, 0);

    if (coroutine) fprintf(console.error, "[%" PRIu64 "] ", coroutine);
    show_place(console.error, before.frame.place);
    fputs(before.text, console.error);
    uint64_t next = crsn_current_coroutine(vm);
    if (!crsn_view_coroutine(vm, coroutine)) {
        fputc('\n', console.error);
        return status;
    }
    size_t depth = crsn_frame_at(vm, 0)->depth;
    if (depth > before.frame.depth) note_call(tracer, &before);
    const char *gap = "  ; ";
    const crsn_variable *variable;
    for (size_t i = 0; i < tracer->count && (variable = crsn_register_at(vm, i)); i++) {
        if (!is_news(tracer, &before, depth, i, variable)) continue;
        fputs(gap, console.error);
        show_name(console.error, variable);
        fputs(" = ", console.error);
        show_value(console.error, vm, variable);
        gap = ", ";
    }
    for (size_t i = 0; i < before.buffer_count; i++) show_buffer(vm, &before.buffers[i], &gap);
    fputc('\n', console.error);
    crsn_view_coroutine(vm, next);
    return status;
}

void tracer_free(Tracer *tracer) {
    free(tracer->results_at_call);
    free(tracer->values);
}
