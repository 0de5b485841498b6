// From text to a value, and back.
#include <json_visit.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "common/json_pairs.h"
#include "common/unicode.h"
#include "survey.h"

enum { READ_AT_ONCE = 1 << 16 };

static bool read_all(crsn_host *host, crsn_object *source, Bytes *text) {
    if (source->list.items)
        return bytes_add_text(host, text, source->list.items, source->list.count);
    for (size_t got = 1; got; text->count += got) {
        if (!bytes_reserve(host, text, READ_AT_ONCE)) return false;
        got = host->read_bulk(host, source, text->at + text->count, READ_AT_ONCE, true);
    }
    text->at[text->count] = 0;
    return !host->stopping(host);
}

// A stream has done this already, unless its text has neither a mark nor a line end.
static bool make_utf8(crsn_host *host, Bytes *text) {
    ByteOrderMark mark = encoding_of(text->at, text->count, false);
    if (mark.encoding.unit == 1) return true;
    Bytes wide = *text;
    *text = (Bytes){0};
    if (bytes_reserve(host, text, room_to_decode(wide.count)))
        text->count = decode_text((const char *)wide.at, wide.count, (char *)text->at);
    host->release(host, wide.at);
    return text->at;
}

static void refuse_at(crsn_call *call, const Survey *s, size_t line) {
    size_t column = 1;
    for (const uint8_t *at = s->start; at < s->at; at++) {
        bool ends_line = *at == '\n' || (*at == '\r' && at[1] != '\n');
        line += ends_line;
        column = ends_line ? 1 : column + ((*at & 0xc0) != 0x80);
    }
    size_t rest = strcspn((const char *)s->at, "\r\n");
    REFUSE(call, "line %zu, column %zu: %s%s%s", line, column, s->problem, rest ? ": " : "",
           rest ? excerpt_of_utf8(s->at, rest).text : "");
}

// json-c keeps the spelling of a float. So an integer that it would change gets this ending, which
// is cut off again once it is in the tree.
static const char ODD_ENDING[] = ".0e-00000000000000000000000";

static bool mark_odd_integers(crsn_host *host, const Survey *s, Bytes *marked) {
    const uint8_t *at = s->start;
    for (size_t i = 0; i < s->odd_integers.count; at = s->start + s->odd_integers.at[i++])
        if (!bytes_add(host, marked, at, (size_t)(s->start + s->odd_integers.at[i] - at)) ||
            !bytes_add(host, marked, ODD_ENDING, strlen(ODD_ENDING)))
            return false;
    return bytes_add(host, marked, at, (size_t)(s->end - at) + 1);
}

static int restore_odd_integer(json_object *node, int, json_object *, const char *, size_t *,
                               void *) {
    char *spelling =
        json_object_is_type(node, json_type_double) ? json_object_get_userdata(node) : NULL;
    char *point = spelling ? strchr(spelling, '.') : NULL;
    if (point && strcmp(point, ODD_ENDING) == 0) *point = 0;
    return JSON_C_VISIT_RETURN_CONTINUE;
}

static json_object *build_tree(crsn_host *host, char *text, size_t length) {
    json_tokener *tokener = length < INT_MAX ? json_tokener_new_ex(MOST_DEPTH + 1) : NULL;
    json_object *root =
        tokener ? json_tokener_parse_ex(tokener, text, (int)json_join_pairs(text, length) + 1)
                : NULL;
    if (!tokener || json_tokener_get_error(tokener) != json_tokener_success)
        host->fault(host, "out of memory for a JSON value");
    if (tokener) json_tokener_free(tokener);
    return root;
}

// The memory is counted before json-c takes it.
static void give_tree(crsn_call *call, const Survey *s) {
    crsn_host *host = call->host;
    Value *value = give_value(call, NULL, s->cost, NULL, 0);
    Bytes marked = {0};
    if (value && !s->odd_integers.count) {
        value->node = build_tree(host, (char *)s->start, (size_t)(s->end - s->start));
    } else if (value && mark_odd_integers(host, s, &marked)) {
        value->node = build_tree(host, (char *)marked.at, marked.count - 1);
        json_c_visit(value->node, 0, restore_odd_integer, NULL);
    }
    host->release(host, marked.at);
}

static void run_parse(crsn_call *call) {
    crsn_host *host = call->host;
    Bytes text = {0};
    if (read_all(host, call->in[0].object, &text) && make_utf8(host, &text)) {
        const uint8_t *start = text.at + (strncmp((char *)text.at, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
        Survey survey = {.host = host, .start = start, .at = start, .end = text.at + text.count};
        if (text.count >= INT_MAX)
            survey.problem = "a JSON text must be smaller than 2 GiB";
        else if (survey_text(&survey))
            give_tree(call, &survey);
        if (survey.problem) refuse_at(call, &survey, call->count > 1 ? call->in[1].u : 1);
        host->release(host, survey.odd_integers.at);
    }
    host->release(host, text.at);
}

static void run_write(crsn_call *call) {
    const Value *value = call->in[1].object->data;
    size_t length;
    int flags = JSON_C_TO_STRING_NOSLASHESCAPE |
                (call->in[2].u ? JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED : 0);
    const char *text = json_object_to_json_string_length(value->node, flags, &length);
    if (!text) return call->host->fault(call->host, "out of memory for a JSON text");
    call->flags =
        call->host->write_bulk(call->host, call->in[0].object, (const uint8_t *)text, length, true);
}

const crsn_instruction parse_instructions[] = {
    {"json-parse", "Wr.new:json @Obj'source [Rd.int'line]", run_parse, 0,
     "The value that a text, or all that is left of a stream, holds. Refused, with the place, if "
     "that is no JSON or cannot be kept as it is. A message counts the lines from the one that is "
     "given."},
    {"json-write", "@Obj @json [Rd'indented=0]", run_write, 0,
     "Write the value to a stream or buffer."},
    {0},
};
