// Running step by step, up to breakpoints.
#include <stdlib.h>
#include <string.h>

#include "api/vm.h"
#include "support/suggest.h"

// Returns whether there is more to do.
static bool advance(crsn_vm *vm, uint64_t steps) {
    if (!vm_guest(vm)) return plain_run(&vm->plain, steps);
    guest_run(&vm->guest, steps);
    return !vm->guest.ended && !runtime_stopping(&vm->runtime);
}

// Only a guest's breakpoints go by line, as its pointer may enter a line anywhere.
static Breakpoint position_of(crsn_vm *vm) {
    if (!vm_guest(vm)) return (Breakpoint){.address = vm->plain.now.next};
    crsn_location at = guest_locate(&vm->guest);
    Position position = guest_span_at(&vm->guest, at.offset).start;
    return (Breakpoint){0, position ? source_line_of(vm->guest.source, position) : 0, at.address};
}

static uint32_t breakpoint_between(const crsn_vm *vm, Breakpoint from, Breakpoint to) {
    EACH (each, vm->breakpoints) {
        bool enters_line =
            each->line == to.line && (from.line != to.line || from.address == to.address);
        if (each->line ? enters_line : each->address == to.address) return each->id;
    }
    return 0;
}

static crsn_status step(crsn_vm *vm, uint64_t steps) {
    vm->breakpoint_hit = 0;
    vm->viewed = NULL;
    bool going = advance(vm, vm->breakpoints.count ? 0 : steps);
    for (; vm->breakpoints.count && going && steps > 0 && !vm->breakpoint_hit; steps--) {
        Breakpoint from = position_of(vm);
        if ((going = advance(vm, 1)))
            vm->breakpoint_hit = breakpoint_between(vm, from, position_of(vm));
    }
    if (!going) return vm_conclude(vm);
    vm->runtime.origin = 0; // what is made from now on is the host's
    return vm_leave(vm, CRSN_RUNNING);
}

crsn_status crsn_start(crsn_vm *vm) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    vm_abandon_run(vm);
    vm->runtime.live = NULL; // a debugger may show any register
    if (!vm_guest(vm)) {
        vm->runtime.trace.bottom = vm->program.routines.at[0];
        plain_start(&vm->plain, &vm->runtime, vm->program.routines.at[0], NULL);
        vm->plain.is_stepped = true;
    }
    vm->stepping = vm->was_stepped = true;
    return step(vm, 0);
}

crsn_status crsn_step(crsn_vm *vm, uint64_t steps) {
    if (!vm_enter_program(vm)) return CRSN_FAILED;
    if (vm->stepping) return step(vm, steps);
    vm_error(vm, "no run is in progress; crsn_start begins one");
    return vm_leave(vm, CRSN_FAILED);
}

typedef struct Request {
    crsn_vm *vm;
    const char *where;
    uint32_t id;
} Request;

static void add(const Request *request, uint32_t line, uint64_t address) {
    crsn_vm *vm = request->vm;
    PUSH(&vm->program.pool, vm->breakpoints, (Breakpoint){request->id, line, address});
}

// A file may be named by the end of its path; with no name it is the program's own.
static const Source *source_named(const Sources *sources, const char *name, size_t length) {
    EACH (each, sources->all) {
        const char *path = (*each)->name;
        size_t size = strlen(path);
        if (length == 0 || (size >= length && memcmp(path + size - length, name, length) == 0 &&
                            (size == length || path[size - length - 1] == '/')))
            return *each;
    }
    return NULL;
}

// At the first op of that line, or of the next line that has one.
static void add_at_line(const Request *request, size_t name_length, uint64_t line) {
    crsn_vm *vm = request->vm;
    const Source *source = source_named(&vm->program.sources, request->where, name_length);
    if (!source) return vm_error(vm, "the program has no source file for '%s'", request->where);
    bool exists = line > 0 && line <= source->line_count;
    if (exists && vm_guest(vm)) return add(request, (uint32_t)line, 0);
    const Op *best = NULL;
    EACH (op, vm->program.ops)
        if (exists && op->kind != OP_BARRIER_OPEN &&
            op->position >= source->base + source->line_starts[line - 1] &&
            op->position <= source->base + source->length &&
            (!best || op->position < best->position))
            best = op;
    while (best && best->continues) best--;
    if (best)
        add(request, 0, (uint64_t)(best - vm->program.ops.at));
    else
        vm_error(vm, "there is no instruction at or after line %s", request->where);
}

static void add_at_name(const Request *request) {
    crsn_vm *vm = request->vm;
    const char *name = request->where, *slash = strrchr(name, '/');
    Suggestion suggestion = {name};
    uint32_t before = vm->breakpoints.count;
    size_t length = slash ? (size_t)(slash - name) : strlen(name);
    EACH (each, vm->program.routines) {
        const Routine *routine = *each;
        suggestion_offer(&suggestion, routine->name);
        if (strncmp(routine->name, name, length) == 0 && !routine->name[length] &&
            (!slash || strtoul(slash + 1, NULL, 10) == routine->arity))
            add(request, 0, routine->entry);
    }
    bool is_routine = vm->breakpoints.count > before;
    EACH (label, vm->program.labels) {
        suggestion_offer(&suggestion, (*label)->name);
        if (!is_routine && strcmp((*label)->name + (*name != ':'), name) == 0)
            add(request, 0, (*label)->op);
    }
    uint64_t address;
    const GuestMachine *machine = vm->guest.machine;
    if (machine && machine->hooks.find && machine->hooks.find(&vm->guest.is, name, &address))
        add(request, 0, address);
    if (vm->breakpoints.count > before) return;
    vm_error(vm, "'%s' is no line, label or routine of this program", name);
    diagnostics_suggest(&vm->diagnostics, suggestion.best);
}

static void add_breakpoint(void *context) {
    const Request *request = context;
    const char *colon = strrchr(request->where, ':');
    size_t name_length = colon ? (size_t)(colon - request->where) : 0;
    const char *digits = name_length ? colon + 1 : request->where;
    if (*digits && !digits[strspn(digits, "0123456789")])
        add_at_line(request, name_length, strtoull(digits, NULL, 10));
    else
        add_at_name(request);
}

crsn_status crsn_add_breakpoint(crsn_vm *vm, const char *where, uint32_t id) {
    return vm_perform(vm, add_breakpoint, &(Request){vm, where, id});
}

bool crsn_remove_breakpoint(crsn_vm *vm, uint32_t id) {
    uint32_t kept = 0, count = vm->breakpoints.count;
    EACH (each, vm->breakpoints)
        if (each->id != id) vm->breakpoints.at[kept++] = *each;
    vm->breakpoints.count = kept;
    return kept < count;
}

uint32_t crsn_breakpoint_hit(const crsn_vm *vm) { return vm->breakpoint_hit; }
