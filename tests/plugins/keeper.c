// Holds on to the object of a record.
#include <crsn/ext.h>

typedef struct {
    crsn_object *kept;
} State;

static void keep(crsn_call *c) { ((State *)c->state)->kept = c->in[0].object; }

static void peek(crsn_call *c) {
    crsn_object *kept = ((State *)c->state)->kept;
    c->out[0].u = kept->list.count ? kept->list.items[1]++ : 99;
}

static void same(crsn_call *c) {
    c->out[0].u = c->host->find(c->host, c->in[0].u) == ((State *)c->state)->kept;
}

static void expand(crsn_expansion *x, const crsn_node *form) { x->emit(x, form, "(mul $1 $2 2)"); }

static const crsn_instruction rows[] = {
    {"hold", "@Items", keep}, {"peek", "Wr", peek}, {"same", "Wr Rd", same}, {0}};
static const crsn_syntax syntax[] = {{"double", "Wr Rd", expand}, {0}};

CRSN_EXTENSION("keeper", "", rows, .syntax = syntax, .state_size = sizeof(State));
