#include "common/results.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { CHUNK = 512, EXCERPT_LENGTH = 40 };

bool set_text(crsn_host *host, crsn_object *buffer, const uint64_t *text, size_t count) {
    if (count > buffer->capacity) {
        buffer->list.count = 0;
        return host->append(host, buffer, text, count);
    }
    if (count) memmove(buffer->list.items, text, count * sizeof *text);
    buffer->list.count = count;
    return true;
}

bool set_utf8(crsn_host *host, crsn_object *buffer, const void *bytes, size_t count) {
    if (count <= buffer->capacity) {
        buffer->list.count = decode_utf8(bytes, count, buffer->list.items);
        return true;
    }
    buffer->list.count = 0;
    for (const uint8_t *at = bytes, *end = at + count, *cut; at < end; at = cut) {
        uint64_t text[CHUNK];
        cut = end - at > CHUNK ? at + CHUNK : end;
        for (int i = 0; i < 3 && cut < end && (*cut & 0xc0) == 0x80; i++) cut--;
        if (!host->append(host, buffer, text, decode_utf8(at, (size_t)(cut - at), text)))
            return false;
    }
    return true;
}

uint64_t new_text(crsn_host *host, const uint64_t *text, size_t count) {
    const crsn_object *buffer = host->create_named(host, "buffer", text, count);
    return buffer ? buffer->handle : 0;
}

uint64_t new_utf8(crsn_host *host, const void *bytes, size_t count) {
    crsn_object *buffer = host->create_named(host, "buffer", NULL, 0);
    return buffer && set_utf8(host, buffer, bytes, count) ? buffer->handle : 0;
}

void give_text(crsn_call *call, const uint64_t *text, size_t count) {
    if (call->data)
        set_text(call->host, call->in[0].object, text, count);
    else
        call->out[0].u = new_text(call->host, text, count);
}

void give_utf8(crsn_call *call, const void *bytes, size_t count) {
    if (call->data)
        set_utf8(call->host, call->in[0].object, bytes, count);
    else
        call->out[0].u = new_utf8(call->host, bytes, count);
}

crsn_object *give_list(crsn_call *call) {
    crsn_object *list = call->host->create_named(call->host, "buffer", NULL, 0);
    if (list) call->out[0].u = list->handle;
    return list;
}

bool list_add(crsn_host *host, crsn_object *list, uint64_t handle) {
    if (!handle || list->list.count >= list->capacity)
        return handle && host->append(host, list, &handle, 1);
    list->list.items[list->list.count++] = handle;
    return true;
}

const crsn_list *text_in_list(crsn_host *host, const char *instruction, const crsn_list *list,
                              uint64_t index) {
    const crsn_object *object = host->find(host, list->items[index]);
    if (object && object->list.items) return &object->list;
    host->fault(
        host, "'%s' needs a list of buffers, but item %" PRIu64 " is 0x%" PRIx64 ", which is none",
        instruction, index, list->items[index]);
    return NULL;
}

Excerpt excerpt_of(const uint64_t *text, size_t count) {
    Excerpt excerpt = {"'"};
    char *end = excerpt.text + 1;
    for (size_t i = 0; i < count && i < EXCERPT_LENGTH; i++) {
        uint64_t code = text[i];
        bool is_control = code < ' ' || (code >= 0x7f && code < 0xa0);
        size_t length = is_control ? 0 : crsn_utf8_encode(code, (uint8_t *)end);
        end += length ?: (size_t)snprintf(end, sizeof "\\xff", "\\x%02x", (uint8_t)code);
    }
    stpcpy(end, count > EXCERPT_LENGTH ? "...'" : "'");
    return excerpt;
}

Excerpt excerpt_of_utf8(const void *bytes, size_t count) {
    enum { ENOUGH = 4 * (EXCERPT_LENGTH + 1) };
    uint64_t text[ENOUGH];
    return excerpt_of(text, decode_utf8(bytes, count < ENOUGH ? count : ENOUGH, text));
}

char *string_of(crsn_call *call, const crsn_list *text) {
    char *string = call->host->to_string(call->host, text);
    if (!string)
        REFUSE(call, "%s holds a NUL, or a value that is no character",
               excerpt_of(text->items, text->count).text);
    return string;
}

void expand_loop(crsn_expansion *x, const crsn_node *form, uint32_t operands, const char *usage,
                 const char *source) {
    for (uint32_t i = 1; i <= operands; i++)
        if (i >= form->count || form->items[i]->kind == CRSN_NODE_LIST)
            return x->error(x, form->items[i < form->count ? i : 0], "expected (%s %s)",
                            form->items[0]->text, usage);
    x->emit(x, form, source);
}
