#include "common.h"
enum { VARIABLES = 16, CELLS = 256, MASK = 0xffff };
typedef struct Node Node;
typedef uint64_t Run(Node *);
struct Node {
    Run *run;
    uint64_t number;
    Node *a, *b, *c, **list;
};
static uint64_t variables[VARIABLES], cells[CELLS];

static uint64_t run(Node *n) { return n->run(n); }
static uint64_t constant(Node *n) { return n->number; }
static uint64_t variable(Node *n) { return variables[n->number]; }
static uint64_t element(Node *n) { return cells[run(n->a) % CELLS]; }
static uint64_t negation(Node *n) { return !run(n->a); }
static uint64_t plus(Node *n) {
    uint64_t a = run(n->a);
    return (a + run(n->b)) & MASK;
}
static uint64_t minus(Node *n) {
    uint64_t a = run(n->a);
    return (a - run(n->b)) & MASK;
}
static uint64_t times(Node *n) {
    uint64_t a = run(n->a);
    return a * run(n->b) & MASK;
}
static uint64_t rest(Node *n) {
    uint64_t a = run(n->a);
    return a % (run(n->b) + 1);
}
static uint64_t less(Node *n) {
    uint64_t a = run(n->a);
    return a < run(n->b);
}
static uint64_t largest(Node *n) {
    uint64_t a = run(n->a), b = run(n->b);
    return a > b ? a : b;
}
static uint64_t choice(Node *n) { return run(n->a) & 1 ? run(n->b) : run(n->c); }
static uint64_t assign(Node *n) {
    variables[n->number] = run(n->a);
    return 0;
}
static uint64_t store(Node *n) {
    uint64_t a = run(n->a), b = run(n->b);
    cells[a % CELLS] = b;
    return 0;
}
static uint64_t repeat(Node *n) {
    for (uint64_t i = 0; i < n->number; i++) run(n->a);
    return 0;
}
static uint64_t sequence(Node *n) {
    for (uint64_t i = 0; i < n->number; i++) run(n->list[i]);
    return 0;
}

static Node *make(Run *routine, uint64_t number, Node *a, Node *b, Node *c) {
    Node *n = malloc(sizeof *n);
    *n = (Node){routine, number, a, b, c, 0};
    return n;
}
static Node *expression(int depth) {
    if (!depth)
        return rnd(3) ? make(variable, rnd(VARIABLES), 0, 0, 0) : make(constant, rnd(100), 0, 0, 0);
    static Run *const kinds[] = {element, negation, plus, plus,    minus,
                                 times,   rest,     less, largest, choice};
    int kind = rnd(10);
    Node *a = expression(depth - 1), *b = kind > 1 ? expression(depth - 1) : 0;
    return make(kinds[kind], 0, a, b, kind == 9 ? expression(depth - 1) : 0);
}
static Node *block(int count, int depth);
static Node *statement(int depth) {
    Node *a, *b;
    int number;
    switch (rnd(depth ? 5 : 2)) {
    case 0: number = rnd(VARIABLES); return make(assign, number, expression(3), 0, 0);
    case 1: a = expression(1); return make(store, 0, a, expression(2), 0);
    case 2: number = rnd(3) + 2; return make(repeat, number, statement(depth - 1), 0, 0);
    case 3:
        a = expression(2), b = statement(depth - 1);
        return make(choice, 0, a, b, statement(depth - 1));
    default: return block(3, depth - 1);
    }
}
static Node *block(int count, int depth) {
    Node *n = make(sequence, count, 0, 0, 0);
    n->list = malloc(count * sizeof *n->list);
    for (int i = 0; i < count; i++) n->list[i] = statement(depth);
    return n;
}
int main(int argc, char **argv) {
    Node *script = block(30, 4);
    uint64_t sum = 0;
    for (int round = 0, n = (argc > 1 ? atoi(argv[1]) : 0); round < n; round++) {
        variables[0] = round & MASK;
        run(script);
        for (int i = 0; i < VARIABLES; i++) sum = (sum * 31 + variables[i]) % 1000000007;
    }
    printf("%lu\n", sum);
}
