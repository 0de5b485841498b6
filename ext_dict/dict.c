// The instructions on dictionaries.
#include <sys/random.h>

#include "common/results.h"
#include "table.h"

typedef struct State {
    uint64_t secrets[2];
    Bytes key;
    Values text;
} State;

static void destroy(crsn_host *host, crsn_object *object) {
    table_close(host, object->data);
    host->release(host, object->data);
}

static void report(crsn_host *host, const crsn_object *object) {
    enum { AT_ONCE = 64 };
    const Table *table = object->data;
    uint64_t values[AT_ONCE + 1];
    size_t count = 0;
    for (const Slot *slot = table->slots; slot <= table->slots + table->mask; slot++) {
        values[count] = slot->value;
        count += slot->tag != EMPTY && crsn_may_be_handle(slot->value);
        values[count] = slot->key;
        count += slot->tag == INTEGER && crsn_may_be_handle(slot->key);
        if (count < AT_ONCE) continue;
        host->report(host, values, count);
        count = 0;
    }
    if (count) host->report(host, values, count);
}

static const crsn_type dict_type = {sizeof(crsn_type), "dict", .destroy = destroy,
                                    .report = report};

static void run_new(crsn_call *call) {
    crsn_host *host = call->host;
    Table *table = host->allocate(host, 1, sizeof *table);
    if (!table) return;
    crsn_object *object = table_open(host, table, ((State *)call->state)->secrets)
                              ? host->create(host, &dict_type)
                              : NULL;
    if (!object) {
        table_close(host, table);
        return host->release(host, table);
    }
    object->data = table;
    call->out[0].u = object->handle;
}

typedef enum Action { GET, SET, ADD, DELETE } Action;

__attribute__((always_inline)) static inline void act(crsn_call *call, Action action, Key key) {
    Table *table = call->in[0].object->data;
    Slot *slot = table_find(table, key) ?: table_find_scrambled(call->host, table, key);
    if (!slot) return;
    if (slot->tag == EMPTY && (action == GET || action == DELETE)) {
        call->flags = CRSN_EMPTY | (action == GET ? CRSN_Z : 0);
        return;
    }
    if (slot->tag == EMPTY && !(slot = table_insert(call->host, table, key, slot))) return;
    switch (action) {
    case GET: return give_integer(call, slot->value);
    case SET: slot->value = call->in[2].u; return;
    case ADD: call->flags = crsn_sign(slot->value += call->in[2].u); return;
    case DELETE: return table_remove(call->host, table, slot);
    }
}

// An item that is 0 or past 255 leaves a bit above the low eight of `misfits`.
static inline uint64_t byte_at(const uint64_t *items, uint64_t index, uint64_t *misfits) {
    *misfits |= items[index] | (items[index] - 1);
    return items[index];
}

static inline uint64_t four_bytes_at(const uint64_t *items, uint64_t index, uint64_t *misfits) {
    return byte_at(items, index, misfits) | byte_at(items, index + 1, misfits) << 8 |
           byte_at(items, index + 2, misfits) << 16 | byte_at(items, index + 3, misfits) << 24;
}

// The reads overlap, since the end of a loop over the characters would mostly be guessed wrong.
__attribute__((always_inline)) static inline bool make_short_key(const crsn_list *text, Key *key) {
    const uint64_t *items = text->items;
    uint64_t count = text->count, low = 0, high = 0, misfits = 0;
    if (count > LONGEST_SHORT) return false;
    if (count >= 4) {
        uint64_t second = count < 8 ? count - 4 : 4;
        low = four_bytes_at(items, 0, &misfits);
        low |= four_bytes_at(items, second, &misfits) << 8 * second;
        if (count > 8) high = four_bytes_at(items, count - 4, &misfits) >> 8 * (12 - count);
    } else if (count) {
        low = byte_at(items, 0, &misfits) | byte_at(items, count / 2, &misfits) << 8 * (count / 2) |
              byte_at(items, count - 1, &misfits) << 8 * (count - 1);
    }
    *key = (Key){.tag = SHORT_TEXT | (uint32_t)high << TAG_SHIFT, .number = low};
    return misfits <= UINT8_MAX;
}

