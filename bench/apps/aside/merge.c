// Each walk keeps its own stack of nodes.
#include "../common.h"
enum { TREES = 8, SIZE = 15000, END = 1000000000 };
typedef struct Node {
    long key;
    struct Node *left, *right;
} Node;
typedef struct {
    LIST(Node *) path;
    Node *next;
} Walk;

static Node *insert(Node *tree, long key) {
    if (!tree)
        *(tree = malloc(sizeof *tree)) = (Node){key, NULL, NULL};
    else if (key < tree->key)
        tree->left = insert(tree->left, key);
    else
        tree->right = insert(tree->right, key);
    return tree;
}
static long next(Walk *w) {
    for (; w->next; w->next = w->next->left) PUSH(w->path, w->next);
    if (!w->path.count) return END;
    const Node *node = w->path.items[--w->path.count];
    w->next = node->right;
    return node->key;
}
static long merge(Node **trees, long sum) {
    Walk walks[TREES] = {0};
    long heads[TREES];
    for (int i = 0; i < TREES; i++) walks[i].next = trees[i], heads[i] = next(&walks[i]);
    for (;;) {
        int least = 0;
        for (int i = 1; i < TREES; i++)
            if (heads[i] < heads[least]) least = i;
        if (heads[least] == END) break;
        sum = (sum * 31 + heads[least]) % 1000000007;
        heads[least] = next(&walks[least]);
    }
    for (int i = 0; i < TREES; i++) free(walks[i].path.items);
    return sum;
}
int main(int argc, char **argv) {
    static Node *trees[TREES];
    long sum = 0;
    for (int i = 0; i < TREES * SIZE; i++) trees[i / SIZE] = insert(trees[i / SIZE], rnd(1000000));
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) sum = merge(trees, sum);
    printf("%ld\n", sum);
}
