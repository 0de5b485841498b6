#include "program/condition.h"

#include <string.h>

#include "support/pool.h"
#include "support/suggest.h"

// The first spelling of each is the one that listings use.
static const struct {
    char any[8], none[8];
    Condition flags;
} conditions[] = {
    {"eq", "ne", CRSN_EQ},
    {"lt", "nlt", CRSN_LT},
    {"gt", "ngt", CRSN_GT},
    {"le", "nle", CRSN_LT | CRSN_EQ},
    {"ge", "nge", CRSN_GT | CRSN_EQ},
    {"z", "nz", CRSN_Z},
    {"pos", "npos", CRSN_POS},
    {"neg", "nneg", CRSN_NEG},
    {"ov", "nov", CRSN_OV},
    {"inval", "ok", CRSN_INVAL},
    {"nok", "val", CRSN_INVAL},
    {"nok", "valid", CRSN_INVAL},
    {"c", "nc", CRSN_CARRY},
    {"full", "nfull", CRSN_FULL},
    {"f", "nf", CRSN_FULL},
    {"empty", "nempty", CRSN_EMPTY},
    {"em", "nem", CRSN_EMPTY},
    {"eof", "neof", CRSN_EOF},
    {"=", "!=", CRSN_EQ},
    {"<", "nlt", CRSN_LT},
    {">", "ngt", CRSN_GT},
    {"<=", "nle", CRSN_LT | CRSN_EQ},
    {">=", "nge", CRSN_GT | CRSN_EQ},
    {"never", "always", 0},
    {"false", "true", 0},
    {"false", "else", 0},
};

bool condition_parse(const char *name, Condition *condition) {
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        bool any = strcmp(name, conditions[i].any) == 0;
        if (!any && strcmp(name, conditions[i].none) != 0) continue;
        *condition = conditions[i].flags | (any ? CONDITION_ANY : 0);
        return true;
    }
    return false;
}

const char *condition_nearest(const char *name) {
    Suggestion suggestion = {name};
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        suggestion_offer(&suggestion, conditions[i].any);
        suggestion_offer(&suggestion, conditions[i].none);
    }
    return suggestion.best;
}

const char *condition_name(Condition condition) {
    size_t i = 0;
    while (conditions[i].flags != (condition & ALL_FLAGS)) i++;
    return condition & CONDITION_ANY ? conditions[i].any : conditions[i].none;
}

const char *condition_spelling(size_t index) {
    if (index / 2 >= COUNT_OF(conditions)) return NULL;
    const char *name = index % 2 ? conditions[index / 2].none : conditions[index / 2].any;
    for (size_t i = 0; i < index / 2; i++)
        if (strcmp(name, conditions[i].any) == 0 || strcmp(name, conditions[i].none) == 0)
            return "";
    return name;
}
