// Looking into native frames while they wait for a call. Where a try or the collector may need
// that, the call *holds* the program's registers: they lie in the frame, and a snapshot says where.
#include "jit/native/native.h"
#include "runtime/collector/collector.h"
#include "runtime/failure.h"

static bool has_cleanup(const Jit *jit, const ReturnPoint *point) {
    for (const Site *site = &point->site; site; site = site->caller)
        if (cleanup_at(jit->analysis->program, site->op)) return true;
    return false;
}

static uint32_t count_ops(const ReturnPoint *point) {
    uint32_t count = 0;
    for (const Site *site = &point->site; site; site = site->caller) count++;
    return count;
}

// A loop's poll holds nothing, but it only meets faults that no op has caused.
bool jit_can_unwind(const Jit *jit) {
    const ReturnPoint *point = return_point_at(jit, jit->shared->native_sp);
    return point->held || !has_cleanup(jit, point);
}

uint64_t jit_depth_at_stop(const Jit *jit) {
    uint32_t inlined = count_ops(return_point_at(jit, jit->shared->native_sp)) - 1;
    return jit->runtime->max_depth - jit->shared->machine[target.calls_left] + inlined;
}

bool jit_run_has_handler(const Jit *jit, NativeCursor *cursor) {
    const uint8_t *sp = cursor->sp ?: jit->shared->native_sp;
    while (!ends_run(jit, sp)) {
        const ReturnPoint *point = return_point_at(jit, sp);
        sp += sizeof sp + point->frame_size;
        for (const Site *site = &point->site; site; site = site->caller)
            if (handler_at(jit->analysis->program, site->op)) return true;
    }
    cursor->sp = sp + sizeof sp;
    return false;
}

const Snapshot *jit_unwind_to_cleanup(Jit *jit, uint64_t *ops, const uint64_t **values) {
    uint8_t **sp = &jit->shared->native_sp;
    const Snapshot *held = NULL;
    while (!held && *ops) {
        const ReturnPoint *point = return_point_at(jit, *sp);
        if (has_cleanup(jit, point)) held = point->held;
        for (uint32_t i = 0; held && i < held->value_count; i++)
            jit->departed[i] = snapshot_value(jit, held, i, *sp + sizeof *sp);
        *sp += sizeof *sp + point->frame_size;
        *ops -= count_ops(point);
    }
    if (!*ops) *sp += sizeof *sp;
    *values = jit->departed;
    return held;
}

// The coroutine's stack has the address at which to go on, and above it the number of calls left.
void jit_stop_waiting(Jit *jit, NativeTask *task) {
    task->waits = false;
    jit_claim_stack(jit, task);
    uint64_t *words = (uint64_t *)jit->shared->native_sp;
    jit->shared->machine[target.calls_left] = words[1];
    words[1] = words[0];
    jit->shared->native_sp += sizeof *words;
}

// Marks the registers that the frame holds, and returns where the frame ends.
static const uint8_t *mark_frame(Jit *jit, const ReturnPoint *point, const uint8_t *frame) {
    const Snapshot *held = point->held;
    if (!held)
        internal_failure(jit->runtime, "a frame at op %u does not hold its registers",
                         point->site.op);
    jit->runtime->collector->has_failed |= !held;
    for (uint32_t i = 0; held && i < held->value_count; i++)
        mark_value(jit->runtime, snapshot_value(jit, held, i, frame));
    return frame + point->frame_size;
}

static bool has_not_started(const Jit *jit, const uint8_t *sp) {
    for (uint32_t arity = 0; arity <= target.argument_count; arity++)
        if (*(const uint8_t *const *)sp == backend_way_to_start(jit, arity)) return true;
    return false;
}

// The return address lies just below where native code has the C stack begin.
__attribute__((no_sanitize("address"))) static const uint8_t *caller_of_c(const uint8_t *c_sp) {
    return ((const uint8_t *const *)c_sp)[-1];
}

bool jit_report_frames(Jit *jit, NativeTask *task, TaskState state) {
    StackBytes bytes = stack_bytes(jit, task);
    const uint8_t *sp = bytes.sp;
    const uint8_t *c_sp = state == RUNS_NOW    ? jit->shared->c_sp
                          : state == IS_PARKED ? task->c_sp
                                               : NULL;
    bool waits = state == IS_SUSPENDED && task->waits;
    // The interpreter has the arguments too.
    if (waits && has_not_started(jit, sp)) return false;
    if (waits)
        sp = mark_frame(jit, return_point_at(jit, sp), sp + 2 * sizeof sp);
    else if (c_sp)
        sp = mark_frame(jit, return_point_for(jit, caller_of_c(c_sp)), sp);
    while (sp < bytes.top)
        sp = ends_run(jit, sp) ? sp + sizeof sp
                               : mark_frame(jit, return_point_at(jit, sp), sp + sizeof sp);
    jit->runtime->collector->extra_work += (uint64_t)(bytes.top - bytes.sp);
    return waits || c_sp;
}

// One native frame stands for the calls that it has inlined as well. Returns where it ends.
static const uint8_t *save_frame(const Jit *jit, const ReturnPoint *point, const uint8_t *frame,
                                 SavedFrames *saved, Pool *pool) {
    const Snapshot *held = point->held;
    for (uint32_t i = held->level_count; i-- > 0;)
        add_saved_frame(saved, pool, spot_op(held->levels[i].spot));
    for (uint32_t i = 0, value = 0; i < held->level_count; i++) {
        SavedFrame *level = &LAST(saved->frames) - i;
        EACH_BIT (number, held->levels[i].held & ~FLAGS_HELD)
            *(number < LOCAL_COUNT ? &level->locals[number]
                                   : &saved->results[number - REGISTER_RES]) =
                snapshot_value(jit, held, value++, frame);
        if (held->levels[i].held & FLAGS_HELD)
            level->flags = (uint32_t)snapshot_value(jit, held, value++, frame);
    }
    return frame + point->frame_size;
}

void jit_save_run(const Jit *jit, NativeCursor *cursor, SavedFrames *saved, Pool *pool) {
    const uint8_t *sp = cursor->sp;
    while (!ends_run(jit, sp))
        sp = save_frame(jit, return_point_at(jit, sp), sp + sizeof sp, saved, pool);
    cursor->sp = sp + sizeof sp;
}

bool jit_save_innermost(const Jit *jit, NativeTask *task, TaskState state, NativeCursor *cursor,
                        SavedFrames *saved, Pool *pool) {
    const uint8_t *sp = cursor->sp = stack_bytes(jit, task).sp;
    if (state == IS_SUSPENDED && task->waits)
        cursor->sp = save_frame(jit, return_point_at(jit, sp), sp + 2 * sizeof sp, saved, pool);
    else if (state == IS_PARKED && task->c_sp)
        cursor->sp =
            save_frame(jit, return_point_for(jit, caller_of_c(task->c_sp)), sp, saved, pool);
    else
        return false;
    jit_save_run(jit, cursor, saved, pool);
    return true;
}
