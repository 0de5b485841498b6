// Making and changing values.
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "values.h"

// Those that return false have refused or faulted.
static bool check_made(crsn_call *call, const json_object *node) {
    if (!node) call->host->fault(call->host, "out of memory for a JSON value");
    return node;
}

static bool make_empty(crsn_call *call, uint64_t kind, json_object **node) {
    switch (kind) {
    case JSON_NULL: *node = NULL; return true;
    case JSON_FALSE:
    case JSON_TRUE: return check_made(call, *node = json_object_new_boolean(kind == JSON_TRUE));
    case JSON_ARRAY: return check_made(call, *node = json_object_new_array());
    case JSON_OBJECT: return check_made(call, *node = json_object_new_object());
    default:
        REFUSE(call, "only a null, a boolean, an array or an object is made from its kind");
        return false;
    }
}

static void run_new(crsn_call *call) {
    json_object *node;
    if (make_empty(call, call->in[0].u, &node))
        give_value(call, NULL, cost_of(kind_of(node), 0), node, 0);
}

static bool resize_document(crsn_call *call, int64_t change) {
    Document *document = ((Value *)call->in[0].object->data)->document;
    if (change < -document->size) change = -document->size;
    if (!call->host->account(call->host, change)) return false;
    document->size += change;
    return true;
}

static int64_t cost_at(const Spot *spot, json_object *node, uint32_t *depth) {
    *depth = spot->depth;
    return tree_cost(node, depth) +
           (kind_of(spot->parent) == JSON_OBJECT ? cost_of(JSON_TEXT, strlen(spot->key)) : 0);
}

static bool locate_member(crsn_call *call, bool may_be_new, Spot *spot) {
    if (!follow_pointer(call, call->in[0].object->data, call->in[1].list, may_be_new, spot))
        return false;
    if (!spot->parent) REFUSE(call, "an empty pointer names no member");
    return spot->parent;
}

// Takes over the node.
static void put(crsn_call *call, json_object *node) {
    Spot spot;
    uint32_t depth = 0;
    bool fits = locate_member(call, true, &spot);
    int64_t change = fits && spot.exists ? -cost_at(&spot, spot.node, &depth) : 0;
    if (fits) change += cost_at(&spot, node, &depth);
    if (depth > MOST_DEPTH)
        REFUSE(call, "values would be nested deeper than the limit of %d", MOST_DEPTH);
    if (!fits || depth > MOST_DEPTH || !resize_document(call, change)) {
        json_object_put(node);
        return;
    }
    int failed = kind_of(spot.parent) == JSON_OBJECT
                     ? json_object_object_add(spot.parent, spot.key, node)
                     : json_object_array_put_idx(spot.parent, spot.index, node);
    if (failed) {
        json_object_put(node);
        check_made(call, NULL);
    }
}

static void put_made(crsn_call *call, json_object *node) {
    if (check_made(call, node)) put(call, node);
}

static void put_text(crsn_call *call, const crsn_list *text) {
    Bytes *bytes = &((State *)call->state)->bytes;
    bytes->count = 0;
    if (!bytes_add_text(call->host, bytes, text->items, text->count)) return;
    if (bytes->count >= INT_MAX || valid_utf8(bytes->at, bytes->count) < bytes->count)
        return REFUSE(call, "%s is too long for JSON, or holds what is no character",
                      excerpt_of(text->items, text->count).text);
    put_made(call, json_object_new_string_len((const char *)bytes->at, (int)bytes->count));
}

// A copy, so that no value can come to hold itself.
static void run_set(crsn_call *call) {
    const crsn_object *object = call->in[2].object;
    if (object->list.items) return put_text(call, &object->list);
    if (object->type != &value_type)
        return call->host->fault(
            call->host, "'json-set' needs a text or a JSON value, not an object of type '%s'",
            object->type->name);
    json_object *node = ((Value *)object->data)->node, *copy = NULL;
    if (!node) return put(call, NULL);
    json_object_deep_copy(node, &copy, NULL);
    put_made(call, copy);
}

static void run_set_int(crsn_call *call) { put_made(call, json_object_new_int64(call->in[2].i)); }

// With the fewest digits that read back as the same float, where json-c would write 17.
static void run_set_float(crsn_call *call) {
    double number = call->in[2].f;
    if (!isfinite(number)) return REFUSE(call, "JSON has no infinity and no NaN");
    char digits[40];
    locale_t previous = uselocale(((State *)call->state)->plain_locale);
    int length = 0;
    for (int precision = 15; precision <= 17 && (!length || strtod(digits, NULL) != number);
         precision++)
        length = snprintf(digits, sizeof digits, "%.*g", precision, number);
    uselocale(previous);
    if (!strpbrk(digits, ".e")) memcpy(digits + length, ".0", sizeof ".0");
    put_made(call, json_object_new_double_s(number, digits));
}

static void run_set_new(crsn_call *call) {
    json_object *node;
    if (make_empty(call, call->in[2].u, &node)) put(call, node);
}

static void run_remove(crsn_call *call) {
    Spot spot;
    if (!locate_member(call, false, &spot)) return;
    resize_document(call, -cost_at(&spot, spot.node, &(uint32_t){0}));
    if (kind_of(spot.parent) == JSON_OBJECT)
        json_object_object_del(spot.parent, spot.key);
    else
        json_object_array_del_idx(spot.parent, spot.index, 1);
}

static void run_add_key(crsn_call *call) {
    crsn_host *host = call->host;
    const crsn_list *key = call->in[1].list;
    Values part = {0};
    if (!values_reserve(host, &part, 2 * key->count + 1)) return;
    part.at[part.count++] = '/';
    for (const uint64_t *code = key->items; code < key->items + key->count; code++) {
        bool is_special = *code == '~' || *code == '/';
        if (is_special) part.at[part.count++] = '~';
        part.at[part.count++] = is_special ? (uint64_t)'0' + (*code == '/') : *code;
    }
    host->append(host, call->in[0].object, part.at, part.count);
    host->release(host, part.at);
}

#define AT "@json Text'pointer "

const crsn_instruction build_instructions[] = {
    {"json-new", "Wr.new:json Rd'kind", run_new, CRSN_NO_SHORT_FORM,
     "An empty array or object, a null or a boolean, by its JSON_ constant."},
    {"json-set", AT "@Obj", run_set, 0,
     "Store a text, or a copy of a value, at a JSON Pointer. A pointer that ends in /- adds to an "
     "array."},
    {"json-set-int", AT "Rd.int", run_set_int, 0, "Likewise a signed integer."},
    {"json-set-float", AT "Rd.float", run_set_float, 0, "Likewise a float, which must be finite."},
    {"json-set-new", AT "Rd'kind", run_set_new, 0, "Likewise what json-new would make."},
    {"json-del", AT, run_remove, 0, "Remove the value at a JSON Pointer."},
    {"json-add-key", "@buffer'pointer Text'key", run_add_key, 0,
     "Add a key to a pointer, with any / or ~ in it escaped."},
    {0},
};
