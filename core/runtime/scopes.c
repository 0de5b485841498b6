#include "runtime/scopes.h"

#include <stdlib.h>

#include "runtime/objects.h"

static bool is_mark(uint64_t entry) { return entry <= UINT32_MAX; }

bool scope_owns_entry(const Objects *objects, uint64_t handle) {
    if (is_mark(handle)) return false;
    if (is_record_handle(handle))
        return record_kind(&objects->records, handle) && !record_is_kept(&objects->records, handle);
    const Tenant *tenant = bare_tenant(objects, handle);
    if (tenant) return !tenant->is_kept;
    const Object *object = object_header(objects, handle);
    return object->type && !object->is_kept;
}

// Drops the entries that are stale, and grows the log unless that has freed half of it.
bool scope_log_make_room(Runtime *runtime) {
    enum { FIRST_ROOM = 14 };
    ScopeLog *log = runtime->scopes->log;
    size_t count = 0;
    for (size_t i = 0; log && i < log->count; i++)
        if (is_mark(log->entries[i]) || scope_owns_entry(&runtime->objects, log->entries[i]))
            log->entries[count++] = log->entries[i];
    if (log) log->count = count;
    if (log && count <= log->room / 2) return true;
    ScopeLog header = {.count = count, .room = log ? 2 * log->room : FIRST_ROOM};
    if (log) header.depth = log->depth;
    if (!(log = realloc(runtime->scopes->log, sizeof *log + header.room * sizeof *log->entries))) {
        runtime_fault(runtime, "out of memory: there is no room for another object");
        return false;
    }
    *(runtime->scopes->log = log) = header;
    return true;
}

// Deletes the log's newest entries for as long as they are bare objects, which takes no call.
static void delete_bare_run(Runtime *runtime, ScopeLog *log) {
    size_t count = log->count;
    for (const Tenant *tenant; (tenant = bare_tenant(&runtime->objects, log->entries[count - 1]));
         count--)
        if (!tenant->is_kept) bare_delete(runtime, log->entries[count - 1], tenant);
    log->count = count;
}

// Deleting may have to wait for another coroutine, so the log is left in order at each step.
static void delete_logged(Runtime *runtime, Scopes *scopes) {
    for (ScopeLog *log; (log = scopes->log)->depth >= scopes->depth;) {
        delete_bare_run(runtime, log);
        uint64_t entry = log->entries[--log->count];
        if (is_mark(entry)) {
            log->depth = (uint32_t)entry;
        } else if (!is_record_handle(entry)) {
            Object *object = object_header(&runtime->objects, entry);
            if (!object->is_kept) object_destroy(runtime, object);
        } else if (!record_release(runtime, entry)) {
            handle_delete(runtime, entry);
        }
    }
}

void scopes_free(Scopes *scopes) { free(scopes->log); }

void scope_add(Runtime *runtime, Scopes *scopes, Object *object) {
    object->scopes = scopes;
    uint32_t index = (uint32_t)object->is.handle;
    object->scope = scopes->depth;
    object->older = scopes->newest;
    object->newer = 0;
    runtime->objects.headers[scopes->newest].newer = index;
    scopes->newest = index;
}

void scope_release(Runtime *runtime, Object *object) {
    if (!object->scope) return;
    Object *headers = runtime->objects.headers;
    headers[object->older].newer = object->newer;
    *(object->newer ? &headers[object->newer].older : &object->scopes->newest) = object->older;
    object->scope = 0;
}

// The header at index 0 is in no scope, and so ends the list.
void scope_close(Runtime *runtime, Scopes *scopes) {
    if (!scopes->depth) return;
    while (runtime->objects.headers[scopes->newest].scope >= scopes->depth)
        object_destroy(runtime, &runtime->objects.headers[scopes->newest]);
    if (scopes->log) delete_logged(runtime, scopes);
    scopes->depth--;
}

void scopes_close_all(Runtime *runtime, Scopes *scopes) {
    while (scopes->depth) scope_close(runtime, scopes);
    scopes->surplus = 0;
}
