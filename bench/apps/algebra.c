// Subtrees are shared, so each node is also on a list, by which a formula's nodes are freed.
#include "common.h"
enum { MODULUS = 65521, NUMBER = 0, VARIABLE, SUM, PRODUCT };
typedef struct Node {
    int kind;
    long value;
    struct Node *left, *right, *older;
} Node;
static Node *newest;

static Node *node(int kind, long value, Node *left, Node *right) {
    Node *n = malloc(sizeof *n);
    *n = (Node){kind, value, left, right, newest};
    return newest = n;
}
static Node *number(long value) { return node(NUMBER, value, NULL, NULL); }
static Node *invent(int depth) {
    if (!depth) return rnd(2) ? node(VARIABLE, 0, NULL, NULL) : number(rnd(5));
    int kind = SUM + (int)rnd(2);
    Node *left = invent(depth - 1);
    return node(kind, 0, left, invent(depth - 1));
}
static Node *derive(Node *f) {
    if (f->kind < SUM) return number(f->kind == VARIABLE);
    if (f->kind == SUM) return node(SUM, 0, derive(f->left), derive(f->right));
    return node(SUM, 0, node(PRODUCT, 0, derive(f->left), f->right),
                node(PRODUCT, 0, f->left, derive(f->right)));
}
static long combine(int kind, long a, long b) { return (kind == SUM ? a + b : a * b) % MODULUS; }
static Node *simplify(Node *f) {
    if (f->kind < SUM) return f;
    Node *a = simplify(f->left), *b = simplify(f->right);
    if (a->kind == NUMBER && b->kind == NUMBER) return number(combine(f->kind, a->value, b->value));
    if (a->kind == NUMBER && !a->value) return f->kind == SUM ? b : a;
    return node(f->kind, 0, a, b);
}
static long value_of(const Node *f, long x) {
    if (f->kind < SUM) return f->kind == NUMBER ? f->value : x;
    return combine(f->kind, value_of(f->left, x), value_of(f->right, x));
}
int main(int argc, char **argv) {
    long total = 0;
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        total += value_of(simplify(derive(derive(invent(4)))), 3);
        for (Node *older; newest; newest = older) older = newest->older, free(newest);
    }
    printf("%ld\n", total);
}
