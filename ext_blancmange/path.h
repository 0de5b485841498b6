// A path is what the pointer does from one cell to its next choice, worked out once. Padding,
// turns, the selection of registers and the stack of their names all vanish; the arithmetic stays.
#pragma once

#include "cube.h"

enum { MOST_ACTIONS = 40, STACK_REACH = 8, LONGEST_PATH = 2048 };

typedef enum ActionKind {
    DO_SET, // x = value
    DO_ADD_VALUE,
    DO_XOR_VALUE,
    DO_SHIFT_LEFT,
    DO_SHIFT_RIGHT,
    DO_COPY, // x = y
    DO_AND,
    DO_OR,
    DO_XOR,
    DO_ADD,
    DO_SUBTRACT,
    DO_MULTIPLY,
    DO_DIVIDE,
    DO_REMAINDER,
    DO_GREATER, // r0 = x > y
    DO_EQUAL,
    DO_READ_CELL,
    DO_LOAD,
    DO_STORE,
    DO_END,
} ActionKind;

typedef struct Action {
    uint8_t kind, x, y;
    uint64_t value;
} Action;

// A slot of the stack, counted from the top at the path's start, and what it holds.
typedef struct Slot {
    int8_t offset;
    uint8_t name;
} Slot;

typedef struct Path {
    Pointer start, ends[2]; // the ends for r0 being 0, and not
    struct Path *next[2];   // the paths from those, once known
    struct Path *same_hash;
    uint32_t steps;
    bool ends_by_step; // it stops before a cell that only `step` can run
    int8_t stack_change;
    uint8_t assumed_count, written_count;
    Slot assumed[STACK_REACH], written[2 * STACK_REACH];
    Action actions[MOST_ACTIONS + 1];
} Path;

// What is known of a cell. One that changes under a path is not worth building into another.
enum { ON_A_PATH = 1, CHANGES = 2 };

// path_builder.c. Notes in `marks` the cells that the path depends on; false if memory ran out.
bool path_build(Path *path, Machine *m, Bytes *marks);
