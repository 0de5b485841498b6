#include <string.h>

#include "../workloads/workload.h"

enum { LENGTH = 300000, SLOTS = 8191, CODES = 4096 };
typedef struct List {
    uint64_t *items, count, room;
} List;

static uint64_t seed = 1, keys[SLOTS], codes[SLOTS];

static uint64_t below(uint64_t n) { return (seed = next_random(seed)) % n; }

static void push(List *list, uint64_t item) {
    if (list->count == list->room)
        list->items =
            checked(realloc(list->items, (list->room = 2 * list->room + 8) * sizeof item));
    list->items[list->count++] = item;
}

static uint64_t checksum(List list) {
    uint64_t sum = 0, total = 0;
    for (uint64_t i = 0; i < list.count; i++) {
        total += sum += list.items[i];
        if (sum >= 65521) sum -= 65521;
    }
    free(list.items);
    return total;
}

static uint64_t slot(uint64_t key) {
    uint64_t at = key * 31 % SLOTS;
    while (keys[at] && keys[at] != key) at = at + 1 == SLOTS ? 0 : at + 1;
    return at;
}

static List pack(List text) {
    List out = {0};
    uint64_t phrase = text.items[0], next = 256;
    memset(keys, 0, sizeof keys);
    for (uint64_t i = 1; i < text.count; i++) {
        uint64_t key = phrase * 256 + text.items[i], at = slot(key);
        if (keys[at]) {
            phrase = codes[at];
            continue;
        }
        push(&out, phrase);
        phrase = text.items[i];
        if (next < CODES) keys[at] = key, codes[at] = next++;
    }
    push(&out, phrase);
    return out;
}

static List unpack(List packed) {
    static uint64_t starts[CODES], lengths[CODES];
    List out = {0};
    for (uint64_t i = 0, next = 256; i < packed.count; i++) {
        uint64_t code = packed.items[i], start = out.count, length = code < 256 ? 1 : lengths[code];
        // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the first code is a letter
        for (uint64_t j = 0; j < length; j++)
            push(&out, code < 256 ? code : out.items[starts[code] + j]);
        if (next < CODES) starts[next] = start, lengths[next++] = length + 1;
    }
    return out;
}

static uint64_t run(uint64_t times) {
    List text = {0};
    uint64_t total = 0;
    for (int i = 0; i < LENGTH; i++) push(&text, 'a' + below(below(26) + 1));
    while (times-- > 0) {
        List packed = pack(text), unpacked = unpack(packed);
        total += checksum(packed) + checksum(unpacked);
    }
    free(text.items);
    return total;
}
