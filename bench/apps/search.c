#include "common.h"
enum { WORDS = 5000, DOCUMENTS = 20000 };
typedef struct {
    long document, score;
} Hit;
typedef LIST(long) Postings;
static char *words[WORDS];
static TextMap lists;

static int better(const void *left, const void *right) {
    const Hit *a = *(Hit *const *)left, *b = *(Hit *const *)right;
    return (int)(a->score != b->score ? b->score - a->score : a->document - b->document);
}
static long query(void) {
    IntMap scores = {0};
    LIST(Hit *) hits = {0};
    for (long weight = 1; weight < 3; weight++) {
        const Postings *postings = text_get(&lists, words[rnd(2000) + 3000]);
        for (size_t i = 0; postings && i < postings->count; i++) {
            long document = postings->items[i];
            Hit *hit = (Hit *)int_get(&scores, document);
            if (!hit) {
                *(hit = malloc(sizeof *hit)) = (Hit){document, 0};
                int_set(&scores, document, (intptr_t)hit);
                PUSH(hits, hit);
            }
            hit->score += weight + document % 7;
        }
    }
    if (!hits.count) return 0;
    qsort(hits.items, hits.count, sizeof(Hit *), better);
    long best = hits.items[0]->document;
    for (size_t i = 0; i < hits.count; i++) free(hits.items[i]);
    free(hits.items), free(scores.slots);
    return best;
}
int main(int argc, char **argv) {
    for (int i = 0; i < WORDS; i++) {
        long length = rnd(14) + 3;
        words[i] = calloc(length + 1, 1);
        for (long at = 0; at < length; at++) words[i][at] = (char)('a' + rnd(26));
    }
    for (long document = 0; document < DOCUMENTS; document++)
        for (int i = 0; i < 60; i++) {
            const char *word = words[rnd(rnd(WORDS) + 1)];
            Postings *postings = text_get(&lists, word);
            if (!postings) text_set(&lists, word, postings = calloc(1, sizeof *postings));
            PUSH(*postings, document);
        }
    long sum = 0;
    for (long n = argc > 1 ? atol(argv[1]) : 0; n--;) sum = (sum * 31 + query()) % 1000000007;
    printf("%ld\n", sum);
}
