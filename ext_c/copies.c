// Texts as C gets them: copies in UTF-8, which last for one call.
#include <inttypes.h>
#include <string.h>

#include "c.h"

// A copy that C may change is followed by a guard, by room for a likely overrun, and by the
// original.
static const char GUARD[8] = "\xf8\xf9\xfa\xfb\xfc\xfd\xfe";
enum { OVERRUN_ROOM = 8192 };

static char *guard_of(Copy *copy) { return copy->bytes + copy->size + 1; }
static char *original_of(Copy *copy) { return guard_of(copy) + OVERRUN_ROOM; }

// A program mostly passes texts of much the same size again and again.
static Copy *take_copy(crsn_host *host, size_t room) {
    enum { LEAST_ROOM = 256 };
    State *state = host->state;
    Copy *copy = state->spare_copies;
    if (copy) state->spare_copies = copy->next;
    if (copy && copy->room >= room) return copy;
    host->release(host, copy);
    room = room < LEAST_ROOM ? LEAST_ROOM : room;
    if ((copy = host->resize(host, NULL, sizeof *copy + room, 1))) copy->room = room;
    return copy;
}

// `most` is how many bytes the caller may fill in, before it calls finish_text.
static Copy *new_copy(crsn_host *host, const Type *pointer, size_t most) {
    bool is_writable = !pointer->leads_to_const;
    Copy *copy = take_copy(host, most + 1 + (is_writable ? OVERRUN_ROOM + most : 0));
    if (copy)
        *copy = (Copy){.room = copy->room,
                       .is_writable = is_writable,
                       .ends_at_nul = pointer->target->is_char};
    return copy;
}

static void finish_text(Copy *copy) {
    copy->bytes[copy->size] = 0;
    if (!copy->is_writable) return;
    memcpy(guard_of(copy), GUARD, sizeof GUARD);
    memcpy(original_of(copy), copy->bytes, copy->size);
}

static Copy *copy_of_literal(crsn_host *host, const Argument *argument) {
    Copy *copy = new_copy(host, argument->type, argument->literal_size);
    if (copy) memcpy(copy->bytes, argument->literal, copy->size = argument->literal_size);
    return copy;
}

static Copy *copy_of_buffer(crsn_host *host, const Argument *argument, const crsn_object *buffer) {
    enum { LONGEST_CHARACTER = 4, ASCII = 0x80 };
    Copy *copy = new_copy(host, argument->type, LONGEST_CHARACTER * buffer->list.count);
    if (!copy) return NULL;
    uint8_t *out = (uint8_t *)copy->bytes;
    const crsn_list text = buffer->list;
    for (uint64_t i = 0; i < text.count; i++) {
        uint64_t code = text.items[i];
        bool is_byte = code < ASCII || code - (ESCAPED_BYTE + ASCII) < ASCII;
        *out = (uint8_t)code;
        size_t length = is_byte ? 1 : crsn_utf8_encode(code, out);
        out += length;
        if (length) continue;
        host->fault(host,
                    "%s is no text, as its item %" PRIu64
                    " is no character; numbers go in a byte array",
                    argument->name, i);
        host->release(host, copy);
        return NULL;
    }
    copy->size = (size_t)(out - (uint8_t *)copy->bytes);
    copy->buffer = buffer->handle;
    return copy;
}

void *copy_text(crsn_host *host, const Argument *argument, const crsn_object *buffer,
                Copy **copies) {
    Copy *copy = buffer ? copy_of_buffer(host, argument, buffer) : copy_of_literal(host, argument);
    if (!copy) return NULL;
    finish_text(copy);
    copy->next = *copies;
    *copies = copy;
    return copy->bytes;
}

static void release_all(crsn_host *host, Copy *copies) {
    for (Copy *next; copies; copies = next) {
        next = copies->next;
        host->release(host, copies);
    }
}

static void retire_copies(crsn_host *host, Copy *copies) {
    enum { LARGEST_SPARE = 64 * 1024 };
    State *state = host->state;
    for (Copy *next; copies; copies = next) {
        next = copies->next;
        copies->next = state->spare_copies;
        if (copies->room > LARGEST_SPARE)
            host->release(host, copies);
        else
            state->spare_copies = copies;
    }
}

static void write_back(crsn_host *host, const char *function, Copy *copy) {
    if (copy->bytes[copy->size] || memcmp(guard_of(copy), GUARD, sizeof GUARD) != 0)
        return host->fault(
            host,
            "'c/%s' has written past the end of a text; give it a byte array that is large enough",
            function);
    if (!copy->buffer || memcmp(copy->bytes, original_of(copy), copy->size) == 0) return;
    crsn_object *buffer = host->find(host, copy->buffer);
    if (buffer)
        set_utf8(host, buffer, copy->bytes, copy->ends_at_nul ? strlen(copy->bytes) : copy->size);
}

void finish_copies(crsn_host *host, const char *function, Copy *copies) {
    State *state = host->state;
    for (Copy *copy = copies; copy; copy = copy->next)
        if (copy->is_writable && !host->stopping(host)) write_back(host, function, copy);
    retire_copies(host, state->copies);
    state->copies = copies;
}

void close_copies(crsn_host *host) {
    const State *state = host->state;
    release_all(host, state->copies);
    release_all(host, state->spare_copies);
}
