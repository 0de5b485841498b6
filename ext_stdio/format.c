// Writes a format: first into the scratch array, as its destination may also be one of its values.
#include "format.h"

#include <string.h>

typedef struct Writer {
    crsn_host *host;
    State *state;
    uint64_t count;
} Writer;

static uint64_t *extend(Writer *writer, uint64_t count) {
    uint64_t needed = writer->count + count + 1;
    if (needed > writer->state->scratch_size && !reserve_scratch(writer->host, needed)) return NULL;
    writer->count += count;
    // NOLINTNEXTLINE(clang-analyzer-core.NullPointerArithm): it has room, so it is not NULL
    return writer->state->scratch + writer->count - count;
}

static void add_field(Writer *writer, const Piece *field, crsn_value value) {
    char digits[NUMBER_ROOM];
    bool is_number = field->kind != 's' && field->kind != 'c';
    uint64_t length = is_number ? spell_number(digits, field, value, writer->state->plain_locale)
                      : field->kind == 's' ? value.list->count
                                           : 1;
    uint64_t padding = field->width > length ? field->width - length : 0,
             *out = extend(writer, length + padding);
    if (!out) return;
    // Zeros go between a sign and its digits; "inf" and "nan" get spaces.
    bool zeros = is_number && field->zeros && (field->kind != 'f' || __builtin_isfinite(value.f));
    uint64_t sign = zeros && digits[0] == '-';
    if (sign) *out++ = '-';
    uint64_t *pad = field->left ? out + length : out, *text = field->left ? out : out + padding;
    for (uint64_t i = 0; i < padding; i++) pad[i] = zeros ? '0' : ' ';
    if (field->kind == 's')
        memcpy(text, value.list->items, length * sizeof *text);
    else if (field->kind == 'c')
        *text = value.u;
    else
        for (uint64_t i = sign; i < length; i++) *text++ = (uint8_t)digits[i];
}

// As many values as the object's windows take without a call.
static uint64_t put_quickly(crsn_object *to, const uint64_t *text, uint64_t count) {
    uint64_t done = 0;
    if (to->access & CRSN_PUT_BACK) {
        uint64_t room = to->list.count < to->capacity ? to->capacity - to->list.count : 0;
        done = count < room ? count : room;
        if (done) memcpy(to->list.items + to->list.count, text, done * sizeof *text);
        to->list.count += done;
    } else if (to->type == &output_type || to->type == &socket_type) {
        uint8_t *next = to->writer->next, *end = to->writer->end;
        for (uint32_t most = to->byte_max; done < count && next < end && text[done] <= most;)
            *next++ = (uint8_t)text[done++];
        to->writer->next = next;
    }
    return done;
}

// Whether writing to it only appends. The name is compared once.
static bool is_buffer(State *state, const crsn_object *object) {
    if (!(object->access & CRSN_PUT_BACK)) return false;
    if (!state->buffer_type && strcmp(object->type->name, "buffer") == 0 && object->type->append)
        state->buffer_type = object->type;
    return object->type == state->buffer_type;
}

static uint32_t deliver(crsn_host *host, crsn_object *to, const uint64_t *text, uint64_t count) {
    uint32_t flags = 0;
    Stream *stream = output_of(to);
    if (is_buffer(host->state, to) && count > to->capacity - to->list.count) {
        host->append(host, to, text, count);
        return 0;
    }
    for (const uint64_t *at = text, *end = text + count; at < end; at++) {
        if ((at += put_quickly(to, at, (uint64_t)(end - at))) == end) break;
        // Bytes that came in as bad UTF-8 go out as they were.
        if (stream && *at >= ESCAPED_BYTE + 0x80 && *at <= ESCAPED_BYTE + 0xff)
            flags |= output_bytes(host, stream, &(uint8_t){(uint8_t)*at}, 1);
        else
            flags |= host->write(host, to, *at);
        if (flags & CRSN_EOF || host->stopping(host)) return flags;
    }
    return stream && stream->socket ? flags | socket_end_message(stream->socket) : flags;
}

void run_fmt(crsn_call *call) {
    const Format *format = call->data;
    const crsn_value *value = call->in + 2;
    Writer writer = {call->host, call->state};
    for (const Piece *piece = format->pieces; piece < format->pieces + format->count; piece++) {
        uint64_t *out = piece->kind ? NULL : extend(&writer, piece->count);
        if (out) memcpy(out, call->in[1].list->items + piece->start, piece->count * sizeof *out);
        if (piece->kind) add_field(&writer, piece, *value++);
    }
    if (!writer.state->scratch || call->host->stopping(call->host)) return;
    Scratch text = borrow_scratch(writer.state);
    call->flags = deliver(call->host, call->in[0].object, text.values, writer.count);
    if (call->flags & CRSN_INVAL) call->flags |= CRSN_REFUSED;
    return_scratch(call->host, text);
}
