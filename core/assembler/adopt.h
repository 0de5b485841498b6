// A plugin hands back nodes of the form that it was given, or ones that it made. Only the former
// have the reader's fields after the public ones, so the latter must be told apart, and copied.
#pragma once

#include "reader/reader.h"

typedef struct Adopter {
    Pool *pool;
    const Node *form;
    Span span;                   // for the copies
    VECTOR(uintptr_t) nodes;     // the addresses of all of the form's, sorted; made on demand
    VECTOR(const Node *) pieces; // that the plugin has had made from those
} Adopter;

static inline void adopter_add(Adopter *adopter, const Node *piece) {
    PUSH(adopter->pool, adopter->pieces, piece);
}
bool is_from_form(Adopter *adopter, const crsn_node *node);
// The node itself, or a copy. Returns NULL, with the reason, if it is malformed.
const Node *adopt_node(Adopter *adopter, const crsn_node *node, const char **problem);
