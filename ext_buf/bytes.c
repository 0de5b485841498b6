// Byte arrays: an eighth of a buffer's size, with loads and stores of any width at any offset.
#include <endian.h>
#include <string.h>

#include "buffer.h"
#include "common/results.h"

enum { WIDTHS = 4, READ_AT_ONCE = 1 << 16 };

// Programs add bytes through the window, so its cursor says how many there are.
static Bytes bytes_of(const crsn_object *object) {
    const crsn_byte_array *array = object->data;
    return (Bytes){array->start, (size_t)(array->writer.next - array->start),
                   (size_t)(array->writer.end - array->start)};
}

// After any change to what bytes_of has given.
static void put_back(const crsn_object *object, Bytes bytes) {
    *(crsn_byte_array *)object->data =
        (crsn_byte_array){{bytes.at + bytes.count, bytes.at + bytes.capacity}, bytes.at};
}

static uint32_t write_bulk(crsn_host *host, crsn_object *object, const uint8_t *from,
                           size_t count) {
    Bytes bytes = bytes_of(object);
    if (bytes_add(host, &bytes, from, count)) put_back(object, bytes);
    return 0;
}

static uint32_t write_byte(crsn_host *host, crsn_object *object, uint64_t value) {
    return value > UINT8_MAX ? CRSN_INVAL : write_bulk(host, object, &(uint8_t){(uint8_t)value}, 1);
}

static void destroy(crsn_host *host, crsn_object *object) {
    crsn_byte_array *array = object->data;
    if (array) host->release(host, array->start);
    host->release(host, array);
}

static void attach(crsn_object *object, crsn_byte_array *array, Bytes bytes) {
    object->data = array;
    object->writer = &array->writer;
    object->byte_max = UINT8_MAX;
    put_back(object, bytes);
}

// The first append also sets up an object that another extension has asked for.
static void append(crsn_host *host, crsn_object *object, const uint64_t *items, uint64_t count) {
    if (!object->data) {
        crsn_byte_array *array = host->allocate(host, 1, sizeof *array);
        uint8_t *start = array ? host->allocate(host, 1, 1) : NULL;
        if (!start) return host->release(host, array);
        attach(object, array, (Bytes){start});
    }
    for (uint64_t i = 0; i < count && !host->stopping(host); i++)
        if (write_byte(host, object, items[i]))
            host->fault(host, "an object of type 'bytes' cannot take a value above 255");
}

const crsn_type bytes_type = {sizeof(crsn_type),
                              "bytes",
                              NULL,
                              write_byte,
                              destroy,
                              append,
                              .write_bulk = write_bulk,
                              .get_item = "bytes-get8",
                              .set_item = "bytes-set8",
                              .count_items = "bytes-size",
                              .is_byte_array = true};

