// The loops of the interpreter's code, which are the places where native code is best entered.
#include "interp/code.h"

// A loop that starts in the middle of an op has nowhere to be entered.
static bool starts_an_op(const Code *code, uint32_t index) {
    uint32_t op = code->origins.at[index];
    return code->profile.insns[spot_at(op, false)] == index + 1 ||
           code->profile.insns[spot_at(op, true)] == index + 1;
}

void code_find_loops(Code *code, const uint32_t *last_jump_to, Pool *pool) {
    uint32_t open = NO_LOOP;
    for (uint32_t i = 0; i < code->first_slow; i++) {
        if (last_jump_to[i] <= i || !starts_an_op(code, i)) continue;
        while (open != NO_LOOP && code->loops.at[open].end <= i) open = code->loops.at[open].outer;
        PUSH(pool, code->loops, (CodeLoop){.first = i, .end = last_jump_to[i], .outer = open});
        open = code->loops.count - 1;
    }
}

const CodeLoop *code_outer_loop(const Code *code, const CodeLoop *loop) {
    return loop->outer == NO_LOOP ? NULL : &code->loops.at[loop->outer];
}

const CodeLoop *code_loop_at(const Code *code, uint32_t index) {
    uint32_t low = 0, high = code->loops.count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (code->loops.at[middle].first <= index)
            low = middle + 1;
        else
            high = middle;
    }
    const CodeLoop *loop = low ? &code->loops.at[low - 1] : NULL;
    while (loop && loop->end <= index) loop = code_outer_loop(code, loop);
    return loop;
}
