#include "registry/signature.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ARGUMENTS = 16 };

static bool accept(const char **at, const char *word) {
    size_t length = strlen(word);
    if (strncmp(*at, word, length) != 0) return false;
    *at += length;
    return true;
}

static size_t name_length(const char *at) { return strcspn(at, " '.=]"); }

static const Type *find_type(const Form *form, const Registry *registry, const char *name) {
    EACH (type, form->module->types)
        if (strcmp((*type)->hooks.name, name) == 0) return *type;
    return registry_find(&registry->types, name, form->module->is.is_standard);
}

static const char *parse_routine(const char **at, Parameter *parameter) {
    parameter->role = ROLE_READ;
    parameter->is_routine = true;
    if (!accept(at, "/")) return NULL;
    char *end;
    unsigned long arity = strtoul(*at, &end, 10);
    if (end == *at || arity > MOST_ARGUMENTS) return "a routine's arity must be from 0 to 16";
    parameter->arity = (uint8_t)(1 + arity);
    *at = end;
    return NULL;
}

static const char *parse_kind(const char **at, Parameter *parameter, const Form *form,
                              const Registry *registry, Pool *pool) {
    if (accept(at, "@")) {
        const char *name = pool_string(pool, *at, name_length(*at));
        *at += strlen(name);
        parameter->role = ROLE_OBJECT;
        parameter->needs_items = strcmp(name, "Items") == 0;
        if (parameter->needs_items || strcmp(name, "Obj") == 0) return NULL;
        parameter->type = find_type(form, registry, name);
        return parameter->type ? NULL : "an @ operand names a type that no loaded extension has";
    }
    if (accept(at, "Routine")) return parse_routine(at, parameter);
    if (form->is_inner && accept(at, "Record")) {
        parameter->role = ROLE_READ;
        parameter->is_record = true;
        return NULL;
    }
    parameter->role = accept(at, "Rd")     ? ROLE_READ
                      : accept(at, "Wr")   ? ROLE_WRITE
                      : accept(at, "RW")   ? ROLE_READ | ROLE_WRITE
                      : accept(at, "Text") ? ROLE_TEXT
                      : accept(at, "List") ? ROLE_LIST
                                           : 0;
    parameter->needs_items = parameter->role == ROLE_TEXT;
    return parameter->role ? NULL : "an operand must be Wr, Rd, RW, Text, List, Routine or @TYPE";
}

static void parse_new(const char **at, Parameter *parameter, Pool *pool) {
    parameter->is_new = true;
    if (!accept(at, ":")) return;
    parameter->new_type = pool_string(pool, *at, name_length(*at));
    *at += name_length(*at);
}

static const char *parse_qualifiers(const char **at, Parameter *parameter, const Form *form,
                                    Pool *pool) {
    for (;;) {
        if (accept(at, "..."))
            parameter->repeats = true;
        else if (accept(at, ".float"))
            parameter->hint = HINT_FLOAT;
        else if (accept(at, ".int"))
            parameter->hint = HINT_INT;
        else if (accept(at, ".unsigned"))
            parameter->hint = HINT_UNSIGNED;
        else if (accept(at, ".ordered"))
            parameter->hint = HINT_ORDERED;
        else if (parameter->role == ROLE_WRITE && accept(at, ".alike"))
            parameter->is_alike = true;
        else if (parameter->role == ROLE_WRITE && accept(at, ".new"))
            parse_new(at, parameter, pool);
        else if (accept(at, ".slice"))
            parameter->slice = true;
        else if (form->is_inner && accept(at, ".indexed"))
            parameter->is_indexed = true;
        else if (form->is_inner && accept(at, ".subscript"))
            parameter->is_subscript = true;
        else if (accept(at, "'"))
            *at += name_length(*at);
        else
            break;
    }
    if (parameter->optional && accept(at, "=")) {
        char *end;
        parameter->fallback = strtoull(*at, &end, 0);
        parameter->has_default = true;
        if (end == *at || parameter->role != ROLE_READ) return "a default is an integer, for an Rd";
        *at = end;
    }
    if (parameter->optional && !accept(at, "]")) return "a '[' is not closed";
    return **at && **at != ' ' ? "an operand is followed by something unknown" : NULL;
}

