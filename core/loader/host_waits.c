#include "loader/host_waits.h"

#include <fcntl.h>

#include "loader/loader.h"
#include "runtime/coroutines/locks.h"
#include "runtime/files.h"
#include "runtime/wait.h"

bool host_wait(crsn_host *host, int fd, int64_t microseconds) {
    return runtime_wait(runtime_of(host), &(crsn_watch){fd}, fd >= 0, microseconds);
}

bool host_wait_for(crsn_host *host, crsn_watch *watches, size_t count, int64_t microseconds) {
    return runtime_wait(runtime_of(host), watches, count, microseconds);
}

bool host_output_is_blocked(crsn_host *host) { return runtime_of(host)->waiting.output_is_blocked; }

int host_open_file(crsn_host *host, const char *path, int flags) {
    if ((flags & O_ACCMODE) != O_RDONLY) host_note_file(host, CRSN_FILE_WRITTEN, path);
    return file_open(runtime_of(host), path, flags);
}

ptrdiff_t host_read_bytes(crsn_host *host, int fd, void *bytes, size_t count) {
    return file_read(runtime_of(host), fd, bytes, count);
}

size_t host_write_bytes(crsn_host *host, int fd, const void *bytes, size_t count, bool waits) {
    return file_write(runtime_of(host), fd, bytes, count, waits);
}

bool host_replace_file(crsn_host *host, const char *path, const void *bytes, size_t count) {
    host_note_file(host, CRSN_FILE_WRITTEN, path);
    return file_replace(runtime_of(host), path, bytes, count);
}

bool host_give_way(crsn_host *host) { return runtime_give_way(runtime_of(host)); }

bool host_wait_for_one(crsn_host *host, crsn_watch *watch, int64_t microseconds) {
    return runtime_wait_for_one(runtime_of(host), watch, microseconds);
}

void host_flush_when(crsn_host *host, int fd) {
    ((Module *)host)->flush_trigger = fd < 0 ? 0 : 1 + fd;
}

bool host_await_lock(crsn_host *host, const crsn_object *object, const uint32_t *lock) {
    return !*lock || lock_await(runtime_of(host), lock, "an object of type", object->type->name);
}

void host_unlock(crsn_host *host, uint32_t *lock) {
    Scheduler *s = runtime_of(host)->scheduler;
    if (s)
        lock_release(s, lock);
    else
        --*lock;
}

void host_note_file(crsn_host *host, crsn_file_use use, const char *path) {
    loader_note_file(((Module *)host)->loader, (crsn_file){use, path});
}

void host_note_frame(crsn_host *host) {
    atomic_compare_exchange_strong(&runtime_of(host)->waiting.pause, &(unsigned){PAUSE_AT_WAIT},
                                   PAUSE_AT_ONCE);
}
