// Blending, rounded to the nearest, so that every processor gives the same pixels.
#include <string.h>

#include "canvas.h"

enum { LANES = 8 };
typedef uint32_t Pixels __attribute__((vector_size(4 * LANES)));
typedef uint16_t Halves __attribute__((vector_size(4 * LANES))); // two channels of each pixel

#define INLINE static inline __attribute__((always_inline))
// Exact for any product of two bytes, once 128 has been added.
#define OVER_255(rounded) (((rounded) + ((rounded) >> 8)) >> 8)

// Where nothing is laid over a cell its top byte stays, as cells.c needs.
INLINE void blend_lanes(uint32_t *to, const uint32_t *source, size_t size, uint16_t opacity) {
    Pixels over = {0}, under = {0};
    memcpy(&over, source, size);
    memcpy(&under, to, size);
    Halves alpha = (Halves)(~over >> 24);
    if (opacity < OPAQUE) alpha = OVER_255(alpha * opacity + 128);
    Pixels kept = under & CLEAR & (Pixels)((Pixels)alpha == 0);
    alpha |= (Halves)((Pixels)alpha << 16);
    Halves rest = alpha ^ 255;
    Halves even = ((Halves)over & 255) * alpha + ((Halves)under & 255) * rest + 128;
    Halves odd = ((Halves)over >> 8) * alpha + ((Halves)under >> 8) * rest + 128;
    Pixels result = (Pixels)OVER_255(even) | ((Pixels)(odd + (odd >> 8)) & 0xff00) | kept;
    memcpy(to, &result, size);
}

INLINE void blend_rows(Blend blend, uint16_t opacity) {
    for (; blend.height-- > 0; blend.to += blend.to_stride, blend.source += blend.source_stride) {
        int64_t x = 0;
        // The rows of a sprite lie too far apart for the processor to foresee.
        __builtin_prefetch(blend.to + 4 * blend.to_stride * (blend.height > 4));
        for (; x + LANES <= blend.width; x += LANES)
            blend_lanes(blend.to + x, blend.source + x, sizeof(Pixels), opacity);
        if (x < blend.width)
            blend_lanes(blend.to + x, blend.source + x,
                        (size_t)(blend.width - x) * sizeof(uint32_t), opacity);
    }
}

INLINE void blend_any(const Blend *blend) {
    if (blend->opacity == OPAQUE)
        blend_rows(*blend, OPAQUE);
    else
        blend_rows(*blend, (uint16_t)blend->opacity);
}

#ifdef __x86_64__
__attribute__((target("avx2"))) static void blend_by_avx2(const Blend *blend) { blend_any(blend); }
#endif

void blend_over_opaque(const Blend *blend) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) return blend_by_avx2(blend);
#endif
    blend_any(blend);
}

static uint32_t over_alpha(uint32_t under, uint32_t over, uint32_t opacity) {
    uint32_t alpha = OVER_255((~over >> 24) * opacity + 128);
    if (alpha == 0 || alpha == OPAQUE) return alpha ? over & COLOR_BITS : under;
    uint32_t share = alpha * OPAQUE, rest = (~under >> 24) * (OPAQUE - alpha), sum = share + rest;
    uint32_t result = ~OVER_255(sum + 128) << 24;
    for (int shift = 0; shift < 24; shift += 8)
        result |= ((over >> shift & 255) * share + (under >> shift & 255) * rest + sum / 2) / sum
                  << shift;
    return result;
}

void blend_over_alpha(const Blend *blend) {
    for (int64_t y = 0; y < blend->height; y++) {
        uint32_t *to = blend->to + y * blend->to_stride;
        const uint32_t *source = blend->source + y * blend->source_stride;
        for (int64_t x = 0; x < blend->width; x++)
            to[x] = over_alpha(to[x], source[x], blend->opacity);
    }
}
