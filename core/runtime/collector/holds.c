// The handles that a host has got, or a plugin that does not report what it holds.
#include <stdlib.h>

#include "runtime/collector/collector.h"
#include "runtime/objects.h"

// The handle's entry, or the free one where it would go.
static struct Hold *entry_for(const Holds *holds, uint64_t handle) {
    size_t at = handle * UINT64_C(0x9e3779b97f4a7c15) >> 24;
    for (;; at++) {
        struct Hold *entry = &holds->entries[at & (holds->room - 1)];
        if (entry->handle == handle || !entry->handle) return entry;
    }
}

static bool is_needed(const Runtime *runtime, const struct Hold *entry) {
    return entry->holders && handle_is_live(&runtime->objects, entry->handle);
}

// No entry is ever removed by itself. A new table leaves out those that are no longer needed.
static bool rebuild(Runtime *runtime) {
    Holds *holds = &runtime->collector->holds, fresh = {.room = 64};
    for (size_t i = 0; i < holds->room; i++) fresh.count += is_needed(runtime, &holds->entries[i]);
    while (fresh.room < 3 * fresh.count) fresh.room *= 2;
    if (!(fresh.entries = calloc(fresh.room, sizeof *fresh.entries))) return false;
    for (size_t i = 0; i < holds->room; i++)
        if (is_needed(runtime, &holds->entries[i]))
            *entry_for(&fresh, holds->entries[i].handle) = holds->entries[i];
    free(holds->entries);
    *holds = fresh;
    return true;
}

void hold(Runtime *runtime, uint64_t value, HolderKind holder) {
    Holds *holds = &runtime->collector->holds;
    if (!handle_is_live(&runtime->objects, value)) return;
    if (3 * holds->count >= 2 * holds->room && !rebuild(runtime)) {
        runtime->collector->is_blind = true;
        return;
    }
    struct Hold *entry = entry_for(holds, value);
    holds->count += !entry->handle;
    entry->handle = value;
    entry->holders |= holder;
}

void let_go(Runtime *runtime, uint64_t handle) {
    const Holds *holds = &runtime->collector->holds;
    if (holds->room) entry_for(holds, handle)->holders &= ~HELD_BY_HOST;
}

bool is_held(const Runtime *runtime, uint64_t handle) {
    const Holds *holds = &runtime->collector->holds;
    return holds->room && entry_for(holds, handle)->holders;
}

void mark_holds(Runtime *runtime) {
    const Holds *holds = &runtime->collector->holds;
    for (size_t i = 0; i < holds->room; i++)
        if (holds->entries[i].holders) mark_value(runtime, holds->entries[i].handle);
    runtime->collector->extra_work += holds->room * sizeof *holds->entries;
}
