#include "runtime/execute.h"

#include <inttypes.h>
#include <string.h>

#include "runtime/callbacks.h"
#include "runtime/collector/collector.h"
#include "runtime/coroutines/leftovers.h"
#include "runtime/coroutines/locks.h"
#include "runtime/memory.h"
#include "runtime/objects.h"
#include "runtime/recovery.h"
#include "runtime/refusals.h"

typedef struct Execution {
    Runtime *runtime;
    uint64_t *locals;
    const Op *op;
    uint32_t raised; // the flags that objects have raised
    uint32_t views;  // how many passing views it has made
} Execution;

static uint64_t *register_of(const Execution *e, const Operand *operand) {
    return operand->value < LOCAL_COUNT ? &e->locals[operand->value]
                                        : runtime_register(e->runtime, operand->value);
}

// The register or constant itself, which for an @ operand is the handle.
static uint64_t direct_value(const Execution *e, const Operand *operand) {
    return operand->place == PLACE_REGISTER ? *register_of(e, operand) : operand->value;
}

static uint64_t read_value(Execution *e, const Operand *operand) {
    uint64_t value = direct_value(e, operand);
    if (!operand->indirect || runtime_stopping(e->runtime)) return value;
    Object *object = object_resolve(e->runtime, value);
    if (object) e->raised |= object_read(e->runtime, object, &value);
    if (e->runtime->collector) pin_if_handle(e->runtime, value);
    return value;
}

static void write_value(Execution *e, const Operand *operand, uint64_t handle, uint64_t value) {
    if (operand->indirect) {
        Object *object = runtime_stopping(e->runtime) ? NULL : object_resolve(e->runtime, handle);
        uint32_t raised = object ? object_write(e->runtime, object, value) : 0;
        e->raised |= raised;
        if (raised & CRSN_INVAL && e->op->is_edition_2 && !(raised & e->op->tested) &&
            !runtime_stopping(e->runtime))
            fault_for_refused_write(e->runtime, e->op, object, value);
    } else if (operand->place == PLACE_REGISTER) {
        *register_of(e, operand) = value;
    }
}

// Whether the op is done with its objects before any other op begins, and keeps no pointer to them.
static bool is_brief(const Execution *e) {
    const Form *form = e->op->form;
    bool keeps_objects = form->is.traits & CRSN_KEEPS_OBJECTS;
    if (!e->runtime->scheduler)
        return keeps_objects || (form->module->is.is_standard && !op_calls_back(e->op));
    const Operand *operands = op_operands(e->runtime->program, e->op);
    for (uint32_t i = 0; i < e->op->operand_count; i++)
        if (operands[i].indirect && operands[i].role & (ROLE_READ | ROLE_ITEM)) return false;
    return keeps_objects;
}

// Returns the object for an @ operand, or NULL after a fault. A brief op gets only a passing view
// of a record.
static Object *resolve_operand(Execution *e, uint64_t handle) {
    Object *object = object_header(&e->runtime->objects, handle);
    if (object->type) return object_unsealed(object);
    Kind *kind = record_kind(&e->runtime->objects.records, handle);
    return kind && is_brief(e) ? view_passing(e->runtime, kind, handle, &e->views)
                               : object_resolve(e->runtime, handle);
}

// Reserves the object for the op, after waiting for any coroutine that has it locked. An op that
// only reads its items need not wait.
static bool claim(const Execution *e, Object *object, Role role, const Parameter *parameter) {
    uint32_t traits = e->op->form->is.traits;
    if (traits & CRSN_SHARES_OBJECTS) return true;
    bool only_reads_items =
        role != ROLE_OBJECT ||
        (traits & CRSN_KEEPS_OBJECTS && parameter->needs_items && !object->type->get_item);
    if (!only_reads_items && !object_await(e->runtime, object)) return false;
    object_reserve(e->runtime, object);
    return true;
}

// Returns the object that the definition gets, and faults if it is not of the type that the
// signature asks for.
static crsn_object *checked_object(Execution *e, const Operand *operand) {
    Object *object = resolve_operand(e, direct_value(e, operand));
    if (!object) return NULL;
    const Form *form = e->op->form;
    const Parameter *parameter = &form->parameters.at[operand->parameter];
    if (e->runtime->scheduler && !claim(e, object, operand->role, parameter)) return NULL;
    if (parameter->type && parameter->type != object->type)
        runtime_fault(e->runtime, "'%s' needs an object of type '%s', not '%s'", form->is.name,
                      parameter->type->hooks.name, object->type->hooks.name);
    else if (parameter->needs_items && !object->is.list.items && !parameter->is_indexed)
        runtime_fault(e->runtime, "'%s' needs a buffer, not an object of type '%s'", form->is.name,
                      object->type->hooks.name);
    return &object->is;
}

