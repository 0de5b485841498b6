// What the kernels share: the frames, and a sum of the last. With LANES, for those that are
// vectorised by hand.
#include <math.h>
#include <stdint.h>
#include <stdio.h>

enum { WIDTH = 1280, HEIGHT = 720 };
static uint32_t screen[HEIGHT][WIDTH];
static int64_t frame;

#ifdef LANES
#include <immintrin.h>
typedef double Floats __attribute__((vector_size(8 * LANES)));
typedef int64_t Masks __attribute__((vector_size(8 * LANES)));
typedef uint64_t Numbers __attribute__((vector_size(8 * LANES)));
typedef int32_t Ints __attribute__((vector_size(4 * LANES), aligned(4)));
#if LANES == 8
#define ANY(mask) _mm512_test_epi64_mask((__m512i)(mask), (__m512i)(mask))
#define ROOT _mm512_sqrt_pd
#define SMALLER _mm512_min_pd
#define COUNTING {0, 1, 2, 3, 4, 5, 6, 7}
#else
#define ANY(mask) _mm256_movemask_pd((__m256d)(mask))
#define ROOT _mm256_sqrt_pd
#define SMALLER _mm256_min_pd
#define COUNTING {0, 1, 2, 3}
#endif
static Numbers pixels(Ints column, int64_t row);
#define DRAW(x, y)                                                                      \
    *(Ints *)&screen[y][x] =                                                            \
        __builtin_convertvector(pixels((Ints)COUNTING + (int)(x), y) & 0xffffff, Ints), \
           (x) += LANES
#else
static uint64_t pixel(int64_t column, int64_t row);
#define DRAW(x, y) screen[y][x] = pixel(x, y) & 0xffffff, (x)++
#endif

static int draw_frames(int count) {
    uint64_t sum = 0;
    for (; frame < count; frame++) {
        for (int64_t y = 0; y < HEIGHT; y++)
            for (int64_t x = 0; x < WIDTH;) DRAW(x, y);
        __asm__ volatile("" : : "r"(screen) : "memory"); // every frame counts
    }
    for (int i = 0; i < WIDTH * HEIGHT; i++) sum += screen[i / WIDTH][i % WIDTH];
    return printf("%lu\n", sum) < 0;
}
