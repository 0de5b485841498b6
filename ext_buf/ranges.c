// Instructions on a run of items: from an index up to, but not including, another.
#include <string.h>

#include "buffer.h"
#include "common/results.h"

bool range_of(crsn_call *call, uint32_t first_input, uint64_t size, Range *range) {
    range->from = call->in[first_input].u;
    range->to = call->count > first_input + 1 ? call->in[first_input + 1].u : size;
    bool is_inside = range->from <= range->to && range->to <= size;
    if (!is_inside) call->flags = OUT_OF_RANGE;
    return is_inside;
}

static void run_bffind(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    for (uint64_t i = call->in[2].u; i < list->count; i++)
        if (list->items[i] == call->in[1].u) return give_integer(call, i);
    give_no_index(call);
}

static void run_bfslice(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    Range range;
    if (range_of(call, 1, list->count, &range))
        call->out[0].u = buffer_create(call->host, list->items + range.from, range.to - range.from);
}

static void run_bfcopy(crsn_call *call) {
    const crsn_list *to = &call->in[0].object->list, *from = &call->in[2].object->list;
    uint64_t at = call->in[1].u;
    Range range;
    if (!range_of(call, 3, from->count, &range)) return;
    if (at > to->count || range.to - range.from > to->count - at)
        call->flags = OUT_OF_RANGE;
    else
        memmove(to->items + at, from->items + range.from,
                (range.to - range.from) * sizeof(uint64_t));
}

static void run_bfset(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    Range range;
    if (!range_of(call, 2, list->count, &range)) return;
    for (uint64_t i = range.from, value = call->in[1].u; i < range.to; i++) list->items[i] = value;
}

static void locate_items(crsn_host *host, crsn_range *range) {
    const crsn_object *object = host->find(host, range->user[0]);
    if (object && object->list.count >= range->columns)
        range->results = object->list.items;
    else
        host->fault(host, "the routine of 'bffill' has %s the buffer that is being filled",
                    object ? "shortened" : "deleted");
}

static void run_bffill(crsn_call *call) {
    const crsn_object *object = call->in[0].object;
    call->host->run_range(call->host, &(crsn_range){.size = sizeof(crsn_range),
                                                    .item_size = sizeof(uint64_t),
                                                    .routine = call->in[1].u,
                                                    .columns = object->list.count,
                                                    .mask = UINT64_MAX,
                                                    .locate = locate_items,
                                                    .user = {object->handle}});
}

const crsn_instruction range_instructions[] = {
    {"bffind", "Wr.int @Items Rd [Rd.int'from=0]", run_bffind, CRSN_KEEPS_OBJECTS,
     "The index of the first item with that value. If there is none, give -1 and set empty."},
    {"bfslice", "Wr.new:buffer @Items " RANGE, run_bfslice, CRSN_KEEPS_OBJECTS,
     "A new buffer with the items from index `from` up to but not including `to`; by default, all "
     "of them. A range that goes past the end is refused, and sets ov."},
    {"bfcopy", "@Items Rd.int'at @Items'source " RANGE, run_bfcopy, 0,
     "Copy a range of the source's items over the items that start at index `at`."},
    {"bfset", "@Items Rd " RANGE, run_bfset, 0,
     "Set each item from index `from` up to but not including `to` to one value."},
    {"bffill", "@Items Routine/1", run_bffill, 0,
     "Set each item to what the routine returns for its index. If the routine only computes, many "
     "calls run at once."},
    {0},
};
