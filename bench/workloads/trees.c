#include "workload.h"

typedef struct Tree {
    struct Tree *left, *right;
} Tree;

static Tree *build(int depth) {
    Tree *tree = calloc(1, sizeof *tree);
    if (!tree) exit(1);
    if (depth) tree->left = build(depth - 1), tree->right = build(depth - 1);
    return tree;
}

static uint64_t consume(Tree *tree) {
    Tree branches = *tree;
    free(tree);
    return branches.left ? 1 + consume(branches.left) + consume(branches.right) : 1;
}

static uint64_t run(uint64_t times) {
    uint64_t total = 0;
    while (times-- > 0) total += consume(build(14));
    return total;
}
