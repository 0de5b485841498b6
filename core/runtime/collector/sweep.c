// Deleting what has not been marked.
#include "runtime/bare.h"
#include "runtime/collector/collector.h"
#include "runtime/objects.h"
#include "runtime/records/records.h"
#include "runtime/scopes.h"

// Deletes the bare objects of the group that are not marked, all at once, and clears the marks.
// Returns a bit for each other object that is to be deleted.
static uint64_t sweep_bare(Runtime *runtime, uint32_t group, bool only_clears, uint64_t *deleted) {
    Objects *objects = &runtime->objects;
    uint32_t first = group * INDEX_GROUP_SIZE, left = objects->used - first;
    uint64_t taken = ~objects->groups[group].members, freed = 0, others = 0, cost = 0;
    if (left < INDEX_GROUP_SIZE) taken &= (UINT64_C(1) << left) - 1;
    Tenant *tenants = objects->tenants + first;
    Cell *cells = objects->cells + first;
    EACH_BIT (bit, first ? taken : taken >> FIXED_HANDLES << FIXED_HANDLES) {
        Tenant tenant = tenants[bit];
        if (tenant.is_marked || !tenant.is_managed || only_clears) {
            tenants[bit].is_marked = false;
        } else if (tenant.bare_type && !tenant.is_wide && !is_last_generation(tenant.generation)) {
            cells[bit].handle = 0;
            tenants[bit] = (Tenant){tenant.generation + 1};
            freed |= UINT64_C(1) << bit;
            cost += OBJECT_COST;
        } else {
            others |= UINT64_C(1) << bit;
        }
    }
    runtime->memory_used -= cost;
    *deleted += cost / OBJECT_COST;
    if (freed) indices_give_back(objects, group, freed);
    return others;
}

// Backward, so that the lowest indices are used again first. A hook may move the tenants, and may
// delete other objects.
static uint64_t sweep_objects(Runtime *runtime, bool only_clears) {
    Objects *objects = &runtime->objects;
    uint64_t deleted = 0;
    for (uint32_t group = objects->groups ? (objects->used - 1) / INDEX_GROUP_SIZE + 1 : 0;
         group-- > 0;) {
        EACH_BIT (bit, sweep_bare(runtime, group, only_clears, &deleted)) {
            uint32_t index = group * INDEX_GROUP_SIZE + (uint32_t)bit;
            const Tenant *tenant = &objects->tenants[index];
            if (!tenant->is_managed) continue;
            if (tenant->bare_type)
                bare_delete(runtime, handle_at(objects, index), tenant);
            else
                object_destroy(runtime, &objects->headers[index]);
            deleted++;
        }
    }
    runtime->collector->extra_work += objects->used * sizeof(Tenant);
    return deleted;
}

uint64_t sweep(Runtime *runtime, bool only_clears) {
    uint64_t deleted = sweep_objects(runtime, only_clears);
    return deleted + records_sweep(runtime, only_clears);
}

static void manage(Runtime *runtime, uint64_t handle) {
    Objects *objects = &runtime->objects;
    const Object *object = object_header(objects, handle);
    if (record_kind(&objects->records, handle))
        record_set_lasting(&objects->records, handle, false);
    else if (bare_tenant(objects, handle) || (object->type && !object->is_literal))
        objects->tenants[(uint32_t)handle].is_managed = true;
}

void abandon_scopes(Runtime *runtime, Scopes *scopes) {
    while (scopes->newest) {
        Object *object = &runtime->objects.headers[scopes->newest];
        scope_release(runtime, object);
        manage(runtime, object->is.handle);
    }
    ScopeLog *log = scopes->log;
    for (size_t i = 0; log && i < log->count; i++)
        if (scope_owns_entry(&runtime->objects, log->entries[i])) manage(runtime, log->entries[i]);
    if (log) log->count = log->depth = 0;
    scopes->depth = 0;
}
