// Streams in an encoding that the program has named. iconv converts between that and the UTF-8 of
// the stream's buffer.
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "stream.h"

enum { WAITING_ROOM = 4096, MOST_GROWTH = 16, NO_CHARACTER = 0xff };

struct Converter {
    iconv_t descriptor;
    char name[64];
    size_t first, end, size; // of the bytes that wait
    char waiting[];
};

static Converter *converter_new(crsn_call *call, const crsn_list *encoding, bool reads,
                                size_t size) {
    crsn_host *host = call->host;
    char *name = host->to_string(host, encoding);
    // What follows a slash would have iconv drop or replace characters silently.
    bool is_plain = name && *name && !strchr(name, '/');
    iconv_t none = (iconv_t)-1; // NOLINT(performance-no-int-to-ptr)
    iconv_t descriptor =
        is_plain ? iconv_open(reads ? "UTF-8" : name, reads ? name : "UTF-8") : none;
    Converter *c = descriptor == none ? NULL : host->allocate(host, 1, sizeof *c + size);
    if (c) {
        *c = (Converter){.descriptor = descriptor, .size = size};
        strncpy(c->name, name, sizeof c->name - 1);
    } else if (descriptor == none) {
        host->explain(host, "there is no encoding '%.60s'; iconv -l lists them", name ?: "");
    } else {
        iconv_close(descriptor);
    }
    host->release(host, name);
    if (!c) call->flags = CRSN_REFUSED;
    return c;
}

void converter_free(crsn_host *host, Stream *stream) {
    if (stream->converter) iconv_close(stream->converter->descriptor);
    host->release(host, stream->converter);
    stream->converter = NULL;
}

void converter_reset(Converter *c) {
    c->first = c->end = 0;
    iconv(c->descriptor, NULL, NULL, NULL, NULL);
}

static void move_to_front(Converter *c) {
    memmove(c->waiting, c->waiting + c->first, c->end -= c->first);
    c->first = 0;
}

// Returns 0, or the errno of what has stopped it.
static int convert(Converter *c, char **out, size_t *room) {
    char *in = c->waiting + c->first;
    size_t left = c->end - c->first;
    int error = iconv(c->descriptor, &in, &left, out, room) == (size_t)-1 ? errno : 0;
    c->first = (size_t)(in - c->waiting);
    return error;
}

ptrdiff_t converter_read(crsn_host *host, Stream *stream, uint8_t *bytes, size_t room) {
    Converter *c = stream->converter;
    char *out = (char *)bytes;
    for (bool has_ended = false;;) {
        int error = convert(c, &out, &room);
        // Some encodings hold a letter back, in case an accent follows.
        if (has_ended && !error) iconv(c->descriptor, NULL, NULL, &out, &room);
        if (out == (char *)bytes && (error == EILSEQ || (has_ended && error == EINVAL))) {
            *out++ = (char)NO_CHARACTER;
            c->first++;
        }
        if (out > (char *)bytes || has_ended) return out - (char *)bytes;
        move_to_front(c);
        ptrdiff_t got = input_read(host, stream, (uint8_t *)c->waiting + c->end, c->size - c->end);
        if (got < 0) return got;
        c->end += (size_t)got;
        has_ended = !got;
    }
}

uint32_t converter_write(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count) {
    Converter *c = stream->converter;
    char converted[WAITING_ROOM * MOST_GROWTH / 4];
    uint32_t flags = 0;
    for (size_t part; count && !flags && !host->stopping(host); bytes += part, count -= part) {
        move_to_front(c);
        part = count < WAITING_ROOM / 8 ? count : WAITING_ROOM / 8;
        memcpy(c->waiting + c->end, bytes, part);
        c->end += part;
        char *out = converted;
        int error = convert(c, &out, &(size_t){sizeof converted});
        if (out > converted)
            flags = output_raw(host, stream, (uint8_t *)converted, (size_t)(out - converted));
        if (error != EILSEQ) continue;
        uint32_t code;
        crsn_utf8_decode((uint8_t *)c->waiting + c->first, c->end - c->first, &code);
        c->first = c->end;
        host->fault(host, "cannot write %s: %s has no character U+%04X", stream->name, c->name,
                    code == CRSN_NOT_UTF8 ? 0xfffd : code);
    }
    return flags;
}

// Some encodings must shift back to where they began.
void converter_finish(crsn_host *host, Stream *stream) {
    char ending[MOST_GROWTH], *out = ending;
    iconv(stream->converter->descriptor, NULL, NULL, &out, &(size_t){sizeof ending});
    if (out > ending) output_raw(host, stream, (uint8_t *)ending, (size_t)(out - ending));
}

// What has been read ahead goes back, to be converted.
bool stream_set_encoding(crsn_call *call, Stream *stream, bool reads, const crsn_list *name) {
    size_t unread = reads ? (size_t)(stream->window.end - stream->window.next) : 0;
    if (stream->converter) {
        call->host->explain(call->host, "it has been given an encoding already");
        call->flags = CRSN_REFUSED;
        return false;
    }
    Converter *c = stream->converter = converter_new(call, name, reads, unread + WAITING_ROOM);
    if (!c) return false;
    if (unread) memcpy(c->waiting, stream->window.next, c->end = unread);
    stream->window.end = reads ? stream->window.next : stream->buffer;
    if (reads) {
        stream->flow = FLOWING;
        stream->received = stream->unit = 0;
    }
    return true;
}
