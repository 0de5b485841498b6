// A guest's input and output: the standard streams for a program, and two queues for an object.
#include <string.h>

#include "guest/guest.h"
#include "runtime/memory.h"
#include "runtime/objects.h"

bool byte_queue_add(Runtime *runtime, ByteQueue *queue, const uint8_t *bytes, size_t count) {
    size_t held = queue->end - queue->start;
    if (count == 0) return true;
    if (count > queue->capacity - queue->end) {
        if (held) memmove(queue->bytes, queue->bytes + queue->start, held);
        queue->start = 0;
        queue->end = held;
        uint8_t *grown = memory_resize(runtime, queue->bytes, 2, held + count + 32);
        if (!grown) return false;
        queue->bytes = grown;
        queue->capacity = 2 * (held + count + 32);
    }
    memcpy(queue->bytes + queue->end, bytes, count);
    queue->end += count;
    return true;
}

size_t byte_queue_take(ByteQueue *queue, uint8_t *bytes, size_t count) {
    if (count > queue->end - queue->start) count = queue->end - queue->start;
    if (count) memcpy(bytes, queue->bytes + queue->start, count);
    queue->start += count;
    return count;
}

static Object *standard_stream(Runtime *runtime, uint64_t handle) {
    Object *stream = object_header(&runtime->objects, handle);
    if (!stream->type) runtime_fault(runtime, "no loaded extension gives the standard streams");
    return stream->type ? stream : NULL;
}

// Only the first byte is waited for, as with read(2).
static ptrdiff_t read_standard_input(Runtime *runtime, uint8_t *bytes, size_t count) {
    Object *stream = standard_stream(runtime, CRSN_CIN_RAW);
    uint64_t value;
    if (!stream) return -1;
    if (object_read(runtime, stream, &value)) return runtime_stopping(runtime) ? -1 : 0;
    size_t given = 0;
    do bytes[given++] = (uint8_t)value;
    while (given < count && window_take(&stream->is, &value));
    return (ptrdiff_t)given;
}

ptrdiff_t guest_read(crsn_guest *is, uint8_t *bytes, size_t count) {
    Guest *guest = (Guest *)is;
    if (count == 0) return 0;
    if (!is->is_object) return read_standard_input(guest->runtime, bytes, count);
    size_t given = byte_queue_take(&guest->input, bytes, count);
    guest->starved = given == 0 && !guest->input_ended;
    return guest->starved ? -1 : (ptrdiff_t)given;
}

bool guest_write(crsn_guest *is, int stream, const uint8_t *bytes, size_t count) {
    Guest *guest = (Guest *)is;
    Runtime *runtime = guest->runtime;
    if (is->is_object) return byte_queue_add(runtime, &guest->output, bytes, count);
    Object *object = standard_stream(runtime, stream == 2 ? CRSN_CERR_RAW : CRSN_COUT_RAW);
    for (size_t i = 0; object && i < count && !runtime_stopping(runtime); i++)
        object_write(runtime, object, bytes[i]);
    return !runtime_stopping(runtime);
}
