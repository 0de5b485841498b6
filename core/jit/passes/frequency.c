// Estimates how often each block runs, for the register allocator, and which lie off the usual way,
// for the layout. A loop is taken to turn eight times, and the ways out of a block to be equally
// likely, unless the profile has shown one to be rare. It relies on find_loops.
#include "jit/passes/passes.h"

enum { TURNS = 8, DEEPEST = 7, WIDEST_SPREAD = 16, RARE_ODDS = 100, COLD_ODDS = 1000 };

static bool leaves_loop(const Block *from, const Block *to) {
    return from->loop && !loop_holds(from->loop, to);
}

// Whether the edge leaves the usual way, for a slow path or for code that has seldom run.
static bool turns_aside(const Block *from, const Block *to) {
    return to->cold ||
           (to->is_rare && !from->is_rare && from->successors.count > 1 && !leaves_loop(from, to));
}

static float weight_of(const Block *from, const Block *to) {
    return turns_aside(from, to)   ? 1.0F / RARE_ODDS
           : leaves_loop(from, to) ? 1.0F / (TURNS - 1)
                                   : 1;
}

// Sets the block's final `frequency` and `is_aside`. On entry, the frequency is the sum of the
// forward edges, and `is_aside` says whether all of those are aside.
static void settle(Block *block) {
    float most = 1;
    for (uint32_t i = 0; block->loop && i < block->loop->depth && i < DEEPEST; i++) most *= TURNS;
    if (block->starts_cycle) block->frequency *= TURNS;
    block->is_aside = block->cold || (block->is_aside && block->is_rare);
    if (block->is_aside)
        block->frequency = most / (float)(block->cold ? COLD_ODDS : RARE_ODDS);
    else if (block->frequency > most)
        block->frequency = most;
    else if (block->frequency < most / WIDEST_SPREAD)
        block->frequency = most / WIDEST_SPREAD;
}

void estimate_frequencies(Graph *g) {
    EACH (block, g->blocks) {
        (*block)->frequency = (*block)->index ? 0 : 1;
        (*block)->is_aside = (*block)->index;
    }
    EACH (each, g->blocks) {
        Block *block = *each;
        settle(block);
        float total = 0;
        EACH (next, block->successors) total += weight_of(block, *next);
        EACH (next, block->successors) {
            if ((*next)->index <= block->index) continue;
            (*next)->frequency += block->frequency * weight_of(block, *next) / total;
            (*next)->is_aside &= block->is_aside || turns_aside(block, *next);
        }
    }
}
