// The buffer instructions. Those that stay within the item window work on any object that has one.
#include <string.h>

#include "buffer.h"
#include "common/results.h"

enum { NOTHING_LEFT = CRSN_Z | CRSN_EMPTY | CRSN_OV };

static void lower_give(crsn_lowering *l, crsn_ref value) {
    l->output(l, 0, value);
    l->sign_flags(l, value);
}

static bool is_below(crsn_call *call, uint64_t index, uint64_t limit) {
    if (index >= limit) call->flags = OUT_OF_RANGE;
    return index < limit;
}

static void run_mkbf(crsn_call *call) {
    call->out[0].u = buffer_create(call->host, NULL, call->in[0].u);
}

static void run_mkbf_list(crsn_call *call) {
    call->out[0].u = buffer_create(call->host, call->in[0].list->items, call->in[0].list->count);
}

static void run_bfio(crsn_call *call) {
    if (call->in[1].u < QUEUE || call->in[1].u > REVERSE_STACK)
        call->flags = CRSN_REFUSED;
    else
        buffer_set_mode(call->in[0].object, (Mode)call->in[1].u);
}

static void run_bfsz(crsn_call *call) {
    give_integer(call, call->in[0].object->list.count);
    if (call->out[0].u == 0) call->flags |= CRSN_EMPTY;
}

static void lower_bfsz(crsn_lowering *l) {
    crsn_ref count = l->item_count(l, l->in[0]);
    lower_give(l, count);
    l->flag(l, CRSN_EMPTY, l->binary(l, CRSN_IS_EQ, count, l->constant(l, 0)));
}

static void run_bfrd(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    if (is_below(call, call->in[1].u, list->count)) give_integer(call, list->items[call->in[1].u]);
}

static void lower_bfrd(crsn_lowering *l) {
    lower_give(l, l->load_item(l, l->in[0], l->in[1]));
    l->if_no_item(l, OUT_OF_RANGE);
}

static void push(crsn_call *call, crsn_object *object, uint64_t value) {
    if (object->list.count < object->capacity)
        object->list.items[object->list.count++] = value;
    else
        call->host->append(call->host, object, &value, 1);
}

static void run_bfwr(crsn_call *call) {
    crsn_object *object = call->in[0].object;
    uint64_t index = call->in[1].u;
    if (index == object->list.count)
        push(call, object, call->in[2].u);
    else if (is_below(call, index, object->list.count))
        object->list.items[index] = call->in[2].u;
}

static void lower_bfwr(crsn_lowering *l) { l->store_item(l, l->in[0], l->in[1], l->in[2]); }

static void run_bfcas(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    if (!is_below(call, call->in[1].u, list->count) || list->items[call->in[1].u] != call->in[2].u)
        return;
    list->items[call->in[1].u] = call->in[3].u;
    call->flags = CRSN_EQ;
}

static void lower_bfcas(crsn_lowering *l) {
    l->guard(l, l->binary(l, CRSN_IS_EQ, l->load_item(l, l->in[0], l->in[1]), l->in[2]));
    l->store_item(l, l->in[0], l->in[1], l->in[3]);
    l->flag(l, CRSN_EQ, l->constant(l, 1));
}

static void run_bfins(crsn_call *call) {
    crsn_object *buffer = call->in[0].object;
    if (is_below(call, call->in[1].u, buffer->list.count + 1))
        buffer_insert(call->host, buffer, call->in[1].u, call->in[2].u);
}

static void take(crsn_call *call, uint64_t index) {
    give_integer(call, call->in[0].object->list.items[index]);
    buffer_close(call->in[0].object, index, 1);
}

static void run_bfrm(crsn_call *call) {
    if (is_below(call, call->in[1].u, call->in[0].object->list.count)) take(call, call->in[1].u);
}

static void run_bfrsz(crsn_call *call) {
    buffer_resize(call->host, call->in[0].object, call->in[1].u);
}

static void run_bfrev(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    for (uint64_t i = 0; i < list->count / 2; i++) {
        uint64_t *far = &list->items[list->count - 1 - i], value = *far;
        *far = list->items[i];
        list->items[i] = value;
    }
}

static void join(crsn_call *call, uint64_t index) {
    crsn_object *buffer = call->in[0].object, *other = call->in[1].object;
    uint64_t count = other->list.count;
    if (count == 0 || !buffer_open(call->host, buffer, index, count)) return;
    // Opening a buffer's front has moved its own items up.
    const uint64_t *from = other->list.items + (other == buffer && index == 0 ? count : 0);
    memcpy(buffer->list.items + index, from, count * sizeof *from);
}

static void run_bfapp(crsn_call *call) { join(call, call->in[0].object->list.count); }
static void run_bfprep(crsn_call *call) { join(call, 0); }

static void run_bfpush(crsn_call *call) { push(call, call->in[0].object, call->in[1].u); }
static void lower_bfpush(crsn_lowering *l) { l->push_item(l, l->in[0], l->in[1]); }
static void run_bfrpush(crsn_call *call) {
    buffer_unshift(call->host, call->in[0].object, call->in[1].u);
}

static void lower_bfrpush(crsn_lowering *l) { l->unshift_item(l, l->in[0], l->in[1]); }

static bool has_items(crsn_call *call) {
    if (call->in[0].object->list.count == 0) call->flags = NOTHING_LEFT;
    return call->in[0].object->list.count;
}

