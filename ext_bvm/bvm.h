// A bvm machine: 2^24 words of memory, and 32 registers.
#pragma once

#include <crsn/ext.h>

enum { WORDS = 1 << 24, VALUE_BITS = WORDS - 1, LNK = 29, RMD, PC, REGISTER_COUNT };

typedef struct Label {
    const char *name;       // in the source
    uint32_t length, index; // the index of its word, from the origin
} Label;

typedef struct Machine {
    uint32_t registers[REGISTER_COUNT];
    uint32_t *memory, size; // the words past these are 0
    uint32_t origin;
    uint32_t *offsets, word_count; // of each assembled word, in the source
    Label *labels;                 // sorted by name
    uint32_t label_count;
    uint8_t pending[4], pending_count; // input that is not yet a whole character
    uint16_t high_surrogate;           // output likewise
    crsn_guest *guest;
} Machine;

static inline uint32_t word_at(const Machine *m, uint32_t address) {
    return address < m->size ? m->memory[address] : 0;
}

extern const char *const register_names[];

// memory.c. Those that return false have faulted.
bool memory_write(Machine *m, uint32_t address, uint32_t word);
uint32_t memory_end(const Machine *m); // past the last word that is not 0

// image.c
void image_load(crsn_guest *guest);
void image_save(const Machine *m, const char *path);

// assembler.c
void assemble_guest(crsn_guest *guest);
const Label *find_label(const Machine *m, const char *name, size_t length);

// disassembler.c
void disassemble_word(uint32_t word, char *text, size_t size);
void disassemble_guest(crsn_guest *guest);

// run.c
uint64_t run_steps(Machine *m, uint64_t steps);
void fault_at(const Machine *m, uint32_t address, const char *what);

// console.c. Each returns false if the run must return before this step counts.
bool console_read(Machine *m);
bool console_write(Machine *m, uint32_t code);
bool console_print(Machine *m, uint32_t address);
