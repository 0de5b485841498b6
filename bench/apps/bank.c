// Each customer is a state machine on the heap.
#include "common.h"
enum { TELLERS = 4, SLOTS = 1024, DELAY = 0, QUEUE, LEAVE, DONE = -1 };
typedef struct Process Process;
struct Process {
    long (*step)(Process *);
    long state, since;
};
typedef struct {
    Process **items;
    size_t count, room, next;
} Queue;
static Queue agenda[SLOTS], line;
static long now, pending, idle = TELLERS, waited, visits;

static Process *take(Queue *q) {
    if (q->next < q->count) return q->items[q->next++];
    q->next = q->count = 0;
    return NULL;
}
static void schedule(Process *p, long delay) {
    PUSH(agenda[(now + delay) % SLOTS], p);
    pending++;
}
static Process *start(long (*step)(Process *)) {
    Process *p = malloc(sizeof *p);
    *p = (Process){step, 0, 0};
    return p;
}
static long visit(Process *p) {
    switch (p->state++) {
    case 0: return rnd(20) * 4 + DELAY;
    case 1: p->since = now; return QUEUE;
    case 2: waited += now - p->since; return (rnd(30) + 3) * 4 + DELAY;
    case 3: return LEAVE;
    default: return DONE;
    }
}
static long door(Process *p) {
    if (p->state++ == visits) return DONE;
    schedule(start(visit), 0);
    return (rnd(9) + 1) * 4 + DELAY;
}
static void serve(Process *p) {
    long request = p->step(p);
    if (request == DONE) return free(p);
    if ((request & 3) == DELAY) return schedule(p, request >> 2);
    if (request == QUEUE && !idle) {
        PUSH(line, p);
        return;
    }
    Process *next = request == LEAVE ? take(&line) : NULL;
    if (next)
        schedule(next, 0);
    else
        idle += request == LEAVE ? 1 : -1;
    schedule(p, 0);
}
int main(int argc, char **argv) {
    visits = argc > 1 ? atol(argv[1]) : 0;
    for (schedule(start(door), 0); pending; now++)
        for (Process *p; (p = take(&agenda[now % SLOTS]));) pending--, serve(p);
    printf("%ld %ld\n", now, waited);
}
