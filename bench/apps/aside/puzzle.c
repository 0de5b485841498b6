#include "../common.h"
enum { GOAL = 876543210 };
typedef struct State {
    long board, gap;
    struct State *parent;
} State;
static const long powers[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
static const struct {
    int count, to[4];
} ways[] = {{2, {1, 3}},    {3, {0, 2, 4}}, {2, {1, 5}},    {3, {0, 4, 6}}, {4, {1, 3, 5, 7}},
            {3, {2, 4, 8}}, {2, {3, 7}},    {3, {4, 6, 8}}, {2, {5, 7}}};

static State *state(long board, long gap, State *parent) {
    State *s = malloc(sizeof *s);
    *s = (State){board, gap, parent};
    return s;
}
static long slide(long board, long gap, long to) {
    return board + board / powers[to] % 10 * (powers[gap] - powers[to]);
}
static State *shuffle(void) {
    long board = GOAL, gap = 0;
    for (int i = 0; i < 999; i++) {
        long to = ways[gap].to[rnd(ways[gap].count)];
        board = slide(board, gap, to), gap = to;
    }
    return state(board, gap, NULL);
}
static long solve(State *now) {
    IntMap seen = {0};
    LIST(State *) queue = {0};
    PUSH(queue, now);
    int_set(&seen, now->board, 1);
    for (size_t next = 0; next < queue.count && (now = queue.items[next])->board != GOAL; next++)
        for (int i = 0; i < ways[now->gap].count; i++) {
            long to = ways[now->gap].to[i], board = slide(now->board, now->gap, to);
            if (int_get(&seen, board)) continue;
            int_set(&seen, board, 1);
            PUSH(queue, state(board, to, now));
        }
    long steps = 0;
    while ((now = now->parent)) steps++;
    for (size_t i = 0; i < queue.count; i++) free(queue.items[i]);
    free(queue.items), free(seen.slots);
    return steps;
}
int main(int argc, char **argv) {
    long total = 0;
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) total += solve(shuffle());
    printf("%ld\n", total);
}
