// Looking into a value.
#include <math.h>
#include <string.h>

#include "values.h"

// The value, and a pointer into it if one is given.
static bool locate(crsn_call *call, const crsn_value *in, uint32_t count, Spot *spot) {
    return follow_pointer(call, in[0].object->data, count > 1 ? in[1].list : NULL, false, spot);
}

static bool expect(crsn_call *call, const Spot *spot, Kind first, Kind last, const char *wanted) {
    Kind kind = kind_of(spot->node);
    if (kind >= first && kind <= last) return true;
    const crsn_list *pointer = spot->parent ? operands_of(call)[1].list : NULL;
    REFUSE(call, "the value%s%s is %s, not %s", pointer ? " at " : "",
           pointer ? excerpt_of(pointer->items, pointer->count).text : "", kind_name(kind), wanted);
    return false;
}

static void run_get(crsn_call *call) {
    Spot spot;
    if (locate(call, call->in, call->count, &spot))
        give_value(call, ((Value *)call->in[0].object->data)->document, 0,
                   json_object_get(spot.node), spot.depth);
}

static void run_kind(crsn_call *call) {
    Spot spot;
    if (locate(call, call->in, call->count, &spot)) give_integer(call, kind_of(spot.node));
}

static void refuse_number(crsn_call *call, const Spot *spot, const char *problem) {
    const char *spelling = json_object_to_json_string(spot->node) ?: "";
    REFUSE(call, "%s %s", excerpt_of_utf8(spelling, strlen(spelling)).text, problem);
}

// One above the signed range keeps its bits, and sets ov.
static void run_int(crsn_call *call) {
    Spot spot;
    if (!locate(call, call->in, call->count, &spot) ||
        !expect(call, &spot, JSON_INT, JSON_INT, "an integer"))
        return;
    int64_t number = json_object_get_int64(spot.node);
    if (number && json_object_is_type(spot.node, json_type_double))
        return refuse_number(call, &spot, "does not fit in 64 bits");
    give_integer(call, number < 0 ? (uint64_t)number : json_object_get_uint64(spot.node));
    if (number > 0 && call->out[0].i < 0) call->flags |= CRSN_OV;
}

static void run_float(crsn_call *call) {
    Spot spot;
    if (!locate(call, call->in, call->count, &spot) ||
        !expect(call, &spot, JSON_INT, JSON_FLOAT, "a number"))
        return;
    call->flags = crsn_class(call->out[0].f = json_object_get_double(spot.node));
    if (isinf(call->out[0].f)) refuse_number(call, &spot, "is too large for a float");
}

static void run_text(crsn_call *call) {
    Spot spot;
    if (locate(call, operands_of(call), operand_count(call), &spot) &&
        expect(call, &spot, JSON_TEXT, JSON_TEXT, "a string"))
        give_utf8(call, json_object_get_string(spot.node),
                  (size_t)json_object_get_string_len(spot.node));
}

static size_t size_of(const json_object *node) {
    return kind_of(node) == JSON_ARRAY ? json_object_array_length(node)
                                       : (size_t)json_object_object_length(node);
}

static bool locate_container(crsn_call *call, Spot *spot) {
    return locate(call, call->in, call->count, spot) &&
           expect(call, spot, JSON_ARRAY, JSON_OBJECT, "an array or an object");
}

static void run_size(crsn_call *call) {
    Spot spot;
    if (locate_container(call, &spot)) give_integer(call, size_of(spot.node));
}

static void run_members(crsn_call *call) {
    crsn_host *host = call->host;
    Spot spot;
    Value *walker = locate_container(call, &spot)
                        ? give_value(call, ((Value *)call->in[0].object->data)->document, 0, NULL,
                                     spot.depth + 1)
                        : NULL;
    if (!walker ||
        !(walker->members = host->allocate(host, size_of(spot.node), sizeof *walker->members)))
        return;
    for (size_t i = 0; kind_of(spot.node) == JSON_ARRAY && i < size_of(spot.node); i++)
        walker->members[walker->member_count++].node =
            json_object_get(json_object_array_get_idx(spot.node, i));
    if (kind_of(spot.node) != JSON_OBJECT) return;
    json_object_object_foreach(spot.node, key, member) {
        walker->members[walker->member_count++] =
            (struct Member){json_object_get(member), walker->keys.count};
        if (!bytes_add(host, &walker->keys, key, strlen(key) + 1)) return;
    }
}

static void run_next(crsn_call *call) {
    Value *walker = call->in[0].object->data;
    crsn_object *buffer = call->in[1].object;
    if (walker->next_member == walker->member_count) {
        call->flags = CRSN_EOF | CRSN_NO_WRITE;
        return;
    }
    const struct Member *member = &walker->members[walker->next_member];
    const char *key = walker->keys.at ? (const char *)walker->keys.at + member->key : NULL;
    call->out[0].u = key ? buffer->handle : walker->next_member;
    walker->next_member++;
    json_object_put(walker->node);
    walker->node = member->node;
    if (key) set_utf8(call->host, buffer, key, strlen(key));
}

#define AT "@json [Text'pointer]"

const crsn_instruction read_instructions[] = {
    {"json-get", "Wr.new:json " AT, run_get, 0,
     "A new handle to the value at a JSON Pointer, such as \"/users/0/name\". If there is no such "
     "value, it is refused and sets empty."},
    {"json-kind", "Wr.int " AT, run_kind, 0, "The value's kind, as a JSON_ constant."},
    {"json-int", "Wr.int " AT, run_int, 0,
     "The value as an integer. Sets ov if it is 2^63 or more. Refused if it is not an integer."},
    {"json-float", "Wr.float " AT, run_float, 0,
     "The value as a float. Refused if it is not a number."},
    GIVES_TEXT("json-text", AT, run_text, 0, "The value as a text. Refused if it is not a string."),
    {"json-size", "Wr.int " AT, run_size, 0, "How many members that array or object has."},
    {"json-members", "Wr.new:json " AT, run_members, 0,
     "A new handle, which json-next moves to each member of an array or object in turn."},
    {"json-next", "Wr'key @json @buffer", run_next, 0,
     "Move to the next member, as json-each does. Sets eof after the last member. An object's key "
     "is put in the buffer, and given as its handle."},
    {0},
};