__attribute__((always_inline)) static inline void act_on_text(crsn_call *call, Action action) {
    const crsn_list *text = call->in[1].list;
    Key key;
    if (make_short_key(text, &key))
        act(call, action, key);
    else if (table_long_key(call->host, call->in[0].object->data, text,
                            &((State *)call->state)->key, &key))
        act(call, action, key);
}

#define DEFINITIONS(name, action)                                          \
    static void run_##name(crsn_call *call) {                              \
        act(call, action, (Key){.tag = INTEGER, .number = call->in[1].u}); \
    }                                                                      \
    static void run_##name##_text(crsn_call *call) { act_on_text(call, action); }
DEFINITIONS(get, GET)
DEFINITIONS(set, SET)
DEFINITIONS(add, ADD)
DEFINITIONS(delete, DELETE)

static crsn_ref lower_member(crsn_lowering *l, crsn_ref base, size_t offset, uint32_t size) {
    return l->load(l, size, base, l->constant(l, offset / size));
}

static crsn_ref lower_slot(crsn_lowering *l, crsn_ref slots, crsn_ref mask, crsn_ref index) {
    return l->binary(
        l, CRSN_ADD, slots,
        l->binary(l, CRSN_MUL, l->binary(l, CRSN_AND, index, mask), l->constant(l, sizeof(Slot))));
}

// It is 0 if the slot has that integer key.
static crsn_ref lower_mismatch(crsn_lowering *l, crsn_ref slot, crsn_ref tag, crsn_ref key) {
    return l->binary(l, CRSN_OR, l->binary(l, CRSN_XOR, tag, l->constant(l, INTEGER)),
                     l->binary(l, CRSN_XOR, lower_member(l, slot, offsetof(Slot, key), 8), key));
}

// Most searches end at the key's home or the slot after it. Those two are tried without a branch,
// as which of them it will be cannot be foreseen.
static void lower_get(crsn_lowering *l) {
    crsn_ref table = l->object_data(l, l->in[0]), key = l->in[1], zero = l->constant(l, 0);
    crsn_ref shift = lower_member(l, table, offsetof(Table, shift), 8);
    l->guard(l, shift);
    crsn_ref hash =
        l->binary(l, CRSN_SHR, l->binary(l, CRSN_MUL, key, l->constant(l, GOLDEN)), shift);
    crsn_ref slots = lower_member(l, table, offsetof(Table, slots), 8),
             mask = lower_member(l, table, offsetof(Table, mask), 8);
    crsn_ref home = lower_slot(l, slots, mask, hash),
             next = lower_slot(l, slots, mask, l->binary(l, CRSN_ADD, hash, l->constant(l, 1)));
    crsn_ref tag = lower_member(l, home, offsetof(Slot, tag), 4);
    crsn_ref slot =
        l->select(l, l->select(l, tag, lower_mismatch(l, home, tag, key), zero), next, home);
    tag = lower_member(l, slot, offsetof(Slot, tag), 4);
    l->guard(l, l->binary(l, CRSN_IS_EQ, l->select(l, tag, lower_mismatch(l, slot, tag, key), zero),
                          zero));
    crsn_ref value = l->select(l, tag, lower_member(l, slot, offsetof(Slot, value), 8), zero);
    l->output(l, 0, value);
    l->sign_flags(l, value);
    l->flag(l, CRSN_EMPTY, l->binary(l, CRSN_IS_EQ, tag, zero));
}

static void run_size(crsn_call *call) {
    give_integer(call, ((const Table *)call->in[0].object->data)->count);
    if (!call->out[0].u) call->flags |= CRSN_EMPTY;
}

static void run_clear(crsn_call *call) {
    Table *table = call->in[0].object->data, fresh;
    if (!table_open(call->host, &fresh, table->secrets)) return;
    fresh.next_serial = table->next_serial;
    table_close(call->host, table);
    *table = fresh;
}

static void run_keys(crsn_call *call) {
    crsn_host *host = call->host;
    Values *text = &((State *)call->state)->text;
    crsn_object *list = give_list(call);
    uint64_t cursor = 0;
    for (const Slot *slot; list && (slot = table_next(call->in[0].object->data, &cursor));)
        if (slot->tag == INTEGER ? !host->append(host, list, &slot->key, 1)
                                 : !table_key_text(host, slot, text) ||
                                       !list_add(host, list, new_text(host, text->at, text->count)))
            return;
}

