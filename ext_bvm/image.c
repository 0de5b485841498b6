// The image format: a 3-byte load address, then words, all big-endian.
#include <errno.h>
#include <stdlib.h>

#include "bvm.h"

enum { HEADER = 3 };

static uint32_t read_number(const crsn_guest *guest, size_t at, size_t size) {
    uint32_t number = 0;
    for (size_t i = at; i < at + size; i++)
        number = number << 8 | (i < guest->size ? guest->source[i] : 0);
    return number;
}

void image_load(crsn_guest *guest) {
    Machine *m = guest->data;
    m->guest = guest;
    if (guest->size < HEADER)
        return guest->error(guest, CRSN_NOWHERE,
                            "the image is truncated at byte %zu, within its 3-byte load address",
                            guest->size);
    m->origin = m->registers[PC] = read_number(guest, 0, HEADER);
    size_t count = (guest->size - HEADER + 3) / 4, room = WORDS - m->origin;
    if (count > room)
        return guest->error(guest, CRSN_NOWHERE,
                            "the image is too large: loaded at 0x%06X, it passes the end of memory "
                            "at byte %zu",
                            m->origin, HEADER + 4 * room);
    // From the end, so that memory grows once.
    while (count-- > 0 &&
           memory_write(m, m->origin + (uint32_t)count, read_number(guest, HEADER + 4 * count, 4)))
        continue;
}

static uint8_t *write_number(uint8_t *out, uint32_t number, int size) {
    while (size-- > 0) *out++ = (uint8_t)(number >> 8 * size);
    return out;
}

void image_save(const Machine *m, const char *path) {
    crsn_host *host = m->guest->host;
    uint32_t end = memory_end(m);
    uint8_t *image = malloc(HEADER + 4 * (size_t)end);
    if (!image) return host->fault(host, "cannot write the image '%s': out of memory", path);
    uint8_t *out = write_number(image, m->origin, HEADER);
    for (uint32_t at = m->origin; at < end; at++) out = write_number(out, m->memory[at], 4);
    if (!host->replace_file(host, path, image, (size_t)(out - image)))
        host->fault(host, "cannot write the image '%s': %s", path, host->error_text(host, errno));
    free(image);
}
