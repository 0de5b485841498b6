#include "runtime/recovery.h"

#include <string.h>

#include "runtime/coroutines/coroutine.h"
#include "runtime/objects.h"
#include "runtime/records/records.h"
#include "runtime/scopes.h"
#include "runtime/spills.h"

void release_hidden(Runtime *runtime, uint64_t handle, bool is_taken) {
    Object *object = object_find(runtime, handle);
    if (!object || object->is_kept ||
        (object->is_view && record_is_kept(&runtime->objects.records, handle)))
        return;
    if (!is_taken)
        object_destroy(runtime, object);
    else if (object->scopes != runtime->scopes)
        scope_release(runtime, object);
}

static uint64_t value_in(Runtime *runtime, const Operand *operand, const uint64_t *locals) {
    return operand->value < LOCAL_COUNT ? locals[operand->value]
                                        : *runtime_register(runtime, operand->value);
}

// Does the work of the op that ends an extension's loop. That op's operands are the handle, a list,
// and the registers in that list.
static void end_loop(Runtime *runtime, const Op *release, const uint64_t *locals) {
    const Operand *operands = op_operands(runtime->program, release);
    uint64_t handle = value_in(runtime, operands, locals);
    bool is_taken = false;
    for (uint32_t i = 2; i < release->operand_count; i++)
        is_taken |= value_in(runtime, &operands[i], locals) == handle;
    release_hidden(runtime, handle, is_taken);
}

// Ends the fault. Its message becomes what errmsg gives.
static void take_fault(Runtime *runtime) {
    Text message = runtime->fault;
    runtime->fault = runtime->refusal->text;
    runtime->refusal->text = message;
    runtime->refusal->is_error = false;
    runtime->explainer = NULL;
    runtime->explained_at = 0;
    runtime_clear_fault(runtime);
    memset(runtime->registers + REGISTER_RES, 0, BANK_SIZE * sizeof(uint64_t));
    if (runtime->scheduler) coroutine_stop_waiting(runtime->scheduler);
}

// Closing a scope may wait or fault, so that is left to the handler's first op.
uint32_t unwind_frame(Runtime *runtime, uint32_t op, const uint64_t *locals) {
    const Program *program = runtime->program;
    for (const Cleanup *cleanup = program->cleanups[op]; cleanup; cleanup = cleanup->outer) {
        switch (cleanup->kind) {
        case CLEANUP_TRY: take_fault(runtime); return cleanup->handler;
        case CLEANUP_SCOPE: runtime->scopes->surplus++; break;
        case CLEANUP_ATOMIC: coroutine_leave_atomic(runtime->scheduler); break;
        case CLEANUP_HIDDEN: end_loop(runtime, cleanup->op, locals); break;
        case CLEANUP_SPILLS: spills_close(runtime, op_operands(program, cleanup->op)->value); break;
        }
    }
    return 0;
}

// If a file fails to close as well, the message tells of both.
void run_catch(crsn_call *call) {
    Runtime *runtime = runtime_of(call->host);
    for (Scopes *scopes = runtime->scopes; scopes->surplus;) {
        scopes->surplus--;
        scope_close(runtime, scopes);
        if (fault_may_be_caught(runtime))
            text_format(&runtime->refusal->text, "; and then: %s", runtime_clear_fault(runtime));
    }
    call->flags = CRSN_INVAL;
}
