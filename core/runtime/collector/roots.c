// Where marking starts.
#include "runtime/collector/collector.h"
#include "runtime/coroutines/leftovers.h"
#include "runtime/records/records.h"
#include "runtime/spills.h"

void mark_locals(Runtime *runtime, uint32_t op, const uint64_t *locals) {
    EACH_BIT (number, (uint32_t)registers_live_at(runtime, op)) mark_value(runtime, locals[number]);
}

void mark_results(Runtime *runtime, uint32_t op) {
    EACH_BIT (number, (uint16_t)(registers_live_at(runtime, op) >> REGISTER_RES))
        mark_value(runtime, runtime->registers[REGISTER_RES + number]);
}

// What C holds for one op. It has `inputs` if an engine has called its definition directly.
static void mark_op(Runtime *runtime, const Pins *pins, uint32_t origin, const crsn_value *inputs) {
    mark_values(runtime, pins->handles, pins->is_stale ? pins->floor : pins->count);
    const Op *op = origin ? &runtime->program->ops.at[origin - 1] : NULL;
    if (op && op->kind >= OP_NOP) mark_values(runtime, pins->reads, COUNT_OF(pins->reads));
    if (op && inputs) visit_inputs(runtime, op, inputs, mark_value);
}

static void mark_spills(Runtime *runtime, const Spills *spills) {
    if (!spills) return;
    mark_lasting(runtime, spills->saved, spills->count);
    if (spills != runtime->spills)
        mark_lasting(runtime, spills->window, runtime->program->spill_count);
}

// The op may use literals that the newest program lacks.
static void mark_leftover(Runtime *runtime, const Leftover *leftover) {
    const Program *old = &leftover->old->program;
    const Op *op = &old->ops.at[leftover->op];
    for (uint32_t i = 0; i < op->operand_count; i++)
        mark_value(runtime, op_operands(old, op)[i].value);
    EACH (frame, leftover->saved.frames) mark_lasting(runtime, frame->locals, LOCAL_COUNT);
    mark_lasting(runtime, leftover->saved.results, BANK_SIZE);
}

void mark_coroutine(Runtime *runtime, Coroutine *co) {
    if (co->activity == IS_ENDED) return mark_values(runtime, co->results, co->result_count);
    if (co->activity == IS_OFFERING) mark_value(runtime, co->offer);
    mark_value(runtime, co->answer);
    mark_value(runtime, co->awaited);
    // It may wake those that wait for it.
    for (const Coroutine *waiter = co->waiters.first; waiter; waiter = waiter->next)
        mark_value(runtime, waiter->handle);
    mark_spills(runtime, co->spills);
    if (co->parking) {
        const Parking *parking = co->parking;
        mark_op(runtime, parking->pins, 1 + co->op, parking->inputs);
        mark_values(runtime, parking->results, BANK_SIZE);
    }
    if (leftover_of(co)) return mark_leftover(runtime, leftover_of(co));
    runtime->callbacks.report_frames(runtime->callbacks.engine, co);
}

// Whether the coroutine stays alive even if nothing has its handle. A coroutine that waits for
// another lives only as long as something reaches either of them.
static bool goes_on_by_itself(const Coroutine *co) {
    return co->parking || co->activity == IS_READY || co->activity == IS_SLEEPING;
}

static void mark_coroutines(Runtime *runtime, Scheduler *s) {
    Coroutine *co = s->root;
    do {
        if (!co->handle)
            mark_coroutine(runtime, co);
        else if (goes_on_by_itself(co) || co == s->current)
            mark_value(runtime, co->handle);
    } while ((co = co->newer) != s->root);
}

void mark_roots(Runtime *runtime) {
    const Program *program = runtime->program;
    uint32_t origin = runtime_origin(runtime);
    mark_lasting(runtime, runtime->registers + REGISTER_G, BANK_SIZE);
    mark_lasting(runtime, runtime->globals, program->globals.count + program->spill_count);
    runtime->collector->extra_work +=
        (program->globals.count + program->spill_count) * sizeof(uint64_t);
    mark_op(runtime, &runtime->pins, origin,
            runtime->direct ? direct_call_of(runtime->direct)->in : NULL);
    mark_holds(runtime);
    mark_unmanaged_objects(runtime);
    records_mark_lasting(runtime);
    EACH (each, runtime->registry->modules) {
        Module *module = *each;
        if (module->initialised && !module->failed && module->is.report)
            module->is.report(&module->host);
    }
    if (runtime->scheduler) return mark_coroutines(runtime, runtime->scheduler);
    mark_spills(runtime, runtime->spills);
    if (origin) runtime->callbacks.report_frames(runtime->callbacks.engine, NULL);
}
