// Looking into a stepped run.
#include <stdio.h>
#include <string.h>

#include "api/vm.h"
#include "program/listing.h"

static Text *new_answer(crsn_vm *vm) {
    text_clear(&vm->answer);
    return &vm->answer;
}

// NULL if there are none.
static const Coroutine *coroutine_viewed(const crsn_vm *vm) {
    const Scheduler *s = vm->runtime.scheduler;
    return !s ? NULL : vm->viewed ?: s->current ?: s->root;
}

// The coroutine that is looked at, unless that is loaded or there are none.
static const PlainTask *task_viewed(const crsn_vm *vm) {
    const Coroutine *co = coroutine_viewed(vm);
    return co && co != vm->runtime.scheduler->current ? (const PlainTask *)co->task : NULL;
}

static const Progress *progress_viewed(const crsn_vm *vm) {
    return task_viewed(vm) ? &task_viewed(vm)->progress : &vm->plain.now;
}

static const Routine *bottom_viewed(const crsn_vm *vm) {
    return coroutine_viewed(vm) ? coroutine_viewed(vm)->routine : vm->program.routines.at[0];
}

static const crsn_frame *guest_frame(crsn_vm *vm) {
    crsn_location at = guest_locate(&vm->guest);
    text_put_visible(new_answer(vm), at.text);
    vm->frame = (crsn_frame){
        sources_place(&vm->program.sources, guest_span_at(&vm->guest, at.offset).start), at.address,
        0, vm->guest.machine->module->is.name, text_string(&vm->answer)};
    return &vm->frame;
}

const crsn_frame *crsn_frame_at(crsn_vm *vm, size_t index) {
    const Program *program = &vm->program;
    const Progress *progress = progress_viewed(vm);
    if (!vm->was_stepped || index > progress->frame_count) return NULL;
    if (vm_guest(vm)) return guest_frame(vm);
    if (!vm->runtime.program) return NULL;
    size_t depth = progress->frame_count - index;
    uint32_t op = index ? progress->frames[depth].call : progress->next;
    const Routine *routine =
        depth ? program_callee(program, progress->frames[depth - 1].call, op) : bottom_viewed(vm);
    list_op(program, op, new_answer(vm));
    vm->frame = (crsn_frame){sources_place(&program->sources, program->ops.at[op].position),
                             op,
                             depth,
                             routine->name,
                             text_string(&vm->answer),
                             program->ops.at[op].continues};
    return &vm->frame;
}

static const char *aliases_of(crsn_vm *vm, size_t number) {
    const Scope *routine = program_scope_at(&vm->program, progress_viewed(vm)->next);
    uint32_t op = progress_viewed(vm)->next, scope = routine ? routine->id : ROOT_SCOPE;
    Text *names = new_answer(vm);
    EACH (alias, vm->program.aliases) {
        bool holds = alias->scope == GLOBAL_SCOPE || (alias->scope == scope && alias->first <= op);
        if (alias->number != number || !holds) continue;
        if (names->length) text_put(names, " ");
        text_put_visible(names, alias->name);
    }
    return text_string(names);
}

// A global, or past those a spilled variable. It returns false past the last.
static bool describe_global(crsn_vm *vm, size_t index, crsn_variable *variable) {
    const Program *program = &vm->program;
    if (!vm->runtime.program || index >= program->globals.count + program->spill_count)
        return false;
    *variable = (crsn_variable){.aliases = "", .value = vm->runtime.globals[index]};
    if (index < program->globals.count) {
        variable->name = program->globals.at[index].name;
        return true;
    }
    size_t spill = index - program->globals.count;
    const Spills *viewed = coroutine_viewed(vm) ? coroutine_viewed(vm)->spills : NULL;
    if (viewed && viewed != vm->runtime.spills) variable->value = viewed->window[spill];
    snprintf(vm->spill_name, sizeof vm->spill_name, "spill%zu", spill);
    variable->name = vm->spill_name;
    variable->aliases = aliases_of(vm, FIRST_GLOBAL + index);
    return true;
}

const crsn_variable *crsn_register_at(crsn_vm *vm, size_t index) {
    crsn_variable *variable = &vm->variable;
    *variable = (crsn_variable){"flags", "", progress_viewed(vm)->flags};
    if (!vm->was_stepped) return NULL;
    if (vm_guest(vm)) {
        if (!guest_register(&vm->guest, index, &variable->value, false)) return NULL;
        variable->name = vm->guest.machine->hooks.registers[index];
    } else if (index < REGISTER_COUNT) {
        *variable = (crsn_variable){register_name((unsigned)index), aliases_of(vm, index),
                                    task_viewed(vm) && index < REGISTER_G
                                        ? task_viewed(vm)->registers[index]
                                        : vm->runtime.registers[index]};
    } else if (index > REGISTER_COUNT) {
        if (!describe_global(vm, index - REGISTER_COUNT - 1, variable)) return NULL;
    }
    return variable;
}

const crsn_record *crsn_record_of(crsn_vm *vm, uint64_t handle) {
    const Records *records = &vm->runtime.objects.records;
    const Kind *kind = record_kind(records, handle);
    if (!kind) return NULL;
    vm->record = (crsn_record){.kind = kind->is.name,
                               .fields = kind->is.fields,
                               .values = record_at(records, handle) + 1,
                               .count = kind->is.field_count};
    return &vm->record;
}

const crsn_coroutine *crsn_coroutine_at(crsn_vm *vm, size_t index) {
    const Scheduler *s = vm->runtime.scheduler;
    const Program *program = &vm->program;
    if (!s || !vm->was_stepped || index >= s->count - (s->pause_marker != NULL)) return NULL;
    const Coroutine *co = s->root;
    while (index-- > 0) co = co->newer;
    bool is_current = co == s->current;
    vm->coroutine = (crsn_coroutine){
        .number = co->number,
        .routine = co->routine->name,
        .activity = is_current ? "runs" : activity_name(co),
        .place = sources_place(&program->sources,
                               program->ops.at[is_current ? vm->plain.now.next : co->op].position),
        .spawned = sources_place(&program->sources,
                                 co->number ? program->ops.at[co->spawned_at].position : 0)};
    return &vm->coroutine;
}

uint64_t crsn_current_coroutine(const crsn_vm *vm) {
    const Scheduler *s = vm->runtime.scheduler;
    return s && s->current ? s->current->number : 0;
}

bool crsn_view_coroutine(crsn_vm *vm, uint64_t number) {
    const Scheduler *s = vm->runtime.scheduler;
    if (!s || !vm->was_stepped) return number == 0;
    const Coroutine *co = s->current ?: s->root;
    for (uint64_t left = s->count; left > 0; left--, co = co->older)
        if (co->number == number) {
            vm->viewed = co;
            return true;
        }
    return false;
}

bool crsn_memory_at(crsn_vm *vm, uint64_t address, uint64_t *value) {
    return vm_guest(vm) && guest_memory(&vm->guest, address, value, false);
}

const char *crsn_source_line(crsn_vm *vm, const char *file, uint32_t line) {
    EACH (source, vm->program.sources.all) {
        size_t length;
        const char *text = source_line(*source, line, &length);
        if (!text || !file || strcmp((*source)->name, file) != 0) continue;
        // What follows the last line's end is no line.
        if (length == 0 && line == (*source)->line_count) break;
        text_add_visible(new_answer(vm), text, length);
        return text_string(&vm->answer);
    }
    return NULL;
}
