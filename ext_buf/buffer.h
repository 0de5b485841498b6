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

enum { OUT_OF_RANGE = CRSN_OV | CRSN_REFUSED };
enum { SORT_UNSIGNED, SORT_SIGNED, SORT_FLOAT, SORT_TEXT, SORT_REVERSE };

// As a dictionary orders them: CRSN_LT, CRSN_EQ or CRSN_GT.
static inline uint32_t compare_items(const crsn_list *a, const crsn_list *b) {
    uint64_t i = 0;
    while (i < a->count && i < b->count && a->items[i] == b->items[i]) i++;
    if (i < a->count && i < b->count) return a->items[i] < b->items[i] ? CRSN_LT : CRSN_GT;
    return a->count < b->count ? CRSN_LT : a->count > b->count ? CRSN_GT : CRSN_EQ;
}

// ranges.c. The last two operands of an instruction; it is refused unless they lie within `size`.
#define RANGE "[Rd.int'from=0] [Rd.int'to]"
typedef struct Range {
    uint64_t from, to;
} Range;
bool range_of(crsn_call *call, uint32_t first_input, uint64_t size, Range *range);

extern const crsn_type bytes_type;
extern const crsn_instruction range_instructions[], sort_instructions[], bytes_instructions[];
