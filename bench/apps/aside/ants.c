// Each ant is a state machine.
#include "../common.h"
enum { ANTS = 500, SIDE = 64, HOME = 32, WANDERING = 0, CARRYING, RESTING };
typedef struct {
    long x, y, state, rest;
} Ant;
static long food[SIDE * SIDE], stored;

static void step(Ant *a, long dx, long dy) {
    a->x = (a->x + dx + SIDE) % SIDE, a->y = (a->y + dy + SIDE) % SIDE;
}
static void live(Ant *a) {
    if (a->state == RESTING && --a->rest) return;
    if (a->state != CARRYING) {
        long *place = &food[a->y * SIDE + a->x];
        a->state = *place ? CARRYING : WANDERING;
        if (!*place) {
            long dx = rnd(3) - 1;
            return step(a, dx, rnd(3) - 1);
        }
        --*place;
    }
    long dx = (HOME > a->x) - (HOME < a->x), dy = (HOME > a->y) - (HOME < a->y);
    if (dx || dy) return step(a, dx, dy);
    stored++, a->state = RESTING, a->rest = 3;
}
int main(int argc, char **argv) {
    static Ant *ants[ANTS];
    for (int i = 0; i < ANTS; i++)
        *(ants[i] = malloc(sizeof(Ant))) = (Ant){HOME, HOME, WANDERING, 0};
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        for (int i = 0; i < 4; i++) food[rnd((long)SIDE * SIDE)]++;
        for (int i = 0; i < ANTS; i++) live(ants[i]);
    }
    printf("%ld\n", stored);
}
