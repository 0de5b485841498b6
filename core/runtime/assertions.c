// The instructions that tests are written with.
#include <inttypes.h>

#include "program/listing.h"
#include "runtime/builtins.h"

// As an integer; and as a float too, if its bits look like one.
static void list_value(crsn_value value, Text *text) {
    double size = __builtin_fabs(value.f);
    text_format(text, "%" PRId64, value.i);
    if (!(size > 1e-20 && size < 1e15)) return;
    text_put(text, " (the float ");
    list_constant((Literal){value.u, NOTATION_FLOAT}, text);
    text_put(text, ")");
}

static void run_assert_eq(crsn_call *call) {
    if (call->in[0].u == call->in[1].u) return;
    Text values = {0};
    list_value(call->in[0], &values);
    text_put(&values, " is not ");
    list_value(call->in[1], &values);
    call->host->fault(call->host, "assertion failed: %s", text_string(&values));
    text_free(&values);
}

static void lower_assert_eq(crsn_lowering *l) {
    l->guard(l, l->binary(l, CRSN_IS_EQ, l->in[0], l->in[1]));
    l->flag(l, 0, l->constant(l, 0));
}

// Of a long text, only what lies round that index.
static void list_excerpt(const crsn_list *whole, uint64_t index, Text *text) {
    enum { BEFORE = 100, LONGEST = 200 };
    uint64_t start = index > BEFORE && whole->count > LONGEST ? index - BEFORE : 0;
    uint64_t count = whole->count - start < LONGEST ? whole->count - start : LONGEST;
    if (start) text_put(text, "...");
    list_string(&(crsn_list){whole->items + start, count}, text);
    if (start + count < whole->count) text_put(text, "...");
}

static void run_assert_text(crsn_call *call) {
    const crsn_list *first = call->in[0].list, *second = call->in[1].list;
    uint64_t same = 0;
    while (same < first->count && same < second->count && first->items[same] == second->items[same])
        same++;
    if (same == first->count && same == second->count) return;
    Text texts = {0};
    list_excerpt(first, same, &texts);
    text_put(&texts, " is not ");
    list_excerpt(second, same, &texts);
    call->host->fault(call->host, "assertion failed: %s; they differ from index %" PRIu64,
                      text_string(&texts), same);
    text_free(&texts);
}

const crsn_instruction assertion_instructions[] = {
    {"assert-eq", "Rd Rd", run_assert_eq, CRSN_ONLY_READS | CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(0),
     "Fault, showing both values, unless they are the same.", lower_assert_eq},
    {"assert-text", "Text Text", run_assert_text,
     CRSN_ONLY_READS | CRSN_KEEPS_OBJECTS | CRSN_SETS_ONLY(0),
     "Fault, showing both texts, unless they are the same."},
    {0},
};