// Reads the op's inputs into the workspace, from left to right.
static void read_inputs(Execution *e, const Operand *operands, uint32_t count) {
    Runtime *runtime = e->runtime;
    crsn_value *input = runtime->workspace.inputs;
    uint64_t *item = runtime->workspace.items;
    for (uint32_t i = 0; i < count; i++) {
        const Operand *operand = &operands[i];
        // An earlier output may overwrite the register that holds this one's handle.
        if (operand->role & ROLE_WRITE) runtime->workspace.handles[i] = direct_value(e, operand);
        if (operand->role & ROLE_READ) {
            (input++)->u = read_value(e, operand);
        } else if (operand->role == ROLE_ITEM) {
            *item++ = read_value(e, operand);
        } else if (operand->place == PLACE_STRING) {
            (input++)->list = operand->string;
        } else if (operand->place == PLACE_LIST) {
            runtime->workspace.lists[i] = (crsn_list){item, operand->value};
            (input++)->list = &runtime->workspace.lists[i];
        } else if (operand->role & ROLE_INPUT) {
            crsn_object *object = checked_object(e, operand);
            if (object && operand->role == ROLE_TEXT)
                (input++)->list = &object->list;
            else
                (input++)->object = object;
        }
    }
}

crsn_call prepare_call(const Program *program, const Op *op) {
    crsn_host *host = &op->form->module->host;
    crsn_call call = {
        .host = host, .state = host->state, .data = op->form->is.data, .width = op->width};
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (operands[i].offset) call.offset[call.count] = operands[i].offset;
        call.count += (operands[i].role & ROLE_INPUT) != 0;
    }
    return call;
}

uint32_t count_operands(const Program *program, const Op *op, Role role) {
    const Operand *operands = op_operands(program, op);
    uint32_t count = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) count += (operands[i].role & role) != 0;
    return count;
}

void prepare_lists(const Program *program, const Op *op, crsn_value *inputs, crsn_value *items,
                   crsn_list *lists) {
    const Operand *operands = op_operands(program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) {
        if (operands[i].place == PLACE_LIST) {
            *lists = (crsn_list){&items->u, operands[i].value};
            inputs->list = lists++;
        }
        inputs += (operands[i].role & ROLE_INPUT) != 0;
        items += operands[i].role == ROLE_ITEM;
    }
}

// Reads the inputs, runs the definition and writes the outputs. Returns the new flags.
static uint32_t apply(Execution *e, const Op *op, const Operand *operands, uint32_t flags) {
    Runtime *runtime = e->runtime;
    uint32_t traits = op->form->is.traits;
    read_inputs(e, operands, op->operand_count);
    if (op->form->module->locks) module_await(runtime, op->form->module);
    if (runtime_stopping(runtime)) return flags;

    crsn_call call = prepare_call(runtime->program, op);
    call.in = runtime->workspace.inputs;
    call.out = memset(runtime->workspace.outputs, 0, op->operand_count * sizeof *call.out);
    runtime->workspace.inputs[call.count].u =
        op->form->quirks & QUIRK_CATCHES_FLAGS ? e->raised : flags;
    runtime->is_in_definition = true;
    if (traits & CRSN_CALLS_BACK)
        run_calling_back(runtime, op, &call, e->locals);
    else
        (runtime->collector ? definition_for(runtime->program, op) : op->form->is.run)(&call);
    runtime->is_in_definition = false;
    if (op_faults_with(op, call.flags | e->raised) && !runtime_stopping(runtime))
        fault_for_refusal(runtime, op, &call);
    if (runtime_stopping(runtime)) return flags;

    bool dry = traits & TRAIT_COPIES && e->raised & NOTHING_TO_GIVE && operands[0].indirect;
    if (!(call.flags & CRSN_NO_WRITE) && !dry) {
        const crsn_value *output = runtime->workspace.outputs;
        for (uint32_t i = 0; i < op->operand_count; i++)
            if (operands[i].role & ROLE_WRITE)
                write_value(e, &operands[i], runtime->workspace.handles[i], (output++)->u);
    }
    if (op->form->quirks & QUIRK_ADDS_FLAGS) flags |= call.flags & ALL_FLAGS;
    return traits & CRSN_KEEPS_FLAGS ? flags : call.flags & ALL_FLAGS;
}

