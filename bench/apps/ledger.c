// qsort is not stable, so one comparison has all the keys; the crsn version sorts three times, as
// its cookbook teaches.
#include "common.h"
enum { CUSTOMERS = 2000, ORDERS = 20000 };
typedef struct {
    int id, region;
    char *name;
} Customer;
typedef struct {
    int number, customer, day, price, quantity;
} Order;
typedef struct {
    Customer *who;
    int number, when, amount;
} Row;
typedef struct {
    Customer *owner;
    int count, total;
} Group;
static IntMap customers;
static long sum;

static void note(long value) { sum = (sum * 31 + value) % 1000000007; }
static int by_keys(const void *left, const void *right) {
    const Row *a = left, *b = right;
    if (a->who->region != b->who->region) return a->who->region - b->who->region;
    int names = strcmp(a->who->name, b->who->name);
    return names ? names : a->when != b->when ? a->when - b->when : a->number - b->number;
}
static int rank(const void *left, const void *right) {
    const Group *a = left, *b = right;
    return a->count != b->count   ? b->count - a->count
           : a->total != b->total ? b->total - a->total
                                  : a->owner->id - b->owner->id;
}
static void month(void) {
    LIST(Order) orders = {0};
    LIST(Row) rows = {0};
    LIST(Group) groups = {0};
    for (int number = 0; number < ORDERS; number++) {
        int customer = rnd(CUSTOMERS + 100) * 37, day = rnd(30), price = rnd(5000);
        PUSH(orders, ((Order){number, customer, day, price, rnd(9) + 1}));
    }
    for (Order *o = orders.items; o < orders.items + orders.count; o++) {
        Customer *who = (Customer *)int_get(&customers, o->customer);
        if (who) PUSH(rows, ((Row){who, o->number, o->day, o->price * o->quantity}));
    }
    qsort(rows.items, rows.count, sizeof(Row), by_keys);
    for (size_t i = 0; i < rows.count; i++) note(rows.items[i].amount);
    for (Row *row = rows.items; row < rows.items + rows.count; row++) {
        if (row == rows.items || row->who != row[-1].who) PUSH(groups, ((Group){row->who, 0, 0}));
        groups.items[groups.count - 1].count++, groups.items[groups.count - 1].total += row->amount;
    }
    qsort(groups.items, groups.count, sizeof(Group), rank);
    for (size_t i = 0; i < groups.count; i++) note(groups.items[i].owner->id);
    free(orders.items), free(rows.items), free(groups.items);
}
int main(int argc, char **argv) {
    for (int id = 0; id < CUSTOMERS; id++) {
        char *name = calloc(9, 1);
        for (int i = 0; i < 8; i++) name[i] = 'a' + rnd(26);
        Customer *customer = malloc(sizeof *customer);
        *customer = (Customer){id * 37, rnd(12), name};
        int_set(&customers, id * 37, (intptr_t)customer);
    }
    for (int n = (argc > 1 ? atoi(argv[1]) : 0); n--;) month();
    printf("%ld\n", sum);
}
