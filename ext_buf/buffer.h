// A buffer's storage: one block, with spare room at both ends. `data` is the block, and the item
// window lies within it. The first block is the object's own `local`. Functions that return false
// have faulted.
#pragma once

#include <crsn/ext.h>

typedef enum Mode { QUEUE = 1, REVERSE_QUEUE, STACK, REVERSE_STACK } Mode;

extern const crsn_type buffer_type;

// Gives the handle, or 0. NULL stands for zeros.
uint64_t buffer_create(crsn_host *host, const uint64_t *items, uint64_t count);
void buffer_set_mode(crsn_object *buffer, Mode mode);
// Opens `count` unset items before `index`, or closes them, by moving the shorter side.
bool buffer_open(crsn_host *host, crsn_object *buffer, uint64_t index, uint64_t count);
void buffer_close(crsn_object *buffer, uint64_t index, uint64_t count);
bool buffer_insert(crsn_host *host, crsn_object *buffer, uint64_t index, uint64_t value);
bool buffer_unshift(crsn_host *host, crsn_object *buffer, uint64_t value);
bool buffer_resize(crsn_host *host, crsn_object *buffer, uint64_t count);
