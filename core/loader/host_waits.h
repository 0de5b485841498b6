// The host's functions that may wait; crsn/ext.h describes them.
#pragma once

#include "crsn/ext.h"

bool host_wait(crsn_host *host, int fd, int64_t microseconds);
bool host_wait_for(crsn_host *host, crsn_watch *watches, size_t count, int64_t microseconds);
bool host_output_is_blocked(crsn_host *host);
int host_open_file(crsn_host *host, const char *path, int flags);
ptrdiff_t host_read_bytes(crsn_host *host, int fd, void *bytes, size_t count);
size_t host_write_bytes(crsn_host *host, int fd, const void *bytes, size_t count, bool waits);
bool host_replace_file(crsn_host *host, const char *path, const void *bytes, size_t count);
bool host_give_way(crsn_host *host);
bool host_wait_for_one(crsn_host *host, crsn_watch *watch, int64_t microseconds);
void host_flush_when(crsn_host *host, int fd);
bool host_await_lock(crsn_host *host, const crsn_object *object, const uint32_t *lock);
void host_unlock(crsn_host *host, uint32_t *lock);
void host_note_file(crsn_host *host, crsn_file_use use, const char *path);
void host_note_frame(crsn_host *host);
