// JSON values as objects. A handle leads to one node of a document, which lives while any does.
#pragma once

#include <json.h>
#include <locale.h>

#include "common/results.h"

enum { MOST_DEPTH = 1000 };
typedef enum Kind {
    JSON_NULL,
    JSON_FALSE,
    JSON_TRUE,
    JSON_INT,
    JSON_FLOAT,
    JSON_TEXT,
    JSON_ARRAY,
    JSON_OBJECT
} Kind;

typedef struct State {
    Bytes bytes, key;
    locale_t plain_locale;
} State;

typedef struct Document {
    uint64_t handle_count;
    int64_t size; // an estimate of what json-c has allocated for it
} Document;

typedef struct Value {
    Document *document;
    json_object *node; // NULL is JSON's null
    uint32_t depth;
    // While json-each moves this through a container: its members as they were at the start.
    struct Member {
        json_object *node;
        size_t key; // an offset into `keys`
    } *members;
    Bytes keys;
    size_t member_count, next_member;
} Value;

extern const crsn_type value_type;

// values.c
Kind kind_of(const json_object *node);
const char *kind_name(Kind kind); // with its article
// What json-c takes for a value of that kind, and for its place in another.
int64_t cost_of(Kind kind, size_t text_length);
int64_t tree_cost(json_object *node, uint32_t *depth); // raises `depth` by the tree's own
// Takes over the reference to the node. Without a document, it makes one of that size.
Value *give_value(crsn_call *call, Document *document, int64_t size, json_object *node,
                  uint32_t depth);

// Where a JSON Pointer leads.
typedef struct Spot {
    json_object *parent, *node; // the former is NULL for an empty pointer
    const char *key;            // the last part, in the state's `key`
    size_t index;               // if the parent is an array
    uint32_t depth;
    bool exists;
} Spot;
// It refuses unless the value exists, or with `may_be_new` at least could be added. `pointer` may
// be NULL.
bool follow_pointer(crsn_call *call, const Value *value, const crsn_list *pointer, bool may_be_new,
                    Spot *spot);

extern const crsn_instruction parse_instructions[], read_instructions[], build_instructions[];
