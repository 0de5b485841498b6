// Deleting what has not been marked.
#include "runtime/bare.h"
#include "runtime/collector/collector.h"
#include "runtime/objects.h"
#include "runtime/records/records.h"
#include "runtime/scopes.h"

// Backward, so that the lowest indices are used again first. A hook may move the tenants.
static uint64_t sweep_objects(Runtime *runtime, bool only_clears) {
    Objects *objects = &runtime->objects;
    uint64_t deleted = 0;
    for (uint32_t index = objects->used; index-- > FIXED_HANDLES;) {
        Tenant *tenant = &objects->tenants[index];
        if (tenant->is_marked) {
            tenant->is_marked = false;
        } else if (tenant->is_managed && !only_clears) {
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
