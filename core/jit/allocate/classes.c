// A program's registers are untyped, so a value that is only moved, loaded or stored could live in
// either kind of machine register. Values that phis join choose together, by what makes and uses
// them. A wrong choice costs a move and nothing else.
#include "jit/allocate/allocate.h"

typedef struct Class {
    struct Class *merged_into;
    float votes; // above 0 for floats
} Class;

enum { INTEGER = -1, EITHER = 0, FLOAT = 1 };

static int result_class(const Value *value) {
    if (value_is(value, GIVES_FLOAT)) return FLOAT;
    switch (value->op) {
    case V_LOAD: return value->size == sizeof(double) ? EITHER : INTEGER;
    case V_PHI:
    case V_PARAMETER: return EITHER;
    case V_RESULT: return value->index == FLOAT_RESULT ? FLOAT : EITHER;
    default: return INTEGER;
    }
}

static int operand_class(const Value *value, uint32_t index) {
    if (value_is(value, TAKES_FLOAT)) return FLOAT;
    if (value_is(value, HAS_TEST)) return index < 2 && value->test & AS_FLOAT ? FLOAT : INTEGER;
    switch (value->op) {
    case V_CALL_FLOAT: return FLOAT;
    case V_CALL_FOREIGN: return value->function->arguments[index] == C_INTEGER ? INTEGER : FLOAT;
    case V_STORE: return index == 2 ? EITHER : INTEGER;
    case V_CALL:
    case V_RETURN: return EITHER;
    default: return INTEGER;
    }
}

// Returns the value's class, or NULL if its operation leaves it no choice. `classes` is indexed by
// id.
static Class *class_of(Class **classes, const Value *value) {
    Class *class = classes[value->id];
    for (; class && class->merged_into; class = class->merged_into)
        if (class->merged_into->merged_into) class->merged_into = class->merged_into->merged_into;
    return class;
}

// Counts one use of an argument toward its class. A phi merges its own class with its argument's.
static void vote(Class **classes, const Block *block, const Value *value, uint32_t index) {
    const Value *arg = value->args[index];
    if (value_is_known(arg)) return;
    Class *own = class_of(classes, value), *other = class_of(classes, arg);
    if (value->op != V_PHI) {
        if (other) other->votes += block->frequency * (float)operand_class(value, index);
    } else if (!other) {
        own->votes += block->predecessors.at[index]->frequency * (float)result_class(arg);
    } else if (other != own) {
        own->votes += other->votes;
        other->merged_into = own;
    }
}

void choose_classes(Graph *g) {
    Class **classes = NEW_ARRAY(g->pool, Class *, g->value_count);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            if (result_class(value) == EITHER) classes[value->id] = NEW(g->pool, Class);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            for (uint32_t i = 0; i < value->count; i++) vote(classes, *block, value, i);
    EACH (block, g->blocks)
        EACH_VALUE (value, *block)
            value->is_float = classes[value->id] ? class_of(classes, value)->votes > 0
                                                 : result_class(value) == FLOAT;
}
