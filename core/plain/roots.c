// Shows the collector the registers of the plain engine's frames.
#include "plain/plain.h"
#include "runtime/collector/collector.h"

void plain_report_frames(void *engine, Coroutine *co) {
    const Plain *plain = engine;
    Runtime *runtime = plain->runtime;
    const PlainTask *task = co && co != runtime->scheduler->current ? (PlainTask *)co->task : NULL;
    const Progress *progress = task ? &task->progress : &plain->now;
    const uint64_t *registers = task ? task->registers : runtime->registers,
                   *value = progress->values;
    EACH_BIT (number,
              registers_live_at(runtime, progress->next) & ((UINT64_C(1) << REGISTER_G) - 1))
        mark_value(runtime, registers[number]);
    for (size_t i = 0; i < progress->frame_count; i++) {
        uint64_t live = registers_live_at(runtime, progress->frames[i].call + 1);
        EACH_BIT (number, progress->frames[i].saved) {
            if (live >> number & 1) mark_value(runtime, *value);
            value++;
        }
    }
    runtime->collector->extra_work +=
        progress->frame_count * sizeof(PlainFrame) + progress->value_count * sizeof *value;
}
