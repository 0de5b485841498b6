#include "runtime/bulk.h"

#include <inttypes.h>

#include "runtime/objects.h"

enum { LONGEST_CHARACTER = 4, NO_CHARACTER = 0xff };

static size_t encode(uint64_t value, uint8_t *bytes) {
    size_t length = crsn_utf8_encode(value, bytes);
    if (!length)
        *bytes =
            value >= RAW_BYTE + 0x80 && value <= RAW_BYTE + 0xff ? (uint8_t)value : NO_CHARACTER;
    return length ?: 1;
}

// Only the first read may wait.
size_t bulk_read(Runtime *runtime, Object *object, uint8_t *bytes, size_t room, bool as_text) {
    const Type *type = object->type;
    if (type->hooks.read_bulk)
        return type->hooks.read_bulk(&type->module->host, &object->is, bytes, room, as_text);
    uint64_t value;
    size_t count = 0;
    uint32_t flags = bytes && room ? object_read(runtime, object, &value) : CRSN_EOF;
    if (flags & (CRSN_EOF | CRSN_EMPTY) || runtime_stopping(runtime)) return 0;
    if (flags & CRSN_INVAL) value = UINT64_MAX;
    do {
        if (!as_text && value > UINT8_MAX)
            return runtime_fault(runtime, "0x%" PRIx64 " is read as a byte, but is none", value), 0;
        count += as_text ? encode(value, bytes + count) : (bytes[count] = (uint8_t)value, 1);
    } while (room - count >= (as_text ? LONGEST_CHARACTER : 1) &&
             !runtime->objects.lookahead_count && window_take(&object->is, &value));
    return count;
}

uint32_t bulk_write(Runtime *runtime, Object *object, const uint8_t *bytes, size_t count,
                    bool as_text) {
    const Type *type = object->type;
    if (type->hooks.write_bulk)
        return type->hooks.write_bulk(&type->module->host, &object->is, bytes, count);
    uint32_t flags = 0;
    for (size_t at = 0, length; at < count && !(flags & CRSN_EOF) && !runtime_stopping(runtime);
         at += length) {
        uint32_t code = bytes[at];
        length = as_text ? crsn_utf8_decode(bytes + at, count - at, &code) : 1;
        if (code == CRSN_NOT_UTF8) code = RAW_BYTE + bytes[at], length = 1;
        flags |= object_write(runtime, object, code);
    }
    return flags;
}
