#include "../workloads/workload.h"

enum { TILLS = 8, ROOM = 1024 };
typedef struct Customer {
    uint64_t arrived, goods, spent;
} Customer;
typedef struct Queue {
    Customer *waiting[ROOM];
    uint64_t first, count;
} Queue;

static Queue queues[TILLS];
static uint64_t seed = 1, now, waited, takings;

static uint64_t below(uint64_t n) { return (seed = next_random(seed)) % n; }

static Queue *shortest(void) {
    Queue *best = queues;
    for (int i = 1; i < TILLS; i++)
        if (queues[i].count < best->count) best = &queues[i];
    return best;
}

static void arrive(void) {
    Customer *customer = checked(malloc(sizeof *customer));
    *customer = (Customer){now, below(20) + 1, 0};
    Queue *queue = shortest();
    queue->waiting[(queue->first + queue->count++) % ROOM] = customer;
}

static void serve(Queue *queue) {
    if (!queue->count) return;
    Customer *customer = queue->waiting[queue->first % ROOM];
    customer->spent += customer->goods;
    if (--customer->goods) return;
    waited += now - customer->arrived, takings += customer->spent;
    queue->first++, queue->count--;
    free(customer);
}

static uint64_t run(uint64_t end) {
    for (; now < end; now++) {
        if (below(100) < 70) arrive();
        for (int i = 0; i < TILLS; i++) serve(&queues[i]);
    }
    return waited + takings;
}
