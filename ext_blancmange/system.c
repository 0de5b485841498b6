// Y: three of Linux's system calls, by their x86-64 numbers, on the private memory.
#include <string.h>

#include "cube.h"

enum { READ = 0, WRITE = 1, EXIT = 60, BAD_DESCRIPTOR = -9, NO_SUCH_CALL = -38, BLOCK = 4096 };

static bool read_in(Machine *m, uint64_t address, uint64_t count) {
    uint8_t block[BLOCK];
    ptrdiff_t given = m->guest->read(m->guest, block, count < BLOCK ? count : BLOCK);
    if (given < 0) return false;
    if (given && !bytes_reach(m->guest->host, &m->memory, address + (uint64_t)given - 1))
        return false;
    if (given) memcpy(m->memory.at + address, block, (size_t)given);
    m->registers[4] = (uint64_t)given;
    return true;
}

static bool write_out(Machine *m, int stream, uint64_t address, uint64_t count) {
    uint8_t block[BLOCK];
    for (uint64_t done = 0, size; done < count; done += size) {
        size = count - done < BLOCK ? count - done : BLOCK;
        for (uint64_t i = 0; i < size; i++) block[i] = byte_at(&m->memory, address + done + i);
        if (!m->guest->write(m->guest, stream, block, size)) return false;
    }
    m->registers[4] = count;
    return true;
}

bool system_call(Machine *m) {
    uint64_t *r = m->registers, number = r[4], descriptor = r[5], address = r[6], count = r[7];
    if (number == EXIT) {
        m->guest->exit(m->guest, (int)(r[5] & 255));
        m->stopped = true;
    } else if (number != READ && number != WRITE) {
        r[4] = (uint64_t)NO_SUCH_CALL;
    } else if (descriptor > 2 || (descriptor == 0) != (number == READ)) {
        r[4] = (uint64_t)BAD_DESCRIPTOR;
    } else {
        return memory_check(m, address, count) &&
               (number == READ ? read_in(m, address, count)
                               : write_out(m, (int)descriptor, address, count));
    }
    return true;
}
