// A record has no crsn_object of its own. C code that needs one gets a view, whose item window
// shows the record's fields.
#include <stdlib.h>
#include <string.h>

#include "runtime/memory.h"
#include "runtime/objects.h"

enum { MOST_PASSING = 4, FIRST_BUCKETS = 16 };

typedef struct View {
    Object object;
    uint64_t local[CRSN_LOCAL_ITEMS];
    struct View *next; // in its bucket, or among the dead ones
} View;

typedef struct Views {
    View passing[MOST_PASSING];
    View **buckets; // the lasting ones, by handle
    size_t count, bucket_count;
    View *dead; // like a header, a view is never freed while the VM lives
} Views;

static View **bucket_for(const Views *views, uint64_t handle) {
    return &views->buckets[handle * UINT64_C(0x9e3779b97f4a7c15) >> 32 & (views->bucket_count - 1)];
}

// The link that leads to the record's view, or else the one that ends its bucket.
static View **link_to(const Views *views, uint64_t handle) {
    View **link = bucket_for(views, handle);
    while (*link && (*link)->object.is.handle != handle) link = &(*link)->next;
    return link;
}

static bool open_views(Records *records) {
    if (records->views) return true;
    records->views = aligned_alloc(alignof(Views), sizeof(Views));
    if (records->views) memset(records->views, 0, sizeof(Views));
    return records->views;
}

static bool make_room(Views *views) {
    if (views->count < views->bucket_count) return true;
    size_t had = views->bucket_count, count = had ? 2 * had : FIRST_BUCKETS;
    View **old = views->buckets, **buckets = calloc(count, sizeof(View *));
    if (!buckets) return false;
    views->buckets = buckets;
    views->bucket_count = count;
    for (size_t i = 0; i < had; i++) {
        for (View *view = old[i], *next; view; view = next) {
            View **bucket = bucket_for(views, view->object.is.handle);
            next = view->next;
            view->next = *bucket;
            *bucket = view;
        }
    }
    free(old);
    return true;
}

// Points the view at a record. With no kind the view is dead, and has empty windows as a dead
// header does.
static Object *aim(Runtime *runtime, View *view, const Kind *kind, uint64_t handle) {
    Objects *objects = &runtime->objects;
    Object *object = &view->object;
    object->is = (crsn_object){.handle = handle,
                               .reader = &objects->no_bytes,
                               .writer = &objects->no_bytes,
                               .local = view->local};
    object->is_view = true;
    object->type = kind ? &kind->type : NULL;
    if (!kind) return object;
    object->is.type = kind->type.identity;
    object->is.list = (crsn_list){record_at(&objects->records, handle) + 1, kind->is.field_count};
    return object;
}

static View *new_view(Views *views) {
    View *view = views->dead;
    if (view) {
        views->dead = view->next;
        return view;
    }
    view = aligned_alloc(alignof(View), sizeof *view);
    return view ? memset(view, 0, sizeof *view) : NULL;
}

Object *view_of(const Records *records, uint64_t handle) {
    View *view = records->views && records->views->count ? *link_to(records->views, handle) : NULL;
    return view ? &view->object : NULL;
}

Object *view_lasting(Runtime *runtime, Kind *kind, uint64_t handle) {
    Records *records = &runtime->objects.records;
    Object *known = view_of(records, handle);
    if (known || !memory_charge(runtime, OBJECT_COST)) return known;
    View *view = open_views(records) && make_room(records->views) ? new_view(records->views) : NULL;
    if (!view) {
        runtime->memory_used -= OBJECT_COST;
        runtime_fault(runtime, "out of memory: there is no room for another object");
        return NULL;
    }
    view->next = NULL;
    *link_to(records->views, handle) = view;
    records->views->count++;
    return aim(runtime, view, kind, handle);
}

Object *view_passing(Runtime *runtime, Kind *kind, uint64_t handle, uint32_t *used) {
    Records *records = &runtime->objects.records;
    if (!open_views(records) || view_of(records, handle))
        return view_lasting(runtime, kind, handle);
    View *passing = records->views->passing;
    for (uint32_t i = 0; i < *used; i++)
        if (passing[i].object.is.handle == handle) return &passing[i].object;
    return *used < MOST_PASSING ? aim(runtime, &passing[(*used)++], kind, handle)
                                : view_lasting(runtime, kind, handle);
}

void view_drop(Runtime *runtime, uint64_t handle) {
    Views *views = runtime->objects.records.views;
    View **link = views->count ? link_to(views, handle) : NULL, *view = link ? *link : NULL;
    if (!view) return;
    *link = view->next;
    views->count--;
    runtime->memory_used -= OBJECT_COST;
    aim(runtime, view, NULL, 0);
    view->next = views->dead;
    views->dead = view;
}

static void free_list(View *view) {
    for (View *next; view; view = next) {
        next = view->next;
        free(view);
    }
}

void views_free(Records *records) {
    Views *views = records->views;
    if (!views) return;
    for (size_t i = 0; i < views->bucket_count; i++) free_list(views->buckets[i]);
    free_list(views->dead);
    free(views->buckets);
    free(views);
}