// It takes over the bytes.
static void give_array(crsn_call *call, Bytes bytes) {
    crsn_host *host = call->host;
    crsn_byte_array *array = bytes.at ? host->allocate(host, 1, sizeof *array) : NULL;
    crsn_object *object = array ? host->create(host, &bytes_type) : NULL;
    if (!object) {
        host->release(host, bytes.at);
        return host->release(host, array);
    }
    attach(object, array, bytes);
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

static Bytes bytes_in(const crsn_value *operand) { return bytes_of(operand->object); }

static void run_text(crsn_call *call) {
    Bytes bytes = bytes_in(call->in);
    Range range;
    if (!range_of(call, 1, bytes.count, &range)) return;
    call->out[0].u = new_utf8(call->host, bytes.at + range.from, range.to - range.from);
    if (valid_utf8(bytes.at + range.from, range.to - range.from) < range.to - range.from)
        call->flags = CRSN_INVAL;
}

static void run_size(crsn_call *call) { give_integer(call, bytes_in(call->in).count); }

// Gives the size, and stores where the bytes are.
static crsn_ref lower_extent(crsn_lowering *l, crsn_ref *at) {
    crsn_ref array = l->object_data(l, l->in[0]);
    *at = l->load_field(l, array, offsetof(crsn_byte_array, start));
    return l->binary(l, CRSN_SUB, l->load_cursor(l, array, offsetof(crsn_byte_array, writer.next)),
                     *at);
}

static void lower_size(crsn_lowering *l) {
    crsn_ref at, size = lower_extent(l, &at);
    l->output(l, 0, size);
    l->sign_flags(l, size);
}

static void run_resize(crsn_call *call) {
    Bytes bytes = bytes_in(call->in);
    size_t size = call->in[1].u, had = bytes.count;
    if (size > had && !bytes_reserve(call->host, &bytes, size - had)) return;
    if (size > had) memset(bytes.at + had, 0, size - had);
    bytes.count = size;
    put_back(call->in[0].object, bytes);
}

// The row's data is the logarithm of the width in bytes.
static uint8_t *place_of(crsn_call *call) {
    Bytes bytes = bytes_in(call->in);
    uint64_t offset = call->in[1].u;
    if (offset < bytes.count && bytes.count - offset >= 1U << *(const unsigned *)call->data)
        return bytes.at + offset;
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
    crsn_ref base, size = lower_extent(l, &base), index = l->in[1];
    l->guard(l, l->binary(l, CRSN_IS_LTU, index, size));
    if (log_size) {
        crsn_ref last = l->binary(l, CRSN_ADD, index, l->constant(l, (1U << log_size) - 1));
        l->guard(l, l->binary(l, CRSN_IS_LTU, last, size));
        base = l->binary(l, CRSN_ADD, base, index);
        index = l->constant(l, 0);
    }
    if (l->count > 2) return l->store(l, 1U << log_size, base, index, l->in[2]);
    crsn_ref value = l->load(l, 1U << log_size, base, index);
    l->output(l, 0, value);
    l->sign_flags(l, value);
}

static void run_copy(crsn_call *call) {
    Bytes to = bytes_in(call->in), from = bytes_in(call->in + 2);
    uint64_t at = call->in[1].u;
    Range range;
    if (!range_of(call, 3, from.count, &range)) return;
    if (at > to.count || range.to - range.from > to.count - at)
        call->flags = OUT_OF_RANGE;
    else
        memmove(to.at + at, from.at + range.from, range.to - range.from);
}

static void run_fill(crsn_call *call) {
    Bytes bytes = bytes_in(call->in);
    Range range;
    if (range_of(call, 2, bytes.count, &range))
        memset(bytes.at + range.from, (uint8_t)call->in[1].u, range.to - range.from);
}

static void run_read(crsn_call *call) {
    crsn_host *host = call->host;
    Bytes bytes = bytes_in(call->in);
    uint64_t most = call->count > 2 ? call->in[2].u : UINT64_MAX;
    bytes.count = 0;
    for (size_t got = 1; got && bytes.count < most; bytes.count += got) {
        size_t part = most - bytes.count < READ_AT_ONCE ? most - bytes.count : READ_AT_ONCE;
        if (!bytes_reserve(host, &bytes, part)) break;
        put_back(call->in[0].object, bytes);
        got = host->read_bulk(host, call->in[1].object, bytes.at + bytes.count, part, false);
    }
    put_back(call->in[0].object, bytes);
    call->flags = most && !bytes.count ? CRSN_EOF : 0;
}

// The host copies the bytes before it waits. So the array is not kept from the other coroutines,
// who may well want to send it too. Writing nothing to it waits until none of them is filling it.
static void run_write(crsn_call *call) {
    crsn_host *host = call->host;
    uint64_t stream = call->in[0].object->handle;
    host->write_bulk(host, call->in[1].object, (const uint8_t *)"", 0, false);
    if (host->stopping(host)) return;
    if (call->in[0].object->handle != stream)
        return host->fault(host, "another coroutine has deleted an object that is in use");
    Bytes bytes = bytes_in(call->in + 1);
    Range range;
    if (!range_of(call, 2, bytes.count, &range)) return;
    // Writing an array to itself must not move it.
    if (call->in[0].object == call->in[1].object) {
        if (!bytes_reserve(call->host, &bytes, range.to - range.from)) return;
        put_back(call->in[1].object, bytes);
    }
    call->flags = call->host->write_bulk(call->host, call->in[0].object, bytes.at + range.from,
                                         range.to - range.from, false);
}

static const unsigned logs[WIDTHS] = {0, 1, 2, 3};
#define GET(result) result " @bytes Rd.int'offset", run_get, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS
#define SET "@bytes Rd.int'offset Rd", run_set, 0

const crsn_instruction bytes_instructions[] = {
    {"bytes-new", "Wr.new:bytes Text", run_from_text, CRSN_KEEPS_OBJECTS,
     "A new byte array with a text, as UTF-8."},
    {"bytes-new", "Wr.new:bytes [Rd.unsigned'size=0]", run_new, CRSN_KEEPS_OBJECTS,
     "A new byte array of that many zeros. Writing to its handle adds a byte."},
    {"bytes-text", "Wr.new:buffer @bytes " RANGE, run_text, CRSN_KEEPS_OBJECTS,
     "A new buffer with the text of a range; inval if it is not all UTF-8."},
    {"bytes-size", "Wr.int @bytes", run_size, CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
     "How many bytes there are.", lower_size},
    {"bytes-resize", "@bytes Rd.unsigned'size", run_resize, 0,
     "Cut the array to a size, or fill it up with zeros."},
    {"bytes-get8", GET("Wr.int"), "The byte at an offset. Out of range is refused, with ov.",
     lower_access, &logs[0]},
    {"bytes-get16", GET("Wr.int"), "Likewise 16 bits, unsigned, the low byte first.", lower_access,
     &logs[1]},
    {"bytes-get32", GET("Wr.int"), "Likewise 32 bits.", lower_access, &logs[2]},
    {"bytes-get64", GET("Wr"), "Likewise 64 bits.", lower_access, &logs[3]},
    {"bytes-set8", SET, "Store a value's low 8 bits.", lower_access, &logs[0]},
    {"bytes-set16", SET, "Likewise 16 bits.", lower_access, &logs[1]},
    {"bytes-set32", SET, "Likewise 32 bits.", lower_access, &logs[2]},
    {"bytes-set64", SET, "Likewise 64 bits.", lower_access, &logs[3]},
    {"bytes-copy", "@bytes Rd.int'at @bytes'source " RANGE, run_copy, 0,
     "Copy a range of the source's bytes over the bytes that start at offset `at`."},
    {"bytes-fill", "@bytes Rd " RANGE, run_fill, 0,
     "Set each byte from offset `from` up to but not including `to` to one value."},
    {"bytes-read", "@bytes @Obj'stream [Rd.unsigned'count]", run_read, 0,
     "Replace the bytes with that many from a stream, or with all that it has left; eof if it had "
     "none."},
    {"bytes-write", "@Obj'stream @bytes " RANGE, run_write, CRSN_SHARES_OBJECTS,
     "Write a range to a stream, as it is."},
    {0},
};
