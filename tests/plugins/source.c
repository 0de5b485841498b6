// A stream that gives its text a value at a time. With WINDOW, it gives pieces of three bytes.
#include <crsn/ext.h>
#include <string.h>

#ifndef WINDOW
#define WINDOW 0
#endif

static uint8_t text[] = "12 -3.5e2x\r\nsecond\nlast";
typedef struct {
    size_t at;
    crsn_bytes window;
} State;

static uint32_t next(crsn_host *host, crsn_object *object, uint64_t *value) {
    State *s = host->state;
    if (!text[s->at]) return CRSN_EOF;
    *value = text[s->at++];
    size_t more = object->byte_max ? strnlen((char *)text + s->at, 3) : 0;
    s->window = (crsn_bytes){text + s->at, text + s->at + more};
    s->at += more;
    return 0;
}
static const crsn_type type = {sizeof type, "source", next}, *const types[] = {&type, 0};

static void init(crsn_host *host) {
    crsn_object *object = host->create(host, &type);
    if (WINDOW) object->byte_max = 127, object->reader = &((State *)host->state)->window;
    host->define(host, "source", object->handle, "");
}

CRSN_EXTENSION("source", .types = types, .state_size = sizeof(State), .init = init);
