// Loops that own a hidden buffer.
#include <crsn/ext.h>

static void each(crsn_expansion *x, const crsn_node *form) {
    x->emit(x, form,
            "(mkbf $text 1) (for $code 97 99 (bfwr @$text 0 $code) (ld $1 $text) $2...)"
            "(del @$text)");
}

static void with(crsn_expansion *x, const crsn_node *form) {
    x->emit(x, form, "(mkbf $room 100)");
    x->emit(x, form, "$1...");
    x->emit(x, form, "(del @$room)");
}
static const crsn_syntax syntax[] = {{"own-each", "", each, ""}, {"own-with", "", with, ""}, {0}};

CRSN_EXTENSION("own", "", NULL, NULL, NULL, syntax);
