// From text to a value, and back.
#include <limits.h>
#include <stdlib.h>
#include <string.h>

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

static void refuse_at(crsn_call *call, const Survey *s) {
    size_t line = 1, column = 1;
    for (const uint8_t *at = s->start; at < s->at; at++) {
        bool ends_line = *at == '\n' || (*at == '\r' && at[1] != '\n');
        line += ends_line;
        column = ends_line ? 1 : column + ((*at & 0xc0) != 0x80);
    }
    size_t rest = strcspn((const char *)s->at, "\r\n");
    REFUSE(call, "line %zu, column %zu: %s%s%s", line, column, s->problem, rest ? ": " : "",
           rest ? excerpt_of_utf8(s->at, rest).text : "");
}

// json-c 0.16 takes a pair whose character has the low bits of a surrogate for half of one, so it
// gets each pair as UTF-8. The text has been surveyed.
static json_object *build_tree(json_tokener *tokener, const char *at, const char *end) {
    for (const char *escape = at; (escape = memchr(escape, '\\', (size_t)(end - escape)));
         escape += 2) {
        if (escape[1] != 'u' || (escape[2] | 0x20) != 'd' || !strchr("89abAB", escape[3])) continue;
        unsigned long high = strtoul(escape + 2, NULL, 16);
        unsigned long low =
            strtoul((char[]){escape[8], escape[9], escape[10], escape[11], 0}, NULL, 16);
        uint8_t bytes[4];
        json_tokener_parse_ex(tokener, at, (int)(escape - at));
        json_tokener_parse_ex(
            tokener, (char *)bytes,
            (int)crsn_utf8_encode(0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff)), bytes));
        at = (escape += 10) + 2;
    }
    return json_tokener_parse_ex(tokener, at, (int)(end - at) + 1);
}

// The memory is counted before json-c takes it.
static void give_tree(crsn_call *call, Survey *s) {
    crsn_host *host = call->host;
    Value *value = give_value(call, NULL, s->cost, NULL, 0);
    if (!value) return;
    json_tokener *tokener = json_tokener_new_ex(MOST_DEPTH + 1);
    if (tokener) value->node = build_tree(tokener, (const char *)s->start, (const char *)s->end);
    if (!tokener || json_tokener_get_error(tokener) != json_tokener_success)
        host->fault(host, "out of memory for a JSON value");
    else if (!survey_tree(s, value->node))
        host->destroy(host, host->find(host, call->out[0].u));
    if (tokener) json_tokener_free(tokener);
}

static void run_parse(crsn_call *call) {
    crsn_host *host = call->host;
    Bytes text = {0};
    if (read_all(host, call->in[0].object, &text)) {
        const uint8_t *start = text.at + (strncmp((char *)text.at, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
        Survey survey = {.host = host, .start = start, .at = start, .end = text.at + text.count};
        if (text.count >= INT_MAX)
            survey.problem = "a JSON text must be smaller than 2 GiB";
        else if (survey_text(&survey))
            give_tree(call, &survey);
        if (survey.problem) refuse_at(call, &survey);
        host->release(host, survey.objects.at);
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
    {"json-parse", "Wr @Obj'source", run_parse, 0,
     "The value that a text, or all that is left of a stream, holds. Refused, with the place, if "
     "that is no JSON or cannot be kept as it is."},
    {"json-write", "@Obj @json [Rd'indented=0]", run_write, 0,
     "Write the value to a stream or buffer."},
    {0},
};