static void run_bfpop(crsn_call *call) {
    crsn_object *object = call->in[0].object;
    if (!has_items(call)) return;
    if (object->capacity)
        give_integer(call, object->list.items[--object->list.count]);
    else
        call->host->fault(call->host, "an object of type '%s' cannot shrink", object->type->name);
}

static void lower_bfpop(crsn_lowering *l) {
    lower_give(l, l->pop_item(l, l->in[0]));
    l->if_no_item(l, NOTHING_LEFT);
}

static void run_bfrpop(crsn_call *call) {
    if (has_items(call)) take(call, 0);
}

static void lower_bfrpop(crsn_lowering *l) {
    lower_give(l, l->shift_item(l, l->in[0]));
    l->if_no_item(l, NOTHING_LEFT);
}

static void run_bfcmp(crsn_call *call) {
    call->flags = compare_items(&call->in[0].object->list, call->in[1].list);
}

static const crsn_instruction instructions[] = {
    {"mkbf", "Wr.new:buffer [Rd.unsigned'count=0]", run_mkbf,
     CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(0), "A new buffer of that many zeros; gives its handle."},
    {"mkbf", "Wr.new:buffer List", run_mkbf_list, CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(0),
     "A new buffer of those values, or of a string's characters."},
    {"bfio", "@buffer Rd'mode", run_bfio, 0,
     "Choose which ends reading and writing the handle use."},
    {"bfsz", "Wr.int @Items", run_bfsz, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
     "How many items there are. Sets empty if there are none.", lower_bfsz},
    {"bfrd", "Wr @Items Rd.int'index", run_bfrd, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
     "The item at an index, from 0. Out of range is refused, with ov.", lower_bfrd},
    {"bfwr", "@Items Rd.int'index Rd", run_bfwr, 0,
     "Replace an item, or append if the index is the size.", lower_bfwr},
    {"bfcas", "@Items Rd.int'index Rd'expected Rd'new", run_bfcas, 0,
     "Replace an item if it is the expected one, and then set eq.", lower_bfcas},
    {"bfins", "@buffer Rd.int'index Rd", run_bfins, 0,
     "Insert an item before that index, which may be the size."},
    {"bfrm", "Wr @buffer Rd.int'index", run_bfrm, 0, "Remove an item and give it."},
    {"bfrsz", "@buffer Rd.unsigned'size", run_bfrsz, 0,
     "Cut the buffer to a size, or fill it up with zeros."},
    {"bfrev", "@Items", run_bfrev, 0, "Reverse the items."},
    {"bfapp", "@buffer @Items'other", run_bfapp, 0, "Add a copy of the other's items at the back."},
    {"bfprep", "@buffer @Items'other", run_bfprep, 0,
     "Add a copy of the other's items at the front."},
    {"bfpush", "@Items Rd", run_bfpush, 0, "Add an item at the back.", lower_bfpush},
    {"bfpop", "Wr @Items", run_bfpop, 0,
     "Take the last item. If there is none, give 0 and set empty and ov.", lower_bfpop},
    {"bfrpush", "@buffer Rd", run_bfrpush, 0, "Add an item at the front.", lower_bfrpush},
    {"bfrpop", "Wr @buffer", run_bfrpop, 0,
     "Take the first item. If there is none, give 0 and set empty and ov.", lower_bfrpop},
    {"bfcmp", "@Items Text", run_bfcmp,
     CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(CRSN_EQ | CRSN_LT | CRSN_GT),
     "Compare the items in order, until two differ. Sets eq, lt or gt."},
    CRSN_TABLE(range_instructions),
    CRSN_TABLE(sort_instructions),
    CRSN_TABLE(bytes_instructions),
    {0},
};

static const crsn_constant constants[] = {
    {"BFIO_QUEUE", {QUEUE}, "Write at the back and read at the front; the default."},
    {"BFIO_RQUEUE", {REVERSE_QUEUE}, "Write at the front and read at the back."},
    {"BFIO_STACK", {STACK}, "Write and read at the back."},
    {"BFIO_RSTACK", {REVERSE_STACK}, "Write and read at the front."},
    {"SORT_UNSIGNED", {SORT_UNSIGNED}, "The default order."},
    {"SORT_SIGNED", {SORT_SIGNED}, "As signed integers."},
    {"SORT_FLOAT", {SORT_FLOAT}, "As floats; NaN is the largest."},
    {"SORT_TEXT", {SORT_TEXT}, "As handles of buffers, in the order of bfcmp."},
    {"SORT_REVERSE",
     {SORT_REVERSE},
     "Add this to another SORT_ constant to put the largest first."},
    {0},
};

static const crsn_advice advice[] = {
    {"push append", "an item is added with (bfpush @buffer VALUE)"},
    {"pop", "the last item is taken with (bfpop TO @buffer)"},
    {"len length size strlen", "write (bfsz TO @buffer)"},
    {"new alloc malloc array list", "an array is made with (mkbf TO COUNT)"},
    {"sort qsort", "write (bfsort @buffer)"},
    {"strcmp", "write (bfcmp @buffer TEXT)"},
    {"concat strcat", "write (bfapp @buffer @other)"},
    {0},
};

static const crsn_type *const types[] = {&buffer_type, &bytes_type, NULL};

static const crsn_refusal refusals[] = {
    {"bfio", "the mode must be a BFIO_ constant"},
    {0},
};

CRSN_EXTENSION("buf", "Growing arrays of values, which also serve as stacks, queues and strings.",
               instructions, constants, types, .is_standard = true, .reports_handles = true,
               .advice = advice, .refusals = refusals);
