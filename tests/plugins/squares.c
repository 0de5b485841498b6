// A type that is indexed by its own instructions, and an instruction that folds.
#include <crsn/ext.h>

static void get(crsn_call *c) {
    c->out[0].u = c->in[1].u * c->in[1].u + *(uint64_t *)c->state;
    if (c->in[1].u >= 4) c->flags = CRSN_OV | CRSN_NO_WRITE;
}

static void set(crsn_call *c) { *(uint64_t *)c->state = c->in[2].u; }

static void count(crsn_call *c) { c->out[0].u = 4; }

static void append_digit(crsn_call *c) { c->out[0].u = 10 * c->in[0].u + c->in[1].u; }
static const crsn_type type = {sizeof type, "squares", .get_item = "get", .set_item = "set",
                               .count_items = "count"},
                       *const types[] = {&type, 0};

static void make(crsn_call *c) { c->out[0].u = c->host->create(c->host, &type)->handle; }

static const crsn_instruction rows[] = {
    {"squares", "Wr", make},
    {"get", "Wr @squares Rd", get, CRSN_KEEPS_OBJECTS},
    {"set", "@squares Rd Rd", set},
    {"count", "Wr @squares", count, CRSN_KEEPS_OBJECTS},
    {"digits", "Wr Rd Rd", append_digit, CRSN_PURE | CRSN_FOLDS},
    {0}};

CRSN_EXTENSION("squares", "", rows, .types = types, .state_size = sizeof(uint64_t));
