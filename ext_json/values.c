#include "values.h"

#include <stdlib.h>
#include <string.h>

// See ODD_ENDING in parse.c.
static bool is_spelt_as_integer(const json_object *node) {
    const char *spelling = json_object_get_userdata((json_object *)node);
    return spelling && !spelling[strspn(spelling, "-0123456789")];
}

Kind kind_of(const json_object *node) {
    switch (json_object_get_type(node)) {
    case json_type_boolean: return json_object_get_boolean(node) ? JSON_TRUE : JSON_FALSE;
    case json_type_int: return JSON_INT;
    case json_type_double: return is_spelt_as_integer(node) ? JSON_INT : JSON_FLOAT;
    case json_type_string: return JSON_TEXT;
    case json_type_array: return JSON_ARRAY;
    case json_type_object: return JSON_OBJECT;
    default: return JSON_NULL;
    }
}

const char *kind_name(Kind kind) {
    static const char *const names[] = {"null",    "false",    "true",     "an integer",
                                        "a float", "a string", "an array", "an object"};
    return names[kind];
}

int64_t cost_of(Kind kind, size_t text_length) {
    enum { NODE = 96, EMPTY_ARRAY = 320, EMPTY_TABLE = 740 };
    return NODE + (int64_t)text_length +
           (kind == JSON_OBJECT  ? EMPTY_TABLE
            : kind == JSON_ARRAY ? EMPTY_ARRAY
                                 : 0);
}

int64_t tree_cost(json_object *node, uint32_t *depth) {
    Kind kind = kind_of(node);
    int64_t cost = cost_of(kind, kind == JSON_TEXT ? (size_t)json_object_get_string_len(node) : 0);
    uint32_t below = *depth += kind >= JSON_ARRAY;
    for (size_t i = 0; kind == JSON_ARRAY && i < json_object_array_length(node); i++) {
        uint32_t own = below;
        cost += tree_cost(json_object_array_get_idx(node, i), &own);
        if (own > *depth) *depth = own;
    }
    if (kind != JSON_OBJECT) return cost;
    json_object_object_foreach(node, key, member) {
        uint32_t own = below;
        cost += cost_of(JSON_TEXT, strlen(key)) + tree_cost(member, &own);
        if (own > *depth) *depth = own;
    }
    return cost;
}

static void destroy(crsn_host *host, crsn_object *object) {
    Value *value = object->data;
    if (!value) return;
    json_object_put(value->node);
    for (size_t i = value->next_member; i < value->member_count; i++)
        json_object_put(value->members[i].node);
    if (value->document && !--value->document->handle_count) {
        host->account(host, -value->document->size);
        host->release(host, value->document);
    }
    host->release(host, value->members);
    host->release(host, value->keys.at);
    host->release(host, value);
}

const crsn_type value_type = {sizeof(crsn_type), "json", .destroy = destroy};

Value *give_value(crsn_call *call, Document *document, int64_t size, json_object *node,
                  uint32_t depth) {
    crsn_host *host = call->host;
    crsn_object *object = host->create(host, &value_type);
    Value *value = object ? object->data = host->allocate(host, 1, sizeof *value) : NULL;
    if (!value) {
        json_object_put(node);
        return NULL;
    }
    *value = (Value){.document = document ?: host->allocate(host, 1, sizeof *document),
                     .node = node,
                     .depth = depth};
    if (!value->document) return NULL;
    value->document->handle_count++;
    if (!host->account(host, size)) return NULL;
    value->document->size += size;
    call->out[0].u = object->handle;
    return value;
}

// Undoes the escapes of one part in place. Returns the slash or NUL after it; NULL if it is
// malformed.
static char *unescape(char *at, char *end) {
    char *out = at;
    for (; at < end && *at != '/'; at++) {
        if (!*at || (*at == '~' && at[1] != '0' && at[1] != '1')) return NULL;
        *out++ = (char)(*at != '~' ? *at : *++at == '0' ? '~' : '/');
    }
    *out = 0;
    return at;
}

// json-c's own json_pointer_get takes a null in an array for a missing value.
static bool step_into(Spot *spot) {
    json_object *parent = spot->parent = spot->node;
    const char *key = spot->key;
    spot->node = NULL;
    spot->depth++;
    if (kind_of(parent) == JSON_OBJECT) {
        spot->exists = json_object_object_get_ex(parent, key, &spot->node);
        return true;
    }
    if (kind_of(parent) != JSON_ARRAY) return false;
    size_t length = json_object_array_length(parent);
    bool is_index = *key && !key[strspn(key, "0123456789")] && (*key != '0' || !key[1]);
    spot->index = is_index ? strtoull(key, NULL, 10) : strcmp(key, "-") == 0 ? length : SIZE_MAX;
    if ((spot->exists = spot->index < length))
        spot->node = json_object_array_get_idx(parent, spot->index);
    return spot->index <= length;
}

bool follow_pointer(crsn_call *call, const Value *value, const crsn_list *pointer, bool may_be_new,
                    Spot *spot) {
    *spot = (Spot){.node = value->node, .depth = value->depth, .exists = true};
    if (!pointer || !pointer->count) return true;
    Bytes *text = &((State *)call->state)->key;
    text->count = 0;
    if (!bytes_add_text(call->host, text, pointer->items, pointer->count)) return false;
    char *at = *text->at == '/' && valid_utf8(text->at, text->count) == text->count
                   ? (char *)text->at
                   : NULL,
         *end = (char *)text->at + text->count;
    bool is_possible = true;
    while (at && at < end) {
        spot->key = at + 1;
        if ((at = unescape(at + 1, end)))
            is_possible = is_possible && spot->exists && step_into(spot);
    }
    if (at && is_possible && (spot->exists || may_be_new)) return true;
    REFUSE(call,
           at ? "there is no value at %s"
              : "%s is no JSON Pointer: that has a / before each key, and ~0 and ~1 for ~ and /",
           excerpt_of(pointer->items, pointer->count).text);
    if (at) call->flags |= CRSN_EMPTY;
    return false;
}
