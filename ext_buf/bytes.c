// Byte arrays: an eighth of a buffer's size, with loads and stores of any width at any offset.
#include <endian.h>
#include <string.h>

#include "buffer.h"
#include "common/results.h"

enum { WIDTHS = 4, READ_AT_ONCE = 1 << 16 };

typedef struct ByteArray {
    Bytes is;
    uint64_t starts[WIDTHS]; // at how many offsets 1, 2, 4 and 8 bytes fit
} ByteArray;

static void set_size(ByteArray *array, size_t size) {
    array->is.count = size;
    for (unsigned i = 0; i < WIDTHS; i++) array->starts[i] = size >> i ? size - (1U << i) + 1 : 0;
}

static uint32_t write_byte(crsn_host *host, crsn_object *object, uint64_t value) {
    ByteArray *array = object->data;
    if (value > UINT8_MAX) return CRSN_INVAL;
    bytes_add(host, &array->is, &(uint8_t){(uint8_t)value}, 1);
    set_size(array, array->is.count);
    return 0;
}

static uint32_t write_bulk(crsn_host *host, crsn_object *object, const uint8_t *bytes,
                           size_t count) {
    ByteArray *array = object->data;
    bytes_add(host, &array->is, bytes, count);
    set_size(array, array->is.count);
    return 0;
}

static void destroy(crsn_host *host, crsn_object *object) {
    host->release(host, ((ByteArray *)object->data)->is.at);
    host->release(host, object->data);
}

const crsn_type bytes_type = {sizeof(crsn_type),
                              "bytes",
                              NULL,
                              write_byte,
                              destroy,
                              .write_bulk = write_bulk,
                              .get_item = "bytes-get8",
                              .set_item = "bytes-set8",
                              .count_items = "bytes-size"};

// It takes over the bytes.
static void give_array(crsn_call *call, Bytes bytes) {
    crsn_host *host = call->host;
    ByteArray *array = bytes.at ? host->allocate(host, 1, sizeof *array) : NULL;
    crsn_object *object = array ? host->create(host, &bytes_type) : NULL;
    if (!object) return host->release(host, bytes.at), host->release(host, array);
    array->is = bytes;
    set_size(object->data = array, bytes.count);
    call->out[0].u = object->handle;
}

static void run_new(crsn_call *call) {
    size_t size = call->in[0].u;
    give_array(call, (Bytes){call->host->allocate(call->host, size, 1), size, size});
}

static void run_from_text(crsn_call *call) {
    Bytes bytes = {0};
    bytes_add_text(call->host, &bytes, call->in[0].list->items, call->in[0].list->count);
    give_array(call, bytes);
}

static ByteArray *array_in(const crsn_value *operand) { return operand->object->data; }

static void run_text(crsn_call *call) {
    const Bytes *bytes = &array_in(call->in)->is;
    Range range;
    if (!range_of(call, 1, bytes->count, &range)) return;
    call->out[0].u = new_utf8(call->host, bytes->at + range.from, range.to - range.from);
    if (valid_utf8(bytes->at + range.from, range.to - range.from) < range.to - range.from)
        call->flags = CRSN_INVAL;
}

static void run_size(crsn_call *call) { give_integer(call, array_in(call->in)->is.count); }

static void lower_size(crsn_lowering *l) {
    crsn_ref size = l->load_field(l, l->object_data(l, l->in[0]), offsetof(ByteArray, starts));
    l->output(l, 0, size);
    l->sign_flags(l, size);
}

static void run_resize(crsn_call *call) {
    ByteArray *array = array_in(call->in);
    size_t size = call->in[1].u, had = array->is.count;
    if (size > had && !bytes_reserve(call->host, &array->is, size - had)) return;
    if (size > had) memset(array->is.at + had, 0, size - had);
    set_size(array, size);
}

// The row's data is the logarithm of the width in bytes.
static uint8_t *place_of(crsn_call *call) {
    const ByteArray *array = array_in(call->in);
    if (call->in[1].u < array->starts[*(const unsigned *)call->data])
        return array->is.at + call->in[1].u;
    call->flags = OUT_OF_RANGE;
    return NULL;
}

static void run_get(crsn_call *call) {
    const uint8_t *place = place_of(call);
    uint64_t value = 0;
    if (!place) return;
    memcpy(&value, place, 1U << *(const unsigned *)call->data);
    give_integer(call, le64toh(value));
}

static void run_set(crsn_call *call) {
    uint8_t *place = place_of(call);
    if (place)
        memcpy(place, &(uint64_t){htole64(call->in[2].u)}, 1U << *(const unsigned *)call->data);
}