// Reads a value, and says whether its source had one to give.
static bool take(Execution *e, const Operand *source, uint64_t *value) {
    uint32_t earlier = e->raised;
    e->raised = 0;
    *value = read_value(e, source);
    bool given = !(e->raised & NOTHING_TO_GIVE);
    e->raised |= earlier;
    return given && !runtime_stopping(e->runtime);
}

// Writes a value, and returns whether the destination takes more. It may not, as when the reader of
// a pipe has gone.
static bool give(Execution *e, const Operand *to, uint64_t handle, uint64_t value) {
    uint32_t earlier = e->raised;
    e->raised = 0;
    write_value(e, to, handle, value);
    bool open = !(e->raised & CRSN_EOF);
    e->raised |= earlier;
    return open && !runtime_stopping(e->runtime);
}

// Runs an (ldn ...), and returns its flags.
static uint32_t repeat(Execution *e, const Operand *operands) {
    const Operand *to = &operands[0], *from = &operands[1];
    uint64_t handle = direct_value(e, to), count = read_value(e, &operands[2]), value = 0;
    if (count > 1 && !to->indirect && !from->indirect) count = 1;
    // The source's handle is read once, like any operand, though the copy may overwrite it.
    Operand source = *from;
    source.value = direct_value(e, from);
    source.place = PLACE_CONSTANT;
    for (; count > 0; count--) {
        bool given = take(e, &source, &value);
        if (!given && !to->indirect && !runtime_stopping(e->runtime)) write_value(e, to, handle, 0);
        if (!given || !give(e, to, handle, value)) break;
    }
    return crsn_sign(value);
}

// Writes the items until the destination takes no more, and returns the last that it has tried.
static uint64_t give_all(Execution *e, const Operand *to, uint64_t handle, const uint64_t *items,
                         uint64_t count) {
    for (uint64_t i = 0; i < count; i++) {
        if (to->indirect)
            i += window_put_many(&object_header(&e->runtime->objects, handle)->is, items + i,
                                 count - i);
        if (i < count && !give(e, to, handle, items[i])) return items[i];
    }
    return count ? items[count - 1] : 0;
}

// Writes all the items of an object, or all that is left of a stream. Returns the last value.
static uint64_t copy_object(Execution *e, const Operand *to, uint64_t handle, const Operand *from) {
    Operand source = {.value = direct_value(e, from), .place = PLACE_CONSTANT, .indirect = true};
    Object *object = resolve_operand(e, source.value);
    if (!object) return 0;
    if (e->runtime->scheduler) object_reserve(e->runtime, object);
    crsn_list list = object->is.list;
    uint64_t last = 0;
    if (!list.items) {
        for (uint64_t value; take(e, &source, &value);)
            if (!give(e, to, handle, last = value)) break;
        return last;
    }
    if (!to->indirect || handle != source.value)
        return give_all(e, to, handle, list.items, list.count);
    // Writing to a buffer may move its items.
    uint64_t *copy = memory_resize(e->runtime, NULL, list.count, sizeof *copy);
    if (!copy) return 0;
    last = give_all(e, to, handle, memcpy(copy, list.items, list.count * sizeof *copy), list.count);
    memory_release(e->runtime, copy);
    return last;
}

// Runs an (lds ...), and returns its flags.
static uint32_t sequence(Execution *e, const Operand *operands) {
    const Operand *to = &operands[0], *from = &operands[1];
    uint64_t handle = direct_value(e, to), *items = e->runtime->workspace.items, count = 0;
    if (from->place == PLACE_STRING)
        return crsn_sign(give_all(e, to, handle, from->string->items, from->string->count));
    if (from->place != PLACE_LIST) return crsn_sign(copy_object(e, to, handle, from));
    for (uint64_t i = 1; i <= from->value; i++) {
        items[count] = direct_value(e, &from[i]);
        count += !from[i].indirect || take(e, &from[i], &items[count]) || !to->indirect;
    }
    return runtime_stopping(e->runtime) ? 0 : crsn_sign(give_all(e, to, handle, items, count));
}

static void fault_at(Runtime *runtime, const Op *op) {
    if (op->kind == OP_BARRIER_CLOSE)
        runtime_fault(runtime, "ran off the end of '%s' without a (ret)", op->text);
    else if (op->kind == OP_BARRIER)
        runtime_fault(runtime, "ran into a barrier%s%s", op->text ? ": " : "", op->text ?: "");
    else
        runtime_fault(runtime, "%s", op->text ?: "the program ran (fault)");
}

