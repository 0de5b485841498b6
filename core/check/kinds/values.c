// Making and joining values, and their webs.
#include <string.h>

#include "check/kinds/kinds.h"

enum { MOST_TYPES = 64 };

uint32_t web_for(uint32_t id, Sort sort) { return 1 + id * SORT_COUNT + sort; }

uint32_t web_root(Inference *inference, uint32_t web) {
    Web *webs = inference->webs;
    while (webs[web].parent) {
        webs[web].parent = webs[webs[web].parent].parent ?: webs[web].parent;
        web = webs[web].parent;
    }
    return web;
}

void join_webs(Inference *inference, uint32_t a, uint32_t b) {
    a = web_root(inference, a);
    b = web_root(inference, b);
    if (!a || !b || a == b) return;
    inference->webs[b].parent = a;
    inference->webs[a].marks |= inference->webs[b].marks;
}

Value fresh_value(Sort sort, Position position, uint32_t id) {
    Value value = {.may_be = (uint8_t)(1U << sort)};
    value.from[sort] = (Provenance){position, web_for(id, sort)};
    return value;
}

// The type's bit; or 0 if it has no name, or there are too many.
static uint64_t bit_for(Inference *inference, ObjectType type) {
    if (!type.name) return 0;
    for (uint32_t i = 0; i < inference->types.count; i++)
        if (inference->types.at[i].record == type.record &&
            strcmp(inference->types.at[i].name, type.name) == 0)
            return UINT64_C(1) << i;
    if (inference->types.count == MOST_TYPES) return 0;
    PUSH(inference->pool, inference->types, type);
    return UINT64_C(1) << (inference->types.count - 1);
}

Value fresh_object(Inference *inference, ObjectType type, Position position, uint32_t id) {
    Value value = fresh_value(SORT_OBJECT, position, id);
    value.types = bit_for(inference, type);
    if (!value.types) value.may_be |= MAY_BE_ANYTHING;
    return value;
}

static bool join_provenance(Inference *inference, Provenance *into, Provenance other) {
    Provenance before = *into;
    if (other.position && (!into->position || other.position < into->position))
        into->position = other.position;
    if (into->web)
        join_webs(inference, into->web, other.web);
    else
        into->web = other.web;
    return into->position != before.position || into->web != before.web;
}

bool join_value(Inference *inference, Value *into, Value other) {
    Value before = *into;
    if (other.may_be & MAY_BE_OBJECT &&
        (!(into->may_be & MAY_BE_OBJECT) || other.owner < into->owner))
        into->owner = other.owner;
    into->field = !into->may_be || into->field == other.field ? other.field : 0;
    into->may_be |= other.may_be;
    into->types |= other.types;
    bool has_changed =
        into->may_be != before.may_be || into->types != before.types || into->owner != before.owner;
    for (Sort sort = 0; sort < SORT_COUNT; sort++)
        has_changed |= join_provenance(inference, &into->from[sort], other.from[sort]);
    return has_changed;
}