static void lower_access(crsn_lowering *l) {
    unsigned log_size = *(const unsigned *)l->data;
    if (log_size && BYTE_ORDER != LITTLE_ENDIAN) return;
    crsn_ref array = l->object_data(l, l->in[0]), index = l->in[1];
    l->guard(l, l->binary(l, CRSN_IS_LTU, index,
                          l->load_field(l, array, offsetof(ByteArray, starts[log_size]))));
    crsn_ref base = l->load_field(l, array, offsetof(ByteArray, is.at));
    if (log_size) base = l->binary(l, CRSN_ADD, base, index), index = l->constant(l, 0);
    if (l->count > 2) return l->store(l, 1U << log_size, base, index, l->in[2]);
    crsn_ref value = l->load(l, 1U << log_size, base, index);
    l->output(l, 0, value);
    l->sign_flags(l, value);
}

static void run_copy(crsn_call *call) {
    const Bytes *to = &array_in(call->in)->is, *from = &array_in(call->in + 2)->is;
    uint64_t at = call->in[1].u;
    Range range;
    if (!range_of(call, 3, from->count, &range)) return;
    if (at > to->count || range.to - range.from > to->count - at)
        call->flags = OUT_OF_RANGE;
    else
        memmove(to->at + at, from->at + range.from, range.to - range.from);
}

static void run_fill(crsn_call *call) {
    const Bytes *bytes = &array_in(call->in)->is;
    Range range;
    if (range_of(call, 2, bytes->count, &range))
        memset(bytes->at + range.from, (uint8_t)call->in[1].u, range.to - range.from);
}

static void run_read(crsn_call *call) {
    crsn_host *host = call->host;
    ByteArray *array = array_in(call->in);
    Bytes *bytes = &array->is;
    uint64_t most = call->count > 2 ? call->in[2].u : UINT64_MAX;
    bytes->count = 0;
    for (size_t got = 1; got && bytes->count < most; bytes->count += got) {
        size_t part = most - bytes->count < READ_AT_ONCE ? most - bytes->count : READ_AT_ONCE;
        got = bytes_reserve(host, bytes, part)
                  ? host->read_bulk(host, call->in[1].object, bytes->at + bytes->count, part, false)
                  : 0;
    }
    set_size(array, bytes->count);
    call->flags = most && !bytes->count ? CRSN_EOF : 0;
}

static void run_write(crsn_call *call) {
    ByteArray *array = array_in(call->in + 1);
    Range range;
    if (!range_of(call, 2, array->is.count, &range)) return;
    // Writing an array to itself must not move it.
    if (call->in[0].object->data == array &&
        !bytes_reserve(call->host, &array->is, range.to - range.from))
        return;
    call->flags = call->host->write_bulk(call->host, call->in[0].object, array->is.at + range.from,
                                         range.to - range.from, false);
}

static const unsigned logs[WIDTHS] = {0, 1, 2, 3};
#define GET "Wr @bytes Rd.int'offset", run_get, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS
#define SET "@bytes Rd.int'offset Rd", run_set, 0

const crsn_instruction bytes_instructions[] = {
    {"bytes-new", "Wr Text", run_from_text, CRSN_KEEPS_OBJECTS,
     "A new byte array with a text, as UTF-8."},
    {"bytes-new", "Wr [Rd.unsigned'size=0]", run_new, CRSN_KEEPS_OBJECTS,
     "A new one of that many zeros. Writing its handle adds a byte."},
    {"bytes-text", "Wr @bytes " RANGE, run_text, CRSN_KEEPS_OBJECTS,
     "A new buffer with the text of a range; inval if it is not all UTF-8."},
    {"bytes-size", "Wr @bytes", run_size, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
     "How many bytes there are.", lower_size},
    {"bytes-resize", "@bytes Rd.unsigned'size", run_resize, 0,
     "Cut the array to a size, or fill it up with zeros."},
    {"bytes-get8", GET, "The byte at an offset. Out of range is refused, with ov.", lower_access,
     &logs[0]},
    {"bytes-get16", GET, "Likewise 16 bits, unsigned, the low byte first.", lower_access, &logs[1]},
    {"bytes-get32", GET, "Likewise 32 bits.", lower_access, &logs[2]},
    {"bytes-get64", GET, "Likewise 64 bits.", lower_access, &logs[3]},
    {"bytes-set8", SET, "Store a value's low 8 bits.", lower_access, &logs[0]},
    {"bytes-set16", SET, "Likewise 16 bits.", lower_access, &logs[1]},
    {"bytes-set32", SET, "Likewise 32 bits.", lower_access, &logs[2]},
    {"bytes-set64", SET, "Likewise 64 bits.", lower_access, &logs[3]},
    {"bytes-copy", "@bytes Rd.int'at @bytes'source " RANGE, run_copy, 0, "As bfcopy."},
    {"bytes-fill", "@bytes Rd " RANGE, run_fill, 0, "As bfset."},
    {"bytes-read", "@bytes @Obj'stream [Rd.unsigned'count]", run_read, 0,
     "Replace the bytes with that many from a stream, or with all that it has left; eof if it had "
     "none."},
    {"bytes-write", "@Obj'stream @bytes " RANGE, run_write, 0,
     "Write a range to a stream, as it is."},
    {0},
};
