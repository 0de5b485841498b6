#include <stdio.h>
#include <string.h>

#include "api/vm.h"
#include "reader/lexer.h"
#include "runtime/wait.h"

static void drop_literals(crsn_vm *vm, uint32_t kept) {
    Dialogue *dialogue = &vm->prompt.dialogue;
    // They are the dialogue's, and not the program's to delete.
    vm->program.strings.entries.count = 0;
    while (dialogue->literals.count > kept) vm_delete_literal(vm, POP(dialogue->literals));
}

void prompt_end(crsn_vm *vm) {
    if (!vm->prompt.routine_base) return;
    drop_literals(vm, 0);
    vm->prompt = (Prompt){0};
}

typedef struct Entry {
    crsn_vm *vm;
    const char *text;
    size_t size;
    bool is_unfinished;
} Entry;

static bool ends_too_soon(const Source *source) {
    Lexer lexer = lexer_for(source);
    int64_t depth = 0;
    for (Token token; depth >= 0 && (token = lexer_next(&lexer)).kind != TOKEN_END;) {
        if (token.kind == TOKEN_UNCLOSED_STRING) return true;
        depth += (token.kind == TOKEN_OPEN) - (token.kind == TOKEN_CLOSE);
    }
    return depth > 0;
}

static void add_entry(void *context) {
    Entry *entry = context;
    crsn_vm *vm = entry->vm;
    Prompt *prompt = &vm->prompt;
    Dialogue *dialogue = &prompt->dialogue;
    if (prompt->routine_base) drop_literals(vm, dialogue->literals.count);
    vm_unload(vm);
    vm->program.lineage = NULL;
    prompt->routine_base = vm->program.routine_base =
        prompt->routine_base ?: vm->program.routine_base;
    char name[16];
    snprintf(name, sizeof name, "<%u>", dialogue->entries.count + 1);
    Origin origin = {.name = name, .bytes = entry->text, .size = entry->size};
    const Source *source =
        sources_add(&vm->program.sources, origin, crsn_host_of(vm), &vm->loader.problem);
    if (!source) return vm_error(vm, "%s", text_string(&vm->loader.problem));
    if ((entry->is_unfinished = ends_too_soon(source))) return;

    dialogue->pool = &vm->pool;
    origin.name = pool_copy(&vm->pool, name);
    origin.bytes = pool_string(&vm->pool, entry->text, entry->size);
    dialogue->editions.count = dialogue->entries.count;
    PUSH(&vm->pool, dialogue->editions, vm->prompt_edition);
    PUSH(&vm->pool, dialogue->entries, origin);
    assemble_dialogue(&vm->program, dialogue, &vm->loader, &vm->diagnostics);
    if (diagnostics_failed(&vm->diagnostics)) return;
    while (prompt->globals.count < vm->program.globals.count)
        PUSH(&vm->pool, prompt->globals,
             vm->program.globals.at[prompt->globals.count].first_value.value);
    runtime_adopt(&vm->runtime, &vm->program);
}

// Where the root is, and its registers: in the engine, unless another coroutine is.
static Progress *root_progress(crsn_vm *vm, uint64_t **registers) {
    const Scheduler *s = vm->runtime.scheduler;
    PlainTask *task = s && s->current != s->root ? (PlainTask *)s->root->task : NULL;
    *registers = task ? task->registers : vm->runtime.registers;
    return task ? &task->progress : &vm->plain.now;
}

static void lend_values(crsn_vm *vm) {
    const Prompt *prompt = &vm->prompt;
    uint64_t *registers;
    Progress *root = root_progress(vm, &registers);
    root->next = prompt->dialogue.first_op;
    root->flags = prompt->flags;
    memcpy(registers, prompt->registers, sizeof prompt->registers);
}

// After a fault in a routine, the root's registers are in the outermost frame.
static void take_values_back(crsn_vm *vm) {
    Prompt *prompt = &vm->prompt;
    uint64_t *registers;
    const Progress *root = root_progress(vm, &registers);
    prompt->flags = root->frame_count ? root->frames[0].flags : root->flags;
    if (root->frame_count) {
        const uint64_t *value = root->values;
        memset(prompt->registers, 0, LOCAL_COUNT * sizeof(uint64_t));
        EACH_BIT (i, root->frames[0].saved) prompt->registers[i] = *value++;
    } else {
        memcpy(prompt->registers, registers, sizeof prompt->registers);
    }
    EACH_BIT (i, prompt->dialogue.temporaries) prompt->registers[i] = 0;
    for (uint32_t i = 0; i < vm->program.globals.count; i++)
        prompt->globals.at[i] = vm->runtime.globals[i];
    // The root's variables are globals here, so only temporaries have been spilled.
    memset(vm->runtime.globals + vm->program.globals.count, 0,
           vm->program.spill_count * sizeof(uint64_t));
}

static crsn_status run_entry(crsn_vm *vm) {
    Runtime *runtime = &vm->runtime;
    const Prompt *prompt = &vm->prompt;
    wait_reset(&runtime->waiting);
    for (uint32_t i = 0; i < vm->program.globals.count; i++)
        runtime->globals[i] = prompt->globals.at[i];
    runtime->trace.bottom = vm->program.routines.at[0];
    plain_start(&vm->plain, runtime, runtime->trace.bottom, NULL);
    lend_values(vm);
    plain_run(&vm->plain, UINT64_MAX);
    take_values_back(vm);
    crsn_status status = vm_conclude(vm);
    // What crsn_register_at shows.
    vm->was_stepped = true;
    vm->plain.now.frame_count = 0;
    lend_values(vm);
    vm->plain.now.next = vm->program.ops.count - 1;
    return status;
}

crsn_status crsn_evaluate(crsn_vm *vm, const char *source, size_t size) {
    if (!vm_enter(vm)) return CRSN_FAILED;
    Dialogue *dialogue = &vm->prompt.dialogue, before = *dialogue;
    Entry entry = {.vm = vm, .text = source ?: "", .size = source ? size : 0};
    vm->diagnostics.out_of_memory |= !attempt(&vm->escape, add_entry, &entry);
    if (entry.is_unfinished) return vm_leave(vm, CRSN_RUNNING);
    if (!diagnostics_failed(&vm->diagnostics)) return run_entry(vm);
    drop_literals(vm, before.literals.count);
    dialogue->entries.count = before.entries.count;
    dialogue->inclusions.count = before.inclusions.count;
    return vm_leave(vm, CRSN_FAILED);
}

crsn_status crsn_set_prompt_edition(crsn_vm *vm, uint32_t edition) {
    if (!vm_enter(vm)) return CRSN_FAILED;
    if (edition == 1 || edition == 2) {
        vm->prompt_edition = edition;
        return vm_leave(vm, CRSN_OK);
    }
    vm_error(vm, "there is no edition %u", edition);
    return vm_leave(vm, CRSN_FAILED);
}
