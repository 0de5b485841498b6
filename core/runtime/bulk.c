#include "runtime/bulk.h"

#include <inttypes.h>
#include <string.h>

#include "runtime/coroutines/locks.h"
#include "runtime/memory.h"
#include "runtime/objects.h"

enum { LONGEST_CHARACTER = 4, NO_CHARACTER = 0xff };

// Writes the value as UTF-8 and returns the length. A raw byte becomes itself, and any other value
// that is no character becomes a byte that is not UTF-8.
static size_t encode(uint64_t value, uint8_t *bytes) {
    size_t length = crsn_utf8_encode(value, bytes);
    if (!length)
        *bytes =
            value >= RAW_BYTE + 0x80 && value <= RAW_BYTE + 0xff ? (uint8_t)value : NO_CHARACTER;
    return length ?: 1;
}

// Only the first read may wait.
size_t bulk_read(Runtime *runtime, Object *object, uint8_t *bytes, size_t room, bool as_text) {
    if (!object_is_usable(runtime, object)) return 0;
    const Type *type = object->type;
    uint64_t value;
    size_t count = 0;
    if (type->hooks.read_bulk) {
        RESERVING(
            runtime, object,
            count = type->hooks.read_bulk(&type->module->host, &object->is, bytes, room, as_text));
        return count;
    }
    uint32_t flags = bytes && room ? object_read(runtime, object, &value) : CRSN_EOF;
    if (flags & (CRSN_EOF | CRSN_EMPTY) || runtime_stopping(runtime)) return 0;
    if (flags & CRSN_INVAL) value = UINT64_MAX;
    do {
        if (!as_text && value > UINT8_MAX) {
            runtime_fault(runtime, "0x%" PRIx64 " is read as a byte, but is none", value);
            return 0;
        }
        if (as_text)
            count += encode(value, bytes + count);
        else
            bytes[count++] = (uint8_t)value;
    } while (room - count >= (as_text ? LONGEST_CHARACTER : 1) &&
             !runtime->objects.lookahead_count && window_take(&object->is, &value));
    return count;
}

static uint32_t write_all(Runtime *runtime, Object *object, const uint8_t *bytes, size_t count,
                          bool as_text) {
    if (!object_is_usable(runtime, object)) return CRSN_EOF;
    const Type *type = object->type;
    uint32_t flags = 0;
    if (type->hooks.write_bulk) {
        RESERVING(runtime, object,
                  flags = type->hooks.write_bulk(&type->module->host, &object->is, bytes, count));
        return flags;
    }
    for (size_t at = 0, length; at < count && !(flags & CRSN_EOF) && !runtime_stopping(runtime);
         at += length) {
        uint32_t code = bytes[at];
        length = as_text ? crsn_utf8_decode(bytes + at, count - at, &code) : 1;
        if (code == CRSN_NOT_UTF8) {
            code = RAW_BYTE + bytes[at];
            length = 1;
        }
        flags |= object_write(runtime, object, code);
    }
    return flags;
}

// The bytes may lie in a scratch area, which another coroutine could use while this one waits.
uint32_t bulk_write(Runtime *runtime, Object *object, const uint8_t *bytes, size_t count,
                    bool as_text) {
    if (!runtime->scheduler || !count) return write_all(runtime, object, bytes, count, as_text);
    uint8_t *copy = memory_resize(runtime, NULL, count, 1);
    uint32_t flags =
        copy ? write_all(runtime, object, memcpy(copy, bytes, count), count, as_text) : 0;
    memory_release(runtime, copy);
    return flags;
}
