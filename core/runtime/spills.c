#include "runtime/spills.h"

#include <string.h>

#include "runtime/memory.h"

static uint64_t *window_of(Runtime *runtime) {
    return runtime_register(runtime, first_spill(runtime->program));
}

Spills *spills_new(Runtime *runtime) {
    return memory_allocate(runtime, 1,
                           sizeof(Spills) + runtime->program->spill_count * sizeof(uint64_t));
}

void spills_open(Runtime *runtime, uint64_t count) {
    Spills *spills = runtime->spills ?: spills_new(runtime);
    if (!(runtime->spills = spills)) return;
    if (spills->count + count > spills->room) {
        uint64_t room = spills->count + spills->count / 4 + count;
        uint64_t *saved = memory_resize(runtime, spills->saved, room, sizeof *saved);
        if (!saved) return;
        spills->saved = saved;
        spills->room = room;
    }
    memcpy(spills->saved + spills->count, window_of(runtime), count * sizeof(uint64_t));
    memset(window_of(runtime), 0, count * sizeof(uint64_t));
    spills->count += count;
}

// At a prompt the root has opened nothing, and its (ret) is about to fault.
void spills_close(Runtime *runtime, uint64_t count) {
    Spills *spills = runtime->spills;
    if (!spills || spills->count < count) return;
    spills->count -= count;
    memcpy(window_of(runtime), spills->saved + spills->count, count * sizeof(uint64_t));
}

void spills_switch(Runtime *runtime, Spills *to) {
    size_t size = runtime->program->spill_count * sizeof(uint64_t);
    if (runtime->spills == to) return;
    if (runtime->spills) memcpy(runtime->spills->window, window_of(runtime), size);
    memcpy(window_of(runtime), to->window, size);
    runtime->spills = to;
}

void spills_set_aside(Runtime *runtime, const Program *old) {
    if (runtime->spills)
        memcpy(runtime->spills->window, runtime_register(runtime, first_spill(old)),
               old->spill_count * sizeof(uint64_t));
    runtime->spills = NULL;
}

bool spills_renew(Runtime *runtime, Spills **spills, uint32_t old_count) {
    uint32_t count = runtime->program->spill_count;
    Spills *old = *spills, *renewed = count ? spills_new(runtime) : NULL;
    if (count && !renewed) return false;
    if (old && renewed) {
        memcpy(renewed, old,
               sizeof *old + (count < old_count ? count : old_count) * sizeof(uint64_t));
        old->saved = NULL;
    }
    spills_free(runtime, old);
    *spills = renewed;
    return true;
}

void spills_free(Runtime *runtime, Spills *spills) {
    if (!spills) return;
    if (runtime->spills == spills) runtime->spills = NULL;
    memory_release(runtime, spills->saved);
    memory_release(runtime, spills);
}
