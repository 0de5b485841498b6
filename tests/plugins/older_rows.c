// Has the structs of an ABI in which they were smaller.
#include <crsn/ext.h>

typedef struct {
    const char *name, *signature;
    void (*run)(crsn_call *);
} Row;

static void run(crsn_call *c) { c->out[0].u = 'k'; }
static const Row rows[] = {{"one", "Wr", run}, {"two", "Wr", run}, {0}};
CRSN_EXPORT const struct {
    crsn_layout layout;
    const char *name, *doc;
    const Row *rows;
} crsn_entry = {{1, sizeof crsn_entry, sizeof(Row)}, "old", "", rows};
