// The cube's cells and the private memory.
#include <inttypes.h>
#include <stdio.h>

#include "cube.h"

bool bytes_reach(crsn_host *host, Bytes *bytes, uint64_t index) {
    if (index < bytes->size) return true;
    // It doubles, but takes no more than half of the room that the limit would leave.
    uint64_t needed = index + 1 - bytes->size, left = host->memory_left(host);
    uint64_t spare = left > needed ? (left - needed) / 2 : 0, wanted = bytes->size + 1024;
    uint64_t size = index + 1 + (wanted < spare ? wanted : spare);
    uint8_t *extended = host->extend(host, bytes->at, size, 1);
    if (extended) *bytes = (Bytes){extended, size};
    return extended;
}

bool cube_write(Machine *m, Cell at, uint8_t byte) {
    if (byte_at(&m->cube, at) == byte) return true;
    if (!bytes_reach(m->guest->host, &m->cube, at)) return !(m->stopped = true);
    m->cube.at[at] = byte;
    paths_forget_cell(m, at);
    return true;
}

uint64_t cube_word(const Machine *m, Cell at, unsigned direction) {
    uint64_t word = 0;
    for (unsigned shift = 0; shift < 64; shift += 8, at = cell_after(at, direction))
        word |= (uint64_t)byte_at(&m->cube, at) << shift;
    return word;
}

bool memory_check(Machine *m, uint64_t address, uint64_t count) {
    crsn_host *host = m->guest->host;
    uint64_t limit = m->memory.size + host->memory_left(host);
    if (address <= limit && count <= limit - address) return true;
    if (host->collect(host)) return memory_check(m, address, count);
    char what[80];
    snprintf(what, sizeof what, "the address 0x%" PRIx64 " is past the memory limit",
             address > limit ? address : limit);
    step_fault(m, what);
    return false;
}

bool memory_use(Machine *m, uint64_t address, uint64_t *value, bool write) {
    if (address >= m->memory.size && !memory_check(m, address, 1)) return false;
    if (!write) {
        *value = byte_at(&m->memory, address);
        return true;
    }
    if (!bytes_reach(m->guest->host, &m->memory, address)) return false;
    m->memory.at[address] = (uint8_t)*value;
    return true;
}