static const char *check_position(const Form *form, const Parameter *parameter, uint32_t inputs) {
    const Parameter *previous = form->parameters.count ? &LAST(form->parameters) : NULL;
    if (form->parameters.count == MAX_PARAMETERS) return "it has more than 1000 operands";
    if (previous && previous->repeats) return "only the last operand may repeat";
    if (previous && previous->optional && !parameter->optional && !parameter->repeats)
        return "optional operands must come last";
    if (previous && previous->optional && !previous->has_default && parameter->has_default)
        return "an operand with a default cannot follow an optional one without";
    if ((parameter->optional || parameter->repeats) && parameter->role & ROLE_WRITE)
        return "an output cannot be optional or repeat";
    if (parameter->slice && (!form->max_width || !(parameter->role & ROLE_READ) ||
                             parameter->repeats || inputs >= SLICE_INPUTS))
        return "a slice must be one of the first four inputs, of a name that ends in XX";
    return NULL;
}

static const char *parse_widths(Form *form, const char **at) {
    size_t length = strlen(form->is.name);
    if (length <= 2 || strcmp(form->is.name + length - 2, "XX") != 0) return NULL;
    unsigned long low = 1, high = 64;
    if (accept(at, "XX=")) {
        char *end;
        low = strtoul(*at, &end, 10);
        high = strncmp(end, "..", 2) == 0 ? strtoul(end + 2, &end, 10) : 0;
        *at = end;
    }
    form->min_width = (uint8_t)low;
    form->max_width = (uint8_t)high;
    return low < 1 || high > 64 || low > high ? "the widths must lie within 1..64" : NULL;
}

const char *signature_parse(Form *form, const Registry *registry, Pool *pool) {
    const char *at = form->is.signature, *problem = parse_widths(form, &at);
    for (uint32_t inputs = 0; !problem && *(at += strspn(at, " "));) {
        Parameter parameter = {.optional = accept(&at, "[")};
        problem = parse_kind(&at, &parameter, form, registry, pool);
        if (!problem) problem = parse_qualifiers(&at, &parameter, form, pool);
        if (!problem) problem = check_position(form, &parameter, inputs);
        inputs += (parameter.role & ROLE_INPUT) != 0;
        form->required += !parameter.optional && !parameter.repeats;
        PUSH(pool, form->parameters, parameter);
        if (parameter.is_indexed) form->quirks |= QUIRK_INDEXES;
        if (parameter.is_routine && !(form->is.traits & TRAIT_SPAWNS))
            form->is.traits |= CRSN_CALLS_BACK;
    }
    if (form->is.traits & CRSN_CALLS_KEPT) form->is.traits |= CRSN_CALLS_BACK;
    // A routine may do anything.
    if (form->is.traits & CRSN_CALLS_BACK) form->is.traits &= ~(CRSN_PURE | CRSN_KEEPS_OBJECTS);
    while (form->outputs < form->required && form->parameters.at[form->outputs].role == ROLE_WRITE)
        form->outputs++;
    form->has_short_form = !(form->is.traits & CRSN_NO_SHORT_FORM) && form->outputs > 0 &&
                           form->outputs < form->required &&
                           form->parameters.at[form->outputs].role == ROLE_READ &&
                           !form->parameters.at[form->outputs].is_routine;
    return problem;
}

// Hints are for the assembler; a reader wants the operand and its name.
static void add_operand(Text *text, const char *word, const char *end) {
    for (const char *at = word; at < end;) {
        if (accept(&at, "..."))
            text_put(text, "...");
        else if (accept(&at, ".slice"))
            text_put(text, ":offset");
        else if (accept(&at, "."))
            at += name_length(at);
        else
            text_add(text, at++, 1);
    }
}

void signature_usage(const Form *form, bool short_form, Text *text) {
    const char *at = form->is.signature;
    if (accept(&at, "XX=")) at += strcspn(at, " ");
    uint32_t left_out = form->outputs;
    text_format(text, "(%s", form->is.name);
    for (uint32_t i = 0; i < form->parameters.count; i++) {
        const char *word = at + strspn(at, " ");
        at = word + strcspn(word, " ");
        if (short_form && i == left_out) continue;
        text_put(text, " ");
        if (short_form && i == 0)
            text_put(text, form->parameters.at[left_out].slice ? "RW:offset" : "RW");
        else
            add_operand(text, word, at);
    }
    text_put(text, ")");
}

void signature_operand_name(const Form *form, const Parameter *parameter, Text *text) {
    size_t index = (size_t)(parameter - form->parameters.at);
    const char *at = form->is.signature;
    if (accept(&at, "XX=")) at += strcspn(at, " ");
    for (at += strspn(at, " "); index--; at += strspn(at, " ")) at += strcspn(at, " ");
    at += strcspn(at, " '");
    if (accept(&at, "'")) text_format(text, "%.*s ", (int)name_length(at), at);
}
