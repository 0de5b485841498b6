#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
enum { N = 400000, KEYS = 50000 };
typedef struct Node {
    long key;
    struct Node *left, *right;
    int height;
} Node;
static uint64_t seed = 1;
static uint64_t rnd(uint64_t n) {
    seed = seed * 48271 % 2147483647;
    return seed % n;
}
// NOLINTBEGIN(clang-analyzer-core.NullDereference): the taller side of a node is never empty
static int height(Node *n) { return n ? n->height : 0; }
static void update(Node *n) {
    int a = height(n->left), b = height(n->right);
    n->height = (b > a ? b : a) + 1;
}
static int lean(Node *n) { return height(n->left) - height(n->right); }
static Node *rotate_right(Node *n) {
    Node *l = n->left;
    n->left = l->right;
    l->right = n;
    update(n);
    update(l);
    return l;
}
static Node *rotate_left(Node *n) {
    Node *r = n->right;
    n->right = r->left;
    r->left = n;
    update(n);
    update(r);
    return r;
}
// NOLINTEND(clang-analyzer-core.NullDereference)
static Node *balance(Node *n) {
    update(n);
    int d = lean(n);
    if (d > 1) {
        if (lean(n->left) < 0) n->left = rotate_left(n->left);
        return rotate_right(n);
    }
    if (d < -1) {
        if (lean(n->right) > 0) n->right = rotate_right(n->right);
        return rotate_left(n);
    }
    return n;
}
static Node *insert(Node *n, long key) {
    if (!n) {
        n = malloc(sizeof *n);
        *n = (Node){key, 0, 0, 1};
        return n;
    }
    if (key < n->key)
        n->left = insert(n->left, key);
    else if (key > n->key)
        n->right = insert(n->right, key);
    else
        return n;
    return balance(n);
}
static Node *erase(Node *n, long key) {
    if (!n) return 0;
    Node *left = n->left, *right = n->right;
    if (key < n->key)
        n->left = erase(left, key);
    else if (key > n->key)
        n->right = erase(right, key);
    else {
        if (!left) {
            free(n);
            return right;
        }
        if (!right) {
            free(n);
            return left;
        }
        Node *m = right;
        while (m->left) m = m->left;
        n->key = m->key;
        n->right = erase(right, m->key);
    }
    return balance(n);
}
static long total(Node *n, long depth) {
    return n ? n->key * depth + total(n->left, depth + 1) + total(n->right, depth + 1) : 0;
}
int main(void) {
    Node *root = 0;
    for (int i = 0; i < N; i++) {
        root = insert(root, (long)rnd(KEYS));
        root = erase(root, (long)rnd(KEYS));
    }
    printf("%ld %d\n", total(root, 1), height(root));
}
