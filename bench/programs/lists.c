
#include "../workloads/workload.h"

enum { CELLS = 30000 };
typedef struct Cell {
    struct Cell *next;
    uint64_t group, score;
} Cell;

static uint64_t seed = 1;

static uint64_t below(uint64_t n) { return (seed = next_random(seed)) % n; }

static bool is_before(const Cell *a, const Cell *b) {
    return a->group != b->group ? a->group < b->group : a->score <= b->score;
}

static Cell *merge(Cell *a, Cell *b) {
    Cell *head = NULL, **last = &head;
    for (; a; a = a->next) {
        Cell *other = a;
        if (!is_before(a, b)) a = b, b = other;
        *last = a, last = &a->next;
    }
    *last = b;
    return head;
}

static Cell *sort(Cell **list, uint64_t count) {
    Cell *first = *list;
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the list has that many
    if (count == 1) return *list = first->next, first->next = NULL, first;
    first = sort(list, count / 2);
    return merge(first, sort(list, count - count / 2));
}

static uint64_t consume(Cell *list) {
    uint64_t sum = 0;
    for (Cell *next; list; list = next)
        sum = (sum * 31 + list->score) % 1000003, next = list->next, free(list);
    return sum;
}

static uint64_t run(uint64_t times) {
    uint64_t total = 0;
    while (times-- > 0) {
        Cell *list = NULL;
        for (int i = 0; i < CELLS; i++) {
            Cell *cell = checked(malloc(sizeof *cell));
            cell->next = list, cell->group = below(100), cell->score = below(100000);
            list = cell;
        }
        total += consume(sort(&list, CELLS));
    }
    return total;
}
