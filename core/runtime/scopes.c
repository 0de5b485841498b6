#include "runtime/scopes.h"

#include "runtime/objects.h"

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
    scopes->depth--;
}

void scopes_close_all(Runtime *runtime, Scopes *scopes) {
    while (scopes->depth) scope_close(runtime, scopes);
}
