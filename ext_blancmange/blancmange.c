// The machine as crsn sees it.
#include <stdio.h>
#include <stdlib.h>

#include "cube.h"

enum { X = REGISTER_COUNT, Y, Z, DIRECTION, CURRENT, TOP };

static const char *const registers[] = {"r0", "r1", "r2", "r3",        "r4",      "r5",  "r6", "r7",
                                        "r8", "r9", "rA", "rB",        "rC",      "rD",  "rE", "rF",
                                        "x",  "y",  "z",  "direction", "current", "top", NULL};

static void unload(crsn_guest *guest) {
    Machine *m = guest->data;
    paths_free(m);
    guest->host->release(guest->host, m->cube.at);
    guest->host->release(guest->host, m->memory.at);
    guest->host->release(guest->host, m->rows.at);
}

static uint64_t run(crsn_guest *guest, uint64_t steps) { return paths_run(guest->data, steps); }

static void locate(crsn_guest *guest, crsn_location *location) {
    const Machine *m = guest->data;
    Cell at = m->pointer.at;
    uint8_t byte = byte_at(&m->cube, at);
    location->address = at;
    location->offset = source_offset_of(m, at);
    snprintf(location->text, sizeof location->text,
             byte >= ' ' && byte < 0x7f ? "%u,%u,%u '%c'" : "%u,%u,%u \\%02X", at % SIDE,
             at / SIDE % SIDE, at / PLANE, byte);
}

// A cell is named X,Y,Z or X,Y.
static bool find(crsn_guest *, const char *name, uint64_t *address) {
    *address = 0;
    for (int axis = 0; axis < 3; axis++) {
        char *end;
        unsigned long coordinate = strtoul(name, &end, 10);
        if (end == name || coordinate >= SIDE || (*end && *end != ',')) return false;
        *address |= coordinate << 8 * axis;
        if (!*end) return axis > 0;
        name = end + 1;
    }
    return false;
}

static bool access_register(crsn_guest *guest, uint64_t index, uint64_t *value, bool write) {
    Machine *m = guest->data;
    if (index < REGISTER_COUNT) {
        *value = m->registers[index] = write ? *value : m->registers[index];
        return true;
    }
    Pointer *pointer = &m->pointer;
    uint32_t parts[] = {pointer->at % SIDE, pointer->at / SIDE % SIDE, pointer->at / PLANE,
                        pointer->direction, pointer->current,          m->top};
    if (!write) {
        *value = parts[index - X];
        return true;
    }
    if (*value >= (index == DIRECTION ? DIRECTIONS : index == CURRENT ? REGISTER_COUNT : SIDE))
        return false;
    parts[index - X] = (uint32_t)*value;
    *pointer = (Pointer){parts[0] + parts[Y - X] * SIDE + parts[Z - X] * PLANE,
                         (uint8_t)parts[DIRECTION - X], (uint8_t)parts[CURRENT - X]};
    m->top = (uint8_t)parts[TOP - X];
    return true;
}

// The cube, and after it the private memory.
static bool access_memory(crsn_guest *guest, uint64_t address, uint64_t *value, bool write) {
    Machine *m = guest->data;
    if (address < CELLS && write) return cube_write(m, (Cell)address, (uint8_t)*value);
    if (address < CELLS) {
        *value = byte_at(&m->cube, address);
        return true;
    }
    address -= CELLS;
    return address < m->memory.size + guest->host->memory_left(guest->host) &&
           memory_use(m, address, value, write);
}

static void init(crsn_host *host) { host->require(host, "stdio"); }

#define MACHINE(suffix)                         \
    &(const crsn_machine){sizeof(crsn_machine), \
                          suffix,               \
                          "Blancmange source.", \
                          false,                \
                          sizeof(Machine),      \
                          source_load,          \
                          unload,               \
                          run,                  \
                          source_list,          \
                          locate,               \
                          find,                 \
                          registers,            \
                          access_register,      \
                          access_memory}

static const crsn_machine *const machines[] = {MACHINE(".bm"), MACHINE(".mange"), NULL};

CRSN_EXTENSION("blancmange", "A machine whose programs run through a cube, in six directions.",
               .init = init, .machines = machines, .is_standard = true, .reports_handles = true);
