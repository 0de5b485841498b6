// @odd is a fixed stream with byte windows, until (gain @odd) gives it an item window as well.
#include <crsn/ext.h>

static uint8_t bytes[4096];
static uint64_t items[] = {'i', 'j', 'k', 0, 0};
static crsn_bytes in = {bytes, bytes + 2048}, out = {bytes + 2048, bytes + 4096};
static const crsn_type type = {sizeof type, "odd"}, *const types[] = {&type, 0};

static void init(crsn_host *host) {
    crsn_object *object = host->create_fixed(host, &type, CRSN_FIXED_HANDLE(12));
    object->byte_max = 255;
    object->reader = &in;
    object->writer = &out;
    host->define(host, "odd", object->handle, "");
}

static void gain(crsn_call *call) {
    crsn_object *object = call->in[0].object;
    object->list = (crsn_list){items, 3};
    object->capacity = 5;
    object->access = CRSN_TAKE_FRONT | CRSN_PUT_BACK;
}

static const crsn_instruction rows[] = {{"gain", "@Obj", gain}, {0}};

CRSN_EXTENSION("gaining", "", rows, .types = types, .init = init);
