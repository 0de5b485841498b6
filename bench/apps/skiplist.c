#include "common.h"
enum { KEYS = 60000, LEVELS = 16 };
typedef struct Node {
    long key, value, height;
    struct Node *links[];
} Node;
static Node *head, *path[LEVELS];

static Node *find(long key) {
    Node *node = head, *next = NULL;
    for (int level = LEVELS; level--; path[level] = node)
        while ((next = node->links[level]) && next->key < key) node = next;
    return next && next->key == key ? next : NULL;
}
static void insert(long key) {
    int height = 1;
    while (rnd(2) && height < LEVELS) height++;
    Node *node = malloc(sizeof *node + height * sizeof(Node *));
    *node = (Node){key, 0, height};
    for (int i = 0; i < height; i++) node->links[i] = path[i]->links[i], path[i]->links[i] = node;
}
static void take_out(Node *node) {
    for (int i = 0; i < node->height; i++) path[i]->links[i] = node->links[i];
    free(node);
}
int main(int argc, char **argv) {
    long sum = 0;
    head = calloc(1, sizeof *head + LEVELS * sizeof(Node *));
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) {
        long key = rnd(KEYS), action = rnd(4);
        Node *node = find(key);
        if (action == 0 && !node) insert(key);
        if (action == 1 && node) take_out(node);
        if (action > 1 && node) sum += ++node->value;
    }
    printf("%ld\n", sum);
}
