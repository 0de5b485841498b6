#include "runtime/scopes.h"

#include <stdlib.h>

#include "runtime/objects.h"

// The records of the open scopes, the oldest first. `del` and `keep` leave their entries in place.
// Each scope's entries follow a mark, which is the depth of the entries before it.
typedef struct RecordLog {
    size_t count, room;
    uint32_t depth; // of the newest entries
    uint64_t entries[];
} RecordLog;

static bool is_mark(uint64_t entry) { return entry <= UINT32_MAX; }

static bool is_still_owned(const Records *records, uint64_t handle) {
    return record_kind(records, handle) && !record_is_kept(records, handle);
}

// Drops the entries that are stale, and grows the log unless that has freed half of it.
static RecordLog *make_room(const Records *records, RecordLog *log) {
    enum { FIRST_ROOM = 14 };
    size_t count = 0;
    for (size_t i = 0; log && i < log->count; i++)
        if (is_mark(log->entries[i]) || is_still_owned(records, log->entries[i]))
            log->entries[count++] = log->entries[i];
    if (log) log->count = count;
    if (log && count <= log->room / 2) return log;
    RecordLog header = {.count = count, .room = log ? 2 * log->room : FIRST_ROOM};
    if (log) header.depth = log->depth;
    log = realloc(log, sizeof *log + header.room * sizeof *log->entries);
    if (log) *log = header;
    return log;
}

bool scope_add_record(Runtime *runtime, uint64_t handle) {
    Scopes *scopes = runtime->scopes;
    RecordLog *log = scopes->records;
    if (!log || log->count + 2 > log->room) {
        if (!(log = make_room(&runtime->objects.records, log))) return false;
        scopes->records = log;
    }
    if (log->depth != scopes->depth) log->entries[log->count++] = log->depth;
    log->depth = scopes->depth;
    log->entries[log->count++] = handle;
    return true;
}

// Deleting may have to wait for another coroutine, so the log is left in order at each step.
static void delete_records(Runtime *runtime, Scopes *scopes) {
    for (RecordLog *log; (log = scopes->records)->depth >= scopes->depth;) {
        uint64_t entry = log->entries[--log->count];
        if (is_mark(entry))
            log->depth = (uint32_t)entry;
        else if (is_still_owned(&runtime->objects.records, entry))
            handle_delete(runtime, entry);
    }
}

void scopes_free(Scopes *scopes) { free(scopes->records); }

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
    if (scopes->records) delete_records(runtime, scopes);
    scopes->depth--;
}

void scopes_close_all(Runtime *runtime, Scopes *scopes) {
    while (scopes->depth) scope_close(runtime, scopes);
}