static void run_next(crsn_call *call) {
    Values *text = &((State *)call->state)->text;
    crsn_object *buffer = call->in[2].object;
    call->out[2] = call->in[0];
    const Slot *slot = table_next(call->in[1].object->data, &call->out[2].u);
    if (!slot) {
        call->flags = CRSN_EOF | CRSN_NO_WRITE;
        return;
    }
    call->out[0].u = slot->tag == INTEGER ? slot->key : buffer->handle;
    call->out[1].u = slot->value;
    if (slot->tag != INTEGER && table_key_text(call->host, slot, text))
        set_text(call->host, buffer, text->at, text->count);
}

#define EACH_USAGE "Wr'key Wr'value @dict INSTRUCTION..."

static void expand_each(crsn_expansion *x, const crsn_node *form) {
    expand_loop(x, form, 3, EACH_USAGE,
                "(mkbf $text) (ld $cursor 0) (loop (dict-next $1 $2 $cursor $3! @$text (eof? "
                "(break))) $4...) (del @$text)");
}

enum { KEEPS = CRSN_KEEPS_OBJECTS };
#define SAME "The same, with an integer key."

static const crsn_instruction instructions[] = {
    {"dict-new", "Wr.new:dict", run_new, KEEPS,
     "A new dictionary. Its keys are texts, which it copies, or integers."},
    {"dict-get", "Wr @dict Text'key", run_get_text, KEEPS,
     "The key's value. If the key is not there, give 0 and set empty."},
    {"dict-get", "Wr @dict Rd'key", run_get, KEEPS, SAME, lower_get},
    {"dict-set", "@dict Text'key Rd", run_set_text, KEEPS, "Give the key a value."},
    {"dict-set", "@dict Rd'key Rd", run_set, KEEPS, SAME},
    {"dict-add", "@dict Text'key Rd.int", run_add_text, KEEPS,
     "Add to the key's value, which starts as 0. The flags give the sign of the sum."},
    {"dict-add", "@dict Rd'key Rd.int", run_add, KEEPS, SAME},
    {"dict-del", "@dict Text'key", run_delete_text, KEEPS,
     "Remove the key. Sets empty if it was not there."},
    {"dict-del", "@dict Rd'key", run_delete, KEEPS, SAME},
    {"dict-size", "Wr.int @dict", run_size, KEEPS,
     "How many keys there are. Sets empty if there are none."},
    {"dict-clear", "@dict", run_clear, KEEPS, "Remove all keys."},
    {"dict-keys", "Wr.new:buffer @dict", run_keys, 0,
     "A new list of the keys, in order; a text is a new buffer."},
    {"dict-next", "Wr'key Wr'value RW'cursor @dict @buffer", run_next, 0,
     "Get the next key and its value, as dict-each does. Start with a cursor of 0. Sets eof after "
     "the last key. A text key is put in the buffer, and given as its handle."},
    {0},
};

static const crsn_syntax syntax[] = {
    {"dict-each", EACH_USAGE, expand_each,
     "For each key, in the order in which they were first set. The loop may add and remove keys."},
    {0},
};

// --seed makes the seed known, so that serves only where the system has no better.
static void init(crsn_host *host) {
    State *state = host->state;
    if (getrandom(state->secrets, sizeof state->secrets, GRND_NONBLOCK) != sizeof state->secrets)
        state->secrets[1] = folded_product(state->secrets[0] = host->seed(host) ^ (uintptr_t)state,
                                           UINT64_C(0xd1342543de82ef95));
    state->secrets[1] |= UINT64_C(1) << 63 | 1;
}

static void finish(crsn_host *host) {
    State *state = host->state;
    host->release(host, state->key.at);
    host->release(host, state->text.at);
}

static const crsn_type *const types[] = {&dict_type, NULL};

CRSN_EXTENSION("dict", "Hash tables that remember the order in which their keys were added.",
               instructions, NULL, types, syntax, .state_size = sizeof(State), .init = init,
               .close = finish, .is_standard = true, .reports_handles = true);
