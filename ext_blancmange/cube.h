// A Blancmange machine: a cube of instructions, and a pointer that travels through it.
#pragma once

#include <crsn/ext.h>

enum { SIDE = 256, PLANE = SIDE * SIDE, CELLS = SIDE * PLANE, REGISTER_COUNT = 16 };

// x, y and z are the three bytes of a position, from the lowest.
typedef uint32_t Cell;
typedef enum Direction { RIGHT, LEFT, DOWN, UP, NEXT_PLANE, PREVIOUS_PLANE, DIRECTIONS } Direction;

typedef struct Pointer {
    Cell at;
    uint8_t direction, current; // the current register
} Pointer;

// A zeroed array that takes memory only as far as it has been written.
typedef struct Bytes {
    uint8_t *at;
    uint64_t size;
} Bytes;

typedef struct Machine {
    uint64_t registers[REGISTER_COUNT];
    Pointer pointer;
    uint8_t top;         // the ring's next free slot
    uint8_t stack[SIDE]; // 1 + a register's number, or 0 if the slot was never pushed
    bool stopped;        // the current `run` must return
    Bytes cube, memory;
    Bytes rows; // a uint32_t for each row: 1 + its offset in the source, or 0
    struct Paths *paths;
    crsn_guest *guest;
} Machine;

static inline Cell cell_after(Cell at, unsigned direction) {
    unsigned shift = direction / 2 * 8, mask = 0xffU << shift;
    return (at & ~mask) | ((at + (direction % 2 ? mask : 1U << shift)) & mask);
}

static inline Cell cell_in(const uint64_t *registers) {
    return (Cell)((registers[1] & 0xff) | (registers[2] & 0xff) << 8 | (registers[3] & 0xff) << 16);
}

static inline uint8_t byte_at(const Bytes *bytes, uint64_t index) {
    return index < bytes->size ? bytes->at[index] : 0;
}

// memory.c. Those that return false have faulted.
bool bytes_reach(crsn_host *host, Bytes *bytes, uint64_t index);
bool cube_write(Machine *m, Cell at, uint8_t byte);
uint64_t cube_word(const Machine *m, Cell at, unsigned direction);
// Whether `count` bytes of private memory from `address` lie within the limit.
bool memory_check(Machine *m, uint64_t address, uint64_t count);
bool memory_use(Machine *m, uint64_t address, uint64_t *value, bool write);

// source.c
void source_load(crsn_guest *guest);
size_t source_offset_of(const Machine *m, Cell at);
void source_list(crsn_guest *guest);

// step.c. Runs one cell; false if it could not, and so the pointer has stayed.
bool step_cell(Machine *m);
void step_fault(Machine *m, const char *what);
// Where an instruction turns the pointer, given r0; or -1 if it does not.
int turn_of(uint8_t instruction, bool flag);
// The register that an instruction selects, or -1.
int selection_of(uint8_t instruction);

// system.c
bool system_call(Machine *m);

// paths.c
uint64_t paths_run(Machine *m, uint64_t steps);
void paths_forget_cell(Machine *m, Cell at);
void paths_free(Machine *m);
