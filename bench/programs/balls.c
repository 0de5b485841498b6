#include <math.h>

#include "../workloads/workload.h"

enum { BALLS = 200, SIZE = 100 };
typedef struct Ball {
    double x, y, vx, vy, radius;
} Ball;

static Ball *balls[BALLS];
static uint64_t seed = 1, hits;

static double up_to(double most) {
    return (double)(seed = next_random(seed)) / 2147483647.0 * most;
}

static void collide(Ball *a, Ball *b) {
    double dx = a->x - b->x, dy = a->y - b->y, square = dx * dx + dy * dy,
           reach = a->radius + b->radius;
    if (square >= reach * reach) return;
    hits++;
    double push = (reach - sqrt(square)) / sqrt(square);
    a->vx += dx * push, a->vy += dy * push;
    b->vx -= dx * push, b->vy -= dy * push;
}

static void move(double *place, double *speed) {
    *place += *speed * 0.01;
    if (*place < 0) *speed = fabs(*speed);
    if (*place > SIZE) *speed = -fabs(*speed);
}

static uint64_t run(uint64_t steps) {
    for (int i = 0; i < BALLS; i++) {
        Ball *ball = balls[i] = checked(malloc(sizeof *ball));
        ball->x = up_to(SIZE), ball->y = up_to(SIZE);
        ball->vx = up_to(20), ball->vy = up_to(20), ball->radius = up_to(2);
    }
    while (steps-- > 0)
        for (int i = 0; i < BALLS; i++) {
            for (int j = 0; j < i; j++) collide(balls[i], balls[j]);
            move(&balls[i]->x, &balls[i]->vx), move(&balls[i]->y, &balls[i]->vy);
        }
    return hits;
}
