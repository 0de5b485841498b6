// Follows the pointer without running anything, and writes down what it would do.
#include <string.h>

#include "path.h"

typedef struct Builder {
    Path *path;
    Machine *machine;
    Bytes *marks;
    bool failed;
    Pointer pointer;
    unsigned action_count;
    int top;
    uint8_t slots[2 * STACK_REACH]; // around the starting top; 0 while unknown
    bool written[2 * STACK_REACH];
} Builder;

// Whether `count` cells from the pointer's can be built into the path.
static bool claim(Builder *b, unsigned count) {
    for (Cell at = b->pointer.at; count > 0; count--, at = cell_after(at, b->pointer.direction)) {
        if (byte_at(b->marks, at) & CHANGES) return false;
        if ((b->failed = !bytes_reach(b->machine->guest->host, b->marks, at))) return false;
        b->marks->at[at] = ON_A_PATH;
    }
    return true;
}

static void advance(Builder *b, unsigned cells) {
    for (; cells > 0; cells--) b->pointer.at = cell_after(b->pointer.at, b->pointer.direction);
}

static bool add(Builder *b, ActionKind kind, unsigned x, unsigned y, uint64_t value) {
    Action *last = b->action_count ? &b->path->actions[b->action_count - 1] : NULL;
    if (kind == DO_ADD_VALUE && last && last->x == x && last->kind <= DO_ADD_VALUE)
        last->value += value;
    else
        b->path->actions[b->action_count++] =
            (Action){.kind = kind, .x = (uint8_t)x, .y = (uint8_t)y, .value = value};
    return true;
}

// The name `depth` below the top, or 0. One from before the path is assumed to stay as it is now.
static uint8_t name_at(Builder *b, int depth) {
    int offset = b->top - depth;
    if (offset < -STACK_REACH) return 0;
    uint8_t *name = &b->slots[STACK_REACH + offset];
    if (!*name && (*name = b->machine->stack[(uint8_t)(b->machine->top + offset)]))
        b->path->assumed[b->path->assumed_count++] = (Slot){(int8_t)offset, *name};
    return *name;
}

static void put_name(Builder *b, int depth, uint8_t name) {
    b->slots[STACK_REACH + b->top - depth] = name;
    b->written[STACK_REACH + b->top - depth] = true;
}

static bool push(Builder *b, uint8_t name) {
    if (!name || b->top == STACK_REACH) return false;
    b->top++;
    put_name(b, 1, name);
    return true;
}

// What may fault keeps its cell, and above that how many steps lead to it.
static uint64_t place_of(const Builder *b) {
    return (uint64_t)b->path->steps << 32 | b->pointer.at;
}

static bool follow_pair(Builder *b, uint8_t instruction) {
    static const char operators[] = "&|_+-*/%";
    const char *found = strchr(operators, instruction);
    if (!found && !strchr("ugl=", instruction)) return false;
    uint8_t y = name_at(b, 1), x = name_at(b, 2);
    if (!x || !y) return false;
    if (instruction == 'u') {
        put_name(b, 1, x);
        put_name(b, 2, y);
        return true;
    }
    b->top -= found ? 1 : 2;
    if (found) return add(b, DO_AND + (ActionKind)(found - operators), x - 1U, y - 1U, place_of(b));
    if (instruction == 'l') return add(b, DO_GREATER, y - 1U, x - 1U, 0);
    return add(b, instruction == 'g' ? DO_GREATER : DO_EQUAL, x - 1U, y - 1U, 0);
}

static bool follow_literal(Builder *b, unsigned size) {
    if (!claim(b, 1 + size)) return false;
    Pointer *pointer = &b->pointer;
    uint64_t word =
        cube_word(b->machine, cell_after(pointer->at, pointer->direction), pointer->direction);
    advance(b, size);
    return add(b, DO_SET, pointer->current, 0, size == 1 ? word & 0xff : word);
}

// Returns false for a cell that must be left to `step`.
static bool follow(Builder *b, uint8_t instruction) {
    Pointer *pointer = &b->pointer;
    uint8_t x = pointer->current, name;
    int turn = turn_of(instruction, false), selection = selection_of(instruction);
    if (turn >= 0) {
        pointer->direction = (uint8_t)turn;
        return true;
    }
    if (selection >= 0) {
        pointer->current = (uint8_t)selection;
        return true;
    }
    switch (instruction) {
    case 0:
    case ' ':
    case '.': return true;
    case '#': advance(b, 1); return true;
    case 'i': return add(b, DO_ADD_VALUE, x, 0, 1);
    case 'd': return add(b, DO_ADD_VALUE, x, 0, UINT64_MAX);
    case 's': return add(b, DO_SHIFT_LEFT, x, 0, 0);
    case 'S': return add(b, DO_SHIFT_RIGHT, x, 0, 0);
    case 'f': return add(b, DO_XOR_VALUE, x, 0, 1);
    case '!': return add(b, DO_XOR_VALUE, x, 0, UINT64_MAX);
    case '[': return add(b, DO_READ_CELL, x, 0, 0);
    case 'm': return add(b, DO_LOAD, x, 0, place_of(b));
    case 'M': return add(b, DO_STORE, x, 0, place_of(b));
    case 'r': return follow_literal(b, 1);
    case 'R': return follow_literal(b, 8);
    case '"':
        for (unsigned axis = 0; axis < 3; axis++)
            add(b, DO_SET, 1 + axis, 0, pointer->at >> 8 * axis & 0xff);
        return true;
    case 'P': return push(b, x + 1);
    case 'c': return push(b, name_at(b, 1));
    case 'p': return (name = name_at(b, 1)) && (b->top--, add(b, DO_COPY, x, name - 1U, 0));
    default: return follow_pair(b, instruction);
    }
}

static void end_with_choice(Builder *b, uint8_t instruction) {
    for (int flag = 0; flag < 2; flag++) {
        Pointer *end = &b->path->ends[flag];
        *end = b->pointer;
        if (instruction != '?') end->direction = (uint8_t)turn_of(instruction, flag);
        if (instruction == '?' && !flag) end->at = cell_after(end->at, end->direction);
        end->at = cell_after(end->at, end->direction);
    }
    b->path->steps++;
}

static void walk(Builder *b) {
    Path *path = b->path;
    for (; path->steps < LONGEST_PATH && b->action_count + 3 <= MOST_ACTIONS; path->steps++) {
        uint8_t instruction = byte_at(&b->machine->cube, b->pointer.at);
        bool is_fixed = claim(b, 1);
        if (is_fixed && instruction && strchr("?xyz", instruction))
            return end_with_choice(b, instruction);
        if ((path->ends_by_step = !is_fixed || !follow(b, instruction))) break;
        advance(b, 1);
    }
    path->ends[0] = path->ends[1] = b->pointer;
}

bool path_build(Path *path, Machine *m, Bytes *marks) {
    *path = (Path){m->pointer};
    Builder b = {.path = path, .machine = m, .marks = marks, .pointer = m->pointer};
    walk(&b);
    add(&b, DO_END, 0, 0, 0);
    path->stack_change = (int8_t)b.top;
    // A slot that has been popped still counts: the ring may come round to it.
    for (int i = 0; i < 2 * STACK_REACH; i++)
        if (b.written[i])
            path->written[path->written_count++] = (Slot){(int8_t)(i - STACK_REACH), b.slots[i]};
    return !b.failed;
}
