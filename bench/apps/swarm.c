#include "common.h"
#define WORLD 1024.0
#define CELL 16.0
#define REACH 100.0
enum { SHEEP, WOLF, SPARK };
typedef struct {
    int kind;
    double x, y, vx, vy;
    int health, age;
} Entity;
typedef LIST(Entity *) Entities;
static Entities entities;
static long bites, deaths;

static double speed(void) { return (rnd(201) - 100) / 50.0; }
static void create(int kind, double x, double y, int health) {
    Entity *e = malloc(sizeof *e);
    double vx = speed();
    *e = (Entity){kind, x, y, vx, speed(), health, 0};
    PUSH(entities, e);
}
static void advance(double *p, double *v) {
    double next = *p + *v;
    if (next >= 0 && next <= WORLD)
        *p = next;
    else
        *v = -*v;
}
static void move(Entity *e) {
    advance(&e->x, &e->vx), advance(&e->y, &e->vy);
    e->age++;
    switch (e->kind) {
    case SHEEP: e->health -= 1; break;
    case WOLF: e->health -= 2; break;
    case SPARK: e->health -= 10; break;
    }
}
static int cell_of(Entity *e) { return (int)(e->y / CELL) * 1000 + (int)(e->x / CELL) + 1001; }
static IntMap make_index(void) {
    IntMap grid = {0};
    for (size_t i = 0; i < entities.count; i++) {
        int key = cell_of(entities.items[i]);
        Entities *list = (Entities *)int_get(&grid, key);
        if (!list) int_set(&grid, key, (intptr_t)(list = calloc(1, sizeof *list)));
        PUSH(*list, entities.items[i]);
    }
    return grid;
}
static void free_index(IntMap *grid) {
    for (size_t i = 0; i < grid->room; i++) {
        Entities *list = (Entities *)grid->slots[i].value;
        if (list) free(list->items), free(list);
    }
    free(grid->slots);
}
static void meet(Entity *e, Entity *other) {
    if (other->kind != SHEEP) return;
    if (e->kind == WOLF)
        other->health -= 10, e->health += 3, bites++;
    else
        e->vx = e->vx * 0.875 + other->vx * 0.125;
}
static void interact(Entity *e, IntMap *grid) {
    if (e->kind == SPARK) return;
    int home = cell_of(e);
    for (int row = -1; row < 2; row++)
        for (int column = -1; column < 2; column++) {
            Entities *list = (Entities *)int_get(grid, home + row * 1000 + column);
            for (size_t i = 0; list && i < list->count; i++) {
                Entity *other = list->items[i];
                if (other == e) continue;
                double dx = other->x - e->x, dy = other->y - e->y;
                if (dx * dx + dy * dy < REACH) meet(e, other);
            }
        }
}
static void sweep(void) {
    Entities old = entities;
    entities = (Entities){0};
    for (size_t i = 0; i < old.count; i++) {
        Entity *e = old.items[i];
        if (e->health > 0) {
            PUSH(entities, e);
            continue;
        }
        if (e->kind != SPARK) {
            deaths++;
            for (int k = 0; k < 3; k++) create(SPARK, e->x, e->y, 100);
        }
        free(e);
    }
    free(old.items);
}
int main(int argc, char **argv) {
    for (int frame = (argc > 1 ? atoi(argv[1]) : 0); frame--;) {
        for (int i = 0; i < 40; i++) {
            double x = rnd(1024), y = rnd(1024);
            create(rnd(5) ? SHEEP : WOLF, x, y, 100);
        }
        for (size_t i = 0; i < entities.count; i++) move(entities.items[i]);
        IntMap grid = make_index();
        for (size_t i = 0; i < entities.count; i++) interact(entities.items[i], &grid);
        free_index(&grid);
        sweep();
    }
    long sum = 0;
    for (size_t i = 0; i < entities.count; i++) sum += (long)entities.items[i]->x;
    printf("%zu %ld %ld %ld\n", entities.count, bites, deaths, sum);
}
