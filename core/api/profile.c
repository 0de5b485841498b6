#include <pthread.h>
#include <stdlib.h>

#include "api/vm.h"

enum { MOST_ROWS = 20, GUEST_STEPS = 100003 }; // prime, so as not to keep step with a loop

static void start_profile(void *context) {
    crsn_vm *vm = context;
    if (!vm->runtime.program && !vm_guest(vm)) return vm_error(vm, "no program is loaded");
    uint32_t count = vm_guest(vm) ? vm->guest.source->line_count + 1 : vm->program.ops.count;
    vm->samples = (Samples){.counts = NEW_ARRAY(&vm->program.pool, uint32_t, count)};
}

crsn_status crsn_start_profile(crsn_vm *vm) { return vm_perform(vm, start_profile, vm); }

void crsn_sample(crsn_vm *vm, const void *context) {
    Samples *samples = &vm->samples;
    if (vm->runtime.thread != (uintptr_t)pthread_self() || !vm->busy || !samples->counts) return;
    Whereabouts found = {BY_COMPILER, UINT32_MAX};
    if (vm_guest(vm)) {
        found.runner = BY_C;
        samples->unplaced++;
    } else if (vm->translated && vm->engine != CRSN_ENGINE_PLAIN && !vm->was_stepped) {
        Interrupted state = interrupted_from(context);
        found = interp_whereabouts(&vm->interp, &state, &samples->votes);
    } else if (vm->plain.runtime) {
        found = (Whereabouts){BY_C, vm->plain.now.next};
    }
    samples->by_runner[found.runner]++;
    if (found.op < vm->program.ops.count) samples->counts[found.op]++;
}

void profile_guest(crsn_vm *vm) {
    while (guest_run(&vm->guest, GUEST_STEPS) == GUEST_STEPS) {
        Position position = vm->samples.unplaced ? guest_span(&vm->guest).start : 0;
        vm->samples.counts[position ? source_line_of(vm->guest.source, position) : 0] +=
            atomic_exchange(&vm->samples.unplaced, 0);
    }
}

typedef struct Row {
    Position position; // of the routine's name, or of the line's start
    uint32_t count;
    const Routine *routine; // NULL for a line
} Row;
typedef VECTOR(Row) Rows;

typedef struct Report {
    crsn_vm *vm;
    crsn_printer print;
    void *user;
    uint32_t total;
} Report;

static int by_position(const void *x, const void *y) {
    const Row *a = x, *b = y;
    return (a->position > b->position) - (a->position < b->position);
}

static int by_count(const void *x, const void *y) {
    const Row *a = x, *b = y;
    return (a->count < b->count) - (a->count > b->count) ?: by_position(x, y);
}

static uint32_t merge_and_rank(Row *rows, uint32_t count) {
    uint32_t kept = 0;
    qsort(rows, count, sizeof(Row), by_position);
    for (uint32_t i = 0; i < count; i++)
        if (kept && rows[kept - 1].position == rows[i].position)
            rows[kept - 1].count += rows[i].count;
        else
            rows[kept++] = rows[i];
    qsort(rows, kept, sizeof(Row), by_count);
    return kept;
}

static void describe_row(const Sources *sources, const Row *row, Text *line) {
    const Source *source = sources_find(sources, row->position);
    if (row->routine) text_put_visible(line, row->routine->name);
    if (!source) return;
    if (row->routine) text_format(line, "/%u at ", row->routine->arity);
    uint32_t number = source_line_of(source, row->position);
    text_put_visible(line, source->name);
    text_format(line, ":%u", number);
    if (row->routine) return;
    enum { LONGEST = 80 };
    size_t length, shown;
    const char *text = source_line(source, number, &length);
    for (; length && (*text == ' ' || *text == '\t'); length--) text++;
    for (shown = length < LONGEST ? length : LONGEST; shown && (text[shown] & 0xc0) == 0x80;)
        shown--;
    text_put(line, ": ");
    text_add_visible(line, text, shown);
    text_put(line, shown < length ? "..." : "");
}

static void print_rows(const Report *r, const char *title, Rows rows) {
    if (!rows.count) return;
    r->print(r->user, title);
    uint32_t count = merge_and_rank(rows.at, rows.count), rest = 0;
    for (uint32_t i = MOST_ROWS; i < count; i++) rest += rows.at[i].count;
    for (uint32_t i = 0; i < count && i <= MOST_ROWS; i++) {
        Text *line = &r->vm->answer;
        text_format(line, "%6.1f%%  ",
                    100.0 * (i < MOST_ROWS ? rows.at[i].count : rest) / r->total);
        if (i < MOST_ROWS)
            describe_row(&r->vm->program.sources, &rows.at[i], line);
        else
            text_format(line, "%u more", count - MOST_ROWS);
        vm_print(r->vm, r->print, r->user);
    }
}

static void print_runners(const Report *r) {
    static const char names[RUNNER_COUNT][24] = {"native code", "the interpreter",
                                                 "instructions in C", "compiling"};
    crsn_vm *vm = r->vm;
    text_format(&vm->answer, "%u sample%s", r->total, r->total == 1 ? "" : "s");
    const char *gap = ":";
    for (int i = 0; i < RUNNER_COUNT; i++) {
        if (!vm->samples.by_runner[i]) continue;
        const char *name = vm_guest(vm)        ? vm->guest.machine->module->is.name
                           : vm->plain.runtime ? "the plain engine"
                                               : names[i];
        text_format(&vm->answer, "%s %s %.1f%%", gap, name,
                    100.0 * vm->samples.by_runner[i] / r->total);
        gap = ",";
    }
    vm_print(vm, r->print, r->user);
}

static void list_profile(void *context) {
    Report *r = context;
    crsn_vm *vm = r->vm;
    const Program *program = &vm->program;
    const uint32_t *counts = vm->samples.counts;
    if (!counts) return vm_error(vm, "there is no profile; crsn_start_profile begins one");
    for (int i = 0; i < RUNNER_COUNT; i++) r->total += vm->samples.by_runner[i];
    print_runners(r);
    Rows routines = {0}, lines = {0};
    const Source *source = vm_guest(vm) ? vm->guest.source : NULL;
    for (uint32_t i = 1; source && i <= source->line_count; i++)
        if (counts[i])
            PUSH(&vm->scratch, lines, (Row){source->base + source->line_starts[i - 1], counts[i]});
    for (uint32_t i = 0; i < program->ops.count; i++) {
        Position position = program->ops.at[i].position;
        if (!counts[i] || !(source = sources_find(&program->sources, position))) continue;
        const Routine *routine = program_routine_at(program, i);
        position = source->base + source->line_starts[source_line_of(source, position) - 1];
        PUSH(&vm->scratch, routines, (Row){routine->position, counts[i], routine});
        PUSH(&vm->scratch, lines, (Row){position, counts[i]});
    }
    print_rows(r, "by routine, without its callees:", routines);
    print_rows(r, "by line:", lines);
    pool_free(&vm->scratch);
}

crsn_status crsn_list_profile(crsn_vm *vm, crsn_printer print, void *user) {
    return vm_perform(vm, list_profile, &(Report){.vm = vm, .print = print, .user = user});
}
