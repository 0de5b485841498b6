// The meaning of each instruction, one cell at a time.
#include <stdio.h>

#include "cube.h"

void step_fault(Machine *m, const char *what) {
    Cell at = m->pointer.at;
    m->guest->host->fault(m->guest->host, "%s at x=%u, y=%u, z=%u", what, at % SIDE,
                          at / SIDE % SIDE, at / PLANE);
    m->stopped = true;
}

int turn_of(uint8_t instruction, bool flag) {
    switch (instruction) {
    case '>': return RIGHT;
    case '<': return LEFT;
    case 'v': return DOWN;
    case '^': return UP;
    case '\'': return NEXT_PLANE;
    case ',': return PREVIOUS_PLANE;
    case 'x': return flag ? RIGHT : LEFT;
    case 'y': return flag ? DOWN : UP;
    case 'z': return flag ? NEXT_PLANE : PREVIOUS_PLANE;
    default: return -1;
    }
}

int selection_of(uint8_t instruction) {
    if (instruction >= '0' && instruction <= '9') return instruction - '0';
    return instruction >= 'A' && instruction <= 'F' ? instruction - 'A' + 10 : -1;
}

static uint8_t *slot(Machine *m, unsigned depth) { return &m->stack[(uint8_t)(m->top - depth)]; }

static bool has_pushed(Machine *m, unsigned count) {
    if (*slot(m, 1) && *slot(m, count)) return true;
    step_fault(m, "a slot of the stack that was never pushed is used");
    return false;
}

static bool operate(Machine *m, uint8_t instruction) {
    if (!has_pushed(m, 2)) return false;
    uint64_t *x = &m->registers[*slot(m, 2) - 1], y = m->registers[*slot(m, 1) - 1];
    if (y == 0 && (instruction == '/' || instruction == '%')) {
        step_fault(m, "division by zero");
        return false;
    }
    m->top--;
    switch (instruction) {
    case '&': *x &= y; break;
    case '|': *x |= y; break;
    case '_': *x ^= y; break;
    case '+': *x += y; break;
    case '-': *x -= y; break;
    case '*': *x *= y; break;
    case '/': *x /= y; break; // NOLINT(clang-analyzer-core.DivideZero): ruled out above
    case '%': *x %= y; break; // NOLINT(clang-analyzer-core.DivideZero)
    default:
        m->registers[0] = -(uint64_t)(instruction == 'g'   ? *x > y
                                      : instruction == 'l' ? *x < y
                                                           : *x == y);
        m->top--;
    }
    return true;
}

static bool shuffle(Machine *m, uint8_t instruction) {
    if (!has_pushed(m, instruction == 'u' ? 2 : 1)) return false;
    uint8_t top = *slot(m, 1);
    if (instruction == 'c') {
        m->stack[m->top++] = top;
    } else if (instruction == 'p') {
        m->registers[m->pointer.current] = m->registers[top - 1];
        m->top--;
    } else {
        *slot(m, 1) = *slot(m, 2);
        *slot(m, 2) = top;
    }
    return true;
}

static bool store_in_cube(Machine *m, uint64_t value, unsigned count) {
    Cell at = cell_in(m->registers);
    for (; count > 0; count--, value >>= 8, at = cell_after(at, m->pointer.direction))
        if (!cube_write(m, at, (uint8_t)value)) return false;
    return true;
}

static bool input(Machine *m, uint64_t *value) {
    uint8_t byte;
    ptrdiff_t count = m->guest->read(m->guest, &byte, 1);
    if (count >= 0) *value = count ? byte : UINT64_MAX;
    return count >= 0;
}

static bool run_other(Machine *m, uint8_t instruction) {
    int turn = turn_of(instruction, m->registers[0]), selection = selection_of(instruction);
    if (turn >= 0) m->pointer.direction = (uint8_t)turn;
    if (selection >= 0) m->pointer.current = (uint8_t)selection;
    if (turn >= 0 || selection >= 0) return true;
    char what[40];
    bool is_visible = instruction > ' ' && instruction < 0x7f;
    snprintf(what, sizeof what,
             is_visible ? "unknown instruction '%c'" : "unknown instruction \\%02X", instruction);
    step_fault(m, what);
    return false;
}

static void advance(Pointer *pointer, unsigned cells) {
    for (; cells > 0; cells--) pointer->at = cell_after(pointer->at, pointer->direction);
}

static bool run_cell(Machine *m, uint8_t instruction) {
    Pointer *pointer = &m->pointer;
    uint64_t *registers = m->registers, *value = &registers[pointer->current];
    switch (instruction) {
    case 0:
    case ' ':
    case '.': break;
    case '@': pointer->at = cell_in(registers); break;
    case '#': advance(pointer, 1); break;
    case '?': advance(pointer, registers[0] == 0); break;
    case 'Q':
        m->guest->exit(m->guest, 0);
        m->stopped = true;
        break;
    case 'i': ++*value; break;
    case 'd': --*value; break;
    case 's': *value <<= 1; break;
    case 'S': *value >>= 1; break;
    case 'f': *value ^= 1; break;
    case '!': *value = ~*value; break;
    case 'r':
        advance(pointer, 1);
        *value = byte_at(&m->cube, pointer->at);
        break;
    case 'R':
        *value = cube_word(m, cell_after(pointer->at, pointer->direction), pointer->direction);
        advance(pointer, 8);
        break;
    case '"':
        for (int axis = 0; axis < 3; axis++) registers[1 + axis] = pointer->at >> 8 * axis & 0xff;
        break;
    case 'P': m->stack[m->top++] = pointer->current + 1; break;
    case 'p':
    case 'c':
    case 'u': return shuffle(m, instruction);
    case '&':
    case '|':
    case '_':
    case '+':
    case '-':
    case '*':
    case '/':
    case '%':
    case 'g':
    case 'l':
    case '=': return operate(m, instruction);
    case '[': *value = byte_at(&m->cube, cell_in(registers)); break;
    case '(': *value = cube_word(m, cell_in(registers), pointer->direction); break;
    case ']': return store_in_cube(m, *value, 1);
    case ')': return store_in_cube(m, *value, 8);
    case 'I': return input(m, value);
    case 'O': return m->guest->write(m->guest, 1, &(uint8_t){(uint8_t)*value}, 1);
    case 'm':
    case 'M': return memory_use(m, registers[4] + registers[5], value, instruction == 'M');
    case 'Y': return system_call(m);
    default: return run_other(m, instruction);
    }
    return true;
}

bool step_cell(Machine *m) {
    if (!run_cell(m, byte_at(&m->cube, m->pointer.at))) return !(m->stopped = true);
    if (!m->stopped) advance(&m->pointer, 1);
    return true;
}
