// Sorting. It is stable, and works on a copy, so a routine or a stop leaves the items whole.
#include <inttypes.h>
#include <string.h>

#include "buffer.h"

enum { FEWEST_FOR_RADIX = 256 }; // merging is quicker for fewer items

typedef struct Pair {
    crsn_value key;
    uint64_t item;
} Pair;

typedef struct Sort {
    crsn_host *host;
    uint64_t routine;
    bool is_reversed; // for texts; numbers have their keys turned round
} Sort;

typedef bool Precedes(const Sort *sort, const Pair *a, const Pair *b);

static bool has_lower_key(const Sort *sort, const Pair *a, const Pair *b) {
    (void)sort;
    return a->key.u < b->key.u;
}

static bool has_earlier_text(const Sort *sort, const Pair *a, const Pair *b) {
    return a->key.list != b->key.list &&
           compare_items(a->key.list, b->key.list) == (sort->is_reversed ? CRSN_GT : CRSN_LT);
}

static bool is_said_to_precede(const Sort *sort, const Pair *a, const Pair *b) {
    crsn_value answer;
    sort->host->call(sort->host, sort->routine, (uint64_t[]){a->item, b->item}, 2, &answer.u, 1);
    return answer.i < 0;
}

// Merges runs of growing width back and forth between the two, and returns the one with the result.
__attribute__((always_inline)) static inline Pair *
merge_sort(const Sort *sort, Pair *from, Pair *to, uint64_t count, Precedes *precedes) {
    for (uint64_t width = 1; width < count && !sort->host->stopping(sort->host); width *= 2) {
        for (uint64_t start = 0; start < count; start += 2 * width) {
            const Pair *left = from + start,
                       *middle = count - start > width ? left + width : from + count;
            const Pair *right = middle,
                       *end = count - start > 2 * width ? left + 2 * width : from + count;
            Pair *out = to + start;
            while (left < middle && right < end) {
                bool takes_right = precedes(sort, right, left);
                *out++ = *(takes_right ? right : left);
                right += takes_right;
                left += !takes_right;
            }
            while (left < middle) *out++ = *left++;
            while (right < end) *out++ = *right++;
        }
        Pair *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

// Sorts by one byte of the keys at a time, lowest first. It skips bytes that all keys share.
static Pair *radix_sort(crsn_host *host, Pair *from, Pair *to, uint64_t count) {
    uint64_t differing = 0;
    for (uint64_t i = 1; i < count; i++) differing |= from[i].key.u ^ from->key.u;
    for (unsigned shift = 0; shift < 64 && !host->stopping(host); shift += 8) {
        if (!(uint8_t)(differing >> shift)) continue;
        uint64_t places[UINT8_MAX + 1] = {0};
        for (uint64_t i = 0; i < count; i++) places[(uint8_t)(from[i].key.u >> shift)]++;
        for (uint64_t byte = 0, place = 0; byte <= UINT8_MAX; byte++) {
            uint64_t many = places[byte];
            places[byte] = place;
            place += many;
        }
        for (uint64_t i = 0; i < count; i++)
            to[places[(uint8_t)(from[i].key.u >> shift)]++] = from[i];
        Pair *dealt = to;
        to = from;
        from = dealt;
    }
    return from;
}

// One that is in the same order when read as unsigned. NaN comes after all numbers.
static uint64_t numeric_key(crsn_value value, uint64_t order) {
    const uint64_t top = UINT64_C(1) << 63;
    if (order != SORT_FLOAT) return order == SORT_SIGNED ? value.u ^ top : value.u;
    return __builtin_isnan(value.f) ? UINT64_MAX : value.f < 0 ? ~value.u : value.u | top;
}

static bool resolve_texts(crsn_host *host, Pair *pairs, uint64_t count) {
    for (uint64_t i = 0; i < count; i++) {
        const crsn_object *text = host->find(host, pairs[i].key.u);
        if (!text || !text->list.items) {
            host->fault(host,
                        "SORT_TEXT needs buffers, but item %" PRIu64 " gives 0x%" PRIx64
                        ", which is none",
                        i, pairs[i].key.u);
            return false;
        }
        pairs[i].key.list = &text->list;
    }
    return true;
}

// The first characters as a number, which is never in another order than the texts are.
static uint64_t prefix_of(const crsn_list *text) {
    uint64_t prefix = 0;
    for (uint64_t i = 0; i < sizeof prefix && i < text->count; i++) {
        if (text->items[i] >= UINT8_MAX) return prefix | UINT64_MAX >> 8 * i;
        prefix |= text->items[i] << 8 * (sizeof prefix - 1 - i);
    }
    return prefix;
}

static bool is_in_order(const Sort *sort, const Pair *pairs, uint64_t count) {
    for (uint64_t i = 1; i < count; i++)
        if (has_earlier_text(sort, &pairs[i], &pairs[i - 1])) return false;
    return true;
}

// Sorts by prefixes, and then compares only those texts that share one. `spare` has room for twice
// as many pairs, and gets the result. `pairs` is overwritten.
static const Pair *sort_by_prefixes(const Sort *sort, Pair *pairs, Pair *spare, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        spare[i] = (Pair){{prefix_of(pairs[i].key.list) ^ -(uint64_t)sort->is_reversed}, i};
    const Pair *order = radix_sort(sort->host, spare, spare + count, count);
    Pair *result = order == spare ? spare + count : spare;
    for (uint64_t i = 0; i < count; i++) result[i] = pairs[order[i].item];
    for (uint64_t start = 0, end = 0; start < count; start = end) {
        while (end < count && order[end].key.u == order[start].key.u) end++;
        if (is_in_order(sort, result + start, end - start)) continue;
        const Pair *run = merge_sort(sort, result + start, pairs, end - start, has_earlier_text);
        memmove(result + start, run, (end - start) * sizeof *run);
    }
    return result;
}

// `pairs` has room for twice as many.
static const Pair *sort_texts(const Sort *sort, Pair *pairs, uint64_t count) {
    crsn_host *host = sort->host;
    if (!resolve_texts(host, pairs, count)) return NULL;
    bool is_worth_it =
        count >= FEWEST_FOR_RADIX && host->memory_left(host) / sizeof *pairs > 4 * count;
    Pair *spare = is_worth_it ? host->resize(host, NULL, count, 2 * sizeof *pairs) : NULL;
    if (!spare) return merge_sort(sort, pairs, pairs + count, count, has_earlier_text);
    memcpy(pairs, sort_by_prefixes(sort, pairs, spare, count), count * sizeof *pairs);
    host->release(host, spare);
    return pairs;
}

static const Pair *sort_by_keys(const crsn_call *call, Pair *pairs, uint64_t count) {
    crsn_host *host = call->host;
    uint64_t order = call->in[1].u & ~(uint64_t)SORT_REVERSE;
    Sort sort = {.host = host, .is_reversed = call->in[1].u & SORT_REVERSE};
    if (order > SORT_TEXT) {
        host->fault(host,
                    "'bfsort' needs a SORT_ constant; bfsort-by takes a routine that compares");
        return NULL;
    }
    for (uint64_t i = 0; call->count > 2 && i < count; i++)
        if (!host->call(host, call->in[2].u, &pairs[i].item, 1, &pairs[i].key.u, 1)) return NULL;
    if (order == SORT_TEXT) return sort_texts(&sort, pairs, count);
    for (uint64_t i = 0; i < count; i++)
        pairs[i].key.u = numeric_key(pairs[i].key, order) ^ -(uint64_t)sort.is_reversed;
    return count < FEWEST_FOR_RADIX ? merge_sort(&sort, pairs, pairs + count, count, has_lower_key)
                                    : radix_sort(host, pairs, pairs + count, count);
}

static void run_sort(crsn_call *call) {
    crsn_host *host = call->host;
    const crsn_object *buffer = call->in[0].object;
    uint64_t handle = buffer->handle, count = buffer->list.count;
    Pair *pairs = host->resize(host, NULL, count, 2 * sizeof *pairs);
    if (!pairs) return;
    for (uint64_t i = 0; i < count; i++)
        pairs[i] = (Pair){{buffer->list.items[i]}, buffer->list.items[i]};
    const Pair *sorted = call->data ? merge_sort(&(Sort){.host = host, .routine = call->in[1].u},
                                                 pairs, pairs + count, count, is_said_to_precede)
                                    : sort_by_keys(call, pairs, count);
    buffer = host->find(host, handle);
    if (!buffer || buffer->list.count != count)
        host->fault(host, "the buffer was deleted or changed in size while it was being sorted");
    else if (sorted && !host->stopping(host))
        for (uint64_t i = 0; i < count; i++) buffer->list.items[i] = sorted[i].item;
    host->release(host, pairs);
}

const crsn_instruction sort_instructions[] = {
    {"bfsort", "@Items [Rd'order=0]", run_sort, CRSN_SETS_ONLY(0),
     "Sort the items by a SORT_ constant. Equal ones keep their order."},
    {"bfsort", "@Items Rd'order Routine/1'key", run_sort, CRSN_SETS_ONLY(0),
     "Sort the items by the key that the routine returns for each of them."},
    {"bfsort-by", "@Items Routine/2'compare", run_sort, CRSN_SETS_ONLY(0),
     "The same, by a routine that gives a negative number if its first argument comes first.", NULL,
     ""},
    {0},
};
