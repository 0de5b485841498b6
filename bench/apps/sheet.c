#include "common.h"
enum { ROWS = 40, COLUMNS = 200, MODULUS = 1000003 };
typedef struct Cell Cell;
typedef LIST(Cell *) Cells;
typedef long Formula(const Cells *);
struct Cell {
    Formula *formula;
    long value, is_fresh;
    Cells inputs, users;
};
static IntMap cells;

static Cell *cell_at(long row, long column) { return (Cell *)int_get(&cells, row * 1000 + column); }
static void spoil(Cell *cell) {
    if (!cell->is_fresh) return;
    cell->is_fresh = 0;
    for (size_t i = 0; i < cell->users.count; i++) spoil(cell->users.items[i]);
}
static long value_of(Cell *cell) {
    if (!cell->is_fresh) cell->value = cell->formula(&cell->inputs), cell->is_fresh = 1;
    return cell->value;
}
static long total(const Cells *in) {
    long sum = 0;
    for (size_t i = 0; i < in->count; i++) sum += value_of(in->items[i]);
    return sum % MODULUS;
}
static long largest(const Cells *in) {
    long most = 0;
    for (size_t i = 0; i < in->count; i++) {
        long value = value_of(in->items[i]);
        if (value > most) most = value;
    }
    return most;
}
static long product(const Cells *in) {
    long all = 1;
    for (size_t i = 0; i < in->count; i++) all = all * (value_of(in->items[i]) + 1) % MODULUS;
    return all;
}
static long first(const Cells *in) { return value_of(in->items[0]); }
static long spread(const Cells *in) { return largest(in) - first(in); }
static long average(const Cells *in) { return total(in) / (long)in->count; }
int main(int argc, char **argv) {
    static Formula *const formulas[] = {total, largest, product, spread, average, first};
    for (long row = 0; row < ROWS; row++)
        for (long column = 0; column < COLUMNS; column++) {
            Cell *cell = malloc(sizeof *cell);
            *cell = (Cell){formulas[rnd(6)], column, !row};
            int_set(&cells, row * 1000 + column, (intptr_t)cell);
            for (long count = row ? rnd(3) + 1 : 0; count--;) {
                Cell *input = cell_at(row - 1, (column + rnd(3)) % COLUMNS);
                PUSH(cell->inputs, input);
                PUSH(input->users, cell);
            }
        }
    long sum = 0;
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        Cell *cell = cell_at(0, rnd(COLUMNS));
        cell->value = rnd(1000);
        for (size_t i = 0; i < cell->users.count; i++) spoil(cell->users.items[i]);
        long row = rnd(ROWS);
        sum += value_of(cell_at(row, rnd(COLUMNS)));
    }
    printf("%ld\n", sum);
}
