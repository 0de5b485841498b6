#include "../common.h"
enum { PRICES = 1000, LIFE = 20000 };
typedef struct {
    long number, side, left;
} Order;
typedef struct {
    Order **items;
    size_t count, room, next;
} Queue;
static IntMap books[2], by_number;
static long best_bid, best_ask = PRICES, turnover;

// Later keys of the run are put in again, so that none lies beyond the gap.
static void int_delete(IntMap *m, int64_t key) {
    struct IntSlot *slot = int_slot(m, key);
    if (!slot->value) return;
    slot->value = 0;
    m->count--;
    for (size_t i = (size_t)(slot - m->slots); m->slots[i = (i + 1) & (m->room - 1)].value;) {
        struct IntSlot moved = m->slots[i];
        m->slots[i].value = 0;
        *int_slot(m, moved.key) = moved;
    }
}
static long trade(int side, long price, long amount) {
    Queue *queue = (Queue *)int_get(&books[side], price);
    while (queue && amount && queue->next < queue->count) {
        Order *one = queue->items[queue->next];
        long part = amount < one->left ? amount : one->left;
        amount -= part;
        turnover += part * price;
        if ((one->left -= part)) break;
        int_delete(&by_number, one->number);
        free(one);
        if (++queue->next == queue->count) queue->next = queue->count = 0;
    }
    return amount;
}
static void submit(long number, int side, long price, long amount) {
    if (side == 0) {
        for (; best_ask <= price; best_ask++)
            if (!(amount = trade(1, best_ask, amount))) return;
        if (price > best_bid) best_bid = price;
    } else {
        for (; best_bid >= price; best_bid--)
            if (!(amount = trade(0, best_bid, amount))) return;
        if (price < best_ask) best_ask = price;
    }
    Queue *queue = (Queue *)int_get(&books[side], price);
    if (!queue) int_set(&books[side], price, (intptr_t)(queue = calloc(1, sizeof *queue)));
    Order *one = malloc(sizeof *one);
    *one = (Order){number, side, amount};
    PUSH(*queue, one);
    int_set(&by_number, number, (intptr_t)one);
}
int main(int argc, char **argv) {
    for (long number = LIFE, end = LIFE + (argc > 1 ? atol(argv[1]) : 0); number < end; number++) {
        int side = (int)rnd(2);
        long price = number / 3000 % 400 + 300 + rnd(40) - (side ? 8 : 32);
        submit(number, side, price, rnd(90) + 10);
        Order *old = (Order *)int_get(&by_number, number - LIFE);
        if (!old) continue;
        old->left = 0;
        int_delete(&by_number, old->number);
    }
    printf("%ld\n", turnover);
}
