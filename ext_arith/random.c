// Random numbers, from xoshiro256** seeded by SplitMix64. A seed must give the same numbers on
// every machine and in every release, which no system generator promises.
#include <math.h>

#include "arith.h"

static void seed(Random *random, uint64_t counter) {
    for (int i = 0; i < 4; i++) {
        uint64_t mixed = counter += 0x9e3779b97f4a7c15;
        mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
        random->words[i] = mixed ^ mixed >> 31;
    }
    random->seeded = true;
}

static uint64_t draw(crsn_call *call) {
    Random *random = call->state;
    if (!random->seeded) seed(random, call->host->seed(call->host));
    uint64_t *words = random->words, result = rotate_left(words[1] * 5, 7) * 9,
             shifted = words[1] << 17;
    words[2] ^= words[0];
    words[3] ^= words[1];
    words[1] ^= words[2];
    words[0] ^= words[3];
    words[2] ^= shifted;
    words[3] = rotate_left(words[3], 45);
    return result;
}

// The upper half of a product is in range. Redrawing the few lowest lower halves makes it uniform.
static uint64_t draw_below(crsn_call *call, uint64_t size) {
    for (;;) {
        unsigned __int128 product = (unsigned __int128)draw(call) * size;
        if ((uint64_t)product >= size || (uint64_t)product >= -size % size)
            return (uint64_t)(product >> 64);
    }
}

static void run_rng(crsn_call *call) {
    uint64_t start = call->count == 2 ? call->in[0].u : 0;
    uint64_t end = call->count ? call->in[call->count - 1].u : UINT64_MAX, size = end - start + 1;
    if (is_range(start, end))
        give_integer(call, size ? start + draw_below(call, size) : draw(call));
    else
        call->flags = CRSN_REFUSED;
}

// The same steps as draw(), once the guards have seen what it would give.
static void lower_rng(crsn_lowering *l) {
    Random *random = l->state;
    crsn_ref zero = l->constant(l, 0), words = l->constant(l, (uintptr_t)random->words), w[4];
    l->guard(l, l->load(l, 1, l->constant(l, (uintptr_t)&random->seeded), zero));
    for (uint64_t i = 0; i < 4; i++) w[i] = l->load(l, 8, words, l->constant(l, i));
    crsn_ref result = with_constant(l, CRSN_ROL, with_constant(l, CRSN_MUL, w[1], 5), 7);
    result = with_constant(l, CRSN_MUL, result, 9);
    if (l->count) {
        crsn_ref start = l->count == 2 ? l->in[0] : zero, end = l->in[l->count - 1];
        crsn_ref size = with_constant(l, CRSN_ADD, l->binary(l, CRSN_SUB, end, start), 1);
        l->guard(l, l->binary(l, CRSN_IS_LES, start, end));
        l->guard(l, size);
        l->guard(l, l->binary(l, CRSN_IS_LEU, size, l->binary(l, CRSN_MUL, result, size)));
        result = l->binary(l, CRSN_ADD, start, l->binary(l, CRSN_MUL_HIGH, result, size));
    }
    crsn_ref third = l->binary(l, CRSN_XOR, w[2], w[0]),
             fourth = l->binary(l, CRSN_XOR, w[3], w[1]);
    const crsn_ref next[] = {l->binary(l, CRSN_XOR, w[0], fourth),
                             l->binary(l, CRSN_XOR, w[1], third),
                             l->binary(l, CRSN_XOR, third, with_constant(l, CRSN_SHL, w[1], 17)),
                             with_constant(l, CRSN_ROL, fourth, 45)};
    for (uint64_t i = 0; i < 4; i++) l->store(l, 8, words, l->constant(l, i), next[i]);
    lower_integer(l, result);
}

static void run_frng(crsn_call *call) {
    double low = call->in[0].f, high = call->in[1].f;
    if (!isfinite(low) || !isfinite(high) || low > high) {
        call->flags = CRSN_REFUSED;
        return;
    }
    // Weighing the ends, rather than scaling their difference, cannot overflow.
    double share = (double)(draw(call) >> 11) * 0x1p-53;
    give_float(call, fmin(fmax(low * (1 - share) + high * share, low), high));
}

const crsn_instruction random_instructions[] = {
    {"rng", "Wr", run_rng, 0, "64 random bits.", lower_rng},
    {"rng", "Wr.int Rd.int'max", run_rng, CRSN_NO_SHORT_FORM,
     "A random integer from 0 to max, inclusive.", lower_rng},
    {"rng", "Wr.int Rd.int'min Rd.int'max", run_rng, CRSN_NO_SHORT_FORM,
     "A random integer in a range as rcmp reads it, ends included.", lower_rng},
    {"frng", "Wr.float Rd.float'min Rd.float'max", run_frng, 0,
     "A random float from min to max. Refused unless they are finite and in order."},
    {0},
};
