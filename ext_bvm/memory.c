// Memory, which takes room only as far as it has been written.
#include "bvm.h"

bool memory_write(Machine *m, uint32_t address, uint32_t word) {
    if (address >= m->size) {
        if (word == 0) return true;
        crsn_host *host = m->guest->host;
        uint32_t size = address + m->size + 1024 < WORDS ? address + m->size + 1024 : WORDS;
        uint32_t *memory = host->extend(host, m->memory, size, sizeof *memory);
        if (!memory) return false;
        m->memory = memory;
        m->size = size;
    }
    m->memory[address] = word;
    return true;
}

uint32_t memory_end(const Machine *m) {
    uint32_t end = m->size;
    while (end > m->origin && m->memory[end - 1] == 0) end--;
    return end > m->origin ? end : m->origin;
}