static void begin_op(Runtime *runtime, const Op *op) {
    runtime->origin = 1 + (uint32_t)(op - runtime->program->ops.at);
    runtime->direct = NULL;
    runtime->is_in_definition = false;
    runtime->pins.is_stale = true;
}

// Pins the handles that the op reads. The op may still need one after its register has changed, and
// native code does not keep a register that it is done with.
OUT_OF_LINE void pin_operands(const Execution *e, const Op *op) {
    const Operand *operands = op_operands(e->runtime->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++)
        if (reads_register(&operands[i])) pin_if_handle(e->runtime, direct_value(e, &operands[i]));
}

INLINE uint32_t run_op(Runtime *runtime, const Op *op, uint64_t *locals, uint32_t flags) {
    Execution e = {.runtime = runtime, .op = op};
    uint32_t before = flags;
    e.locals = locals;
    begin_op(runtime, op);
    if (runtime->collector) pin_operands(&e, op);
    const Operand *operands = runtime->program->operands.at + op->first_operand;
    switch (op->kind) {
    case OP_APPLY: flags = apply(&e, op, operands, flags); break;
    case OP_REPEAT: flags = repeat(&e, operands); break;
    case OP_SEQUENCE: flags = sequence(&e, operands); break;
    default: fault_at(runtime, op);
    }
    flags = op->is_nested ? before : flags | e.raised;
    if (!runtime->scheduler) return flags;
    objects_release(runtime, 0);
    if (UNLIKELY(runtime->leftover != NULL)) leftover_finish(runtime, locals, flags);
    return flags;
}

// Native code goes on in a handler with the registers as they were before the op. So the other
// engines must undo what an op has written before its fault.
OUT_OF_LINE uint32_t run_undoably(Runtime *runtime, const Op *op, uint64_t *locals,
                                  uint32_t flags) {
    const Operand *operands = op_operands(runtime->program, op);
    uint64_t earlier[LOCAL_COUNT];
    uint32_t written = 0;
    for (uint32_t i = 0; i < op->operand_count; i++) {
        uint64_t number = operands[i].value;
        if (operands[i].place != PLACE_REGISTER || number >= LOCAL_COUNT ||
            !(operands[i].role & ROLE_WRITE))
            continue;
        earlier[number] = locals[number];
        written |= 1U << number;
    }
    flags = run_op(runtime, op, locals, flags);
    if (fault_may_be_caught(runtime))
        EACH_BIT (number, written) locals[number] = earlier[number];
    return flags;
}

uint32_t execute(Runtime *runtime, const Op *op, uint64_t *locals, uint32_t flags) {
    const Program *program = runtime->program;
    if (UNLIKELY(cleanup_at(program, (uint32_t)(op - program->ops.at))))
        return run_undoably(runtime, op, locals, flags);
    return run_op(runtime, op, locals, flags);
}

uint32_t execute_read(Runtime *runtime, const Op *op, uint64_t handle, uint64_t *value) {
    begin_op(runtime, op);
    if (runtime->collector) pin_if_handle(runtime, handle);
    uint64_t read = 0;
    Object *object = object_resolve(runtime, handle);
    uint32_t flags = object ? object_read(runtime, object, &read) : 0;
    *value = runtime->pins.reads[runtime->pins.read_count++ % COUNT_OF(runtime->pins.reads)] = read;
    return flags;
}

uint32_t execute_reads(Runtime *runtime, const Op *op, uint64_t *locals, uint64_t *values) {
    Execution e = {.runtime = runtime};
    e.locals = locals;
    begin_op(runtime, op);
    if (runtime->collector) pin_operands(&e, op);
    const Operand *operands = op_operands(runtime->program, op);
    for (uint32_t i = 0; i < op->operand_count; i++) values[i] = read_value(&e, &operands[i]);
    return e.raised;
}

void fault_too_deep(Runtime *runtime) {
    runtime_fault(runtime, "calls are nested deeper than the limit of %u", runtime->max_depth);
}

void check_bottom_return(Runtime *runtime, uint32_t op) {
    if (runtime->trace.bottom->index) return;
    runtime_trace(runtime, op, 0);
    runtime_fault(runtime,
                  "(ret) in the root of the program, where there is no call to return from");
}
