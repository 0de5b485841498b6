#include "../workloads/workload.h"

enum { TOWNS = 20000, FAR = 1000000000 };
typedef struct Road {
    uint64_t to, length;
} Road;
typedef struct Town {
    Road **roads;
    uint64_t count;
} Town;

static Town towns[TOWNS];
static uint64_t seed = 1, heap[6 * TOWNS], heap_size, best[TOWNS];

static uint64_t below(uint64_t n) { return (seed = next_random(seed)) % n; }

static void connect(uint64_t from, uint64_t to, uint64_t length) {
    Town *town = &towns[from];
    town->roads = checked(realloc((void *)town->roads, (town->count + 1) * sizeof(Road *)));
    *(town->roads[town->count++] = checked(malloc(sizeof(Road)))) = (Road){to, length};
}

static void heap_add(uint64_t key) {
    uint64_t at = heap_size++;
    for (; at && heap[(at - 1) / 2] > key; at = (at - 1) / 2) heap[at] = heap[(at - 1) / 2];
    heap[at] = key;
}

static uint64_t heap_take(void) {
    uint64_t top = heap[0], key = heap[--heap_size], at = 0;
    for (uint64_t child; (child = 2 * at + 1) < heap_size; at = child) {
        if (child + 1 < heap_size && heap[child + 1] < heap[child]) child++;
        if (key <= heap[child]) break;
        heap[at] = heap[child];
    }
    heap[at] = key;
    return top;
}

static void reach(uint64_t town, uint64_t distance) {
    if (distance >= best[town]) return;
    best[town] = distance;
    heap_add(distance * TOWNS + town);
}

static uint64_t search(uint64_t start) {
    uint64_t sum = 0;
    for (int i = 0; i < TOWNS; i++) best[i] = FAR;
    for (reach(start, 0); heap_size;) {
        uint64_t key = heap_take(), distance = key / TOWNS;
        const Town *town = &towns[key % TOWNS];
        if (distance > best[key % TOWNS]) continue;
        sum += distance;
        for (uint64_t i = 0; i < town->count; i++)
            reach(town->roads[i]->to, distance + town->roads[i]->length);
    }
    return sum;
}

static uint64_t run(uint64_t searches) {
    uint64_t total = 0;
    for (int i = 0; i < 3 * TOWNS; i++) {
        uint64_t to = below(TOWNS), length = below(100) + 1;
        connect(i % TOWNS, to, length), connect(to, i % TOWNS, length);
    }
    for (uint64_t i = 0; i < searches; i++) total += search(i);
    return total;
}
