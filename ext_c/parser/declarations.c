// Declarators, and whole declarations.
#include <stdckdint.h>
#include <string.h>

#include "parser.h"

// A new type that is made from another.
static Qualified derive(Parser *p, Qualified from, Type shape, Token at) {
    if (from.type->depth >= MOST_DEPTH)
        fail(p, at, "this type is nested deeper than the limit of %d", MOST_DEPTH);
    Type *type = p->has_failed ? NULL : allocate(p, sizeof *type);
    if (!type) return (Qualified){&int_type};
    *type = shape;
    type->target = from.type;
    type->leads_to_const = from.is_const;
    type->depth = shape.kind == TYPE_POINTER ? 0 : from.type->depth + 1;
    return (Qualified){type, shape.kind == TYPE_ARRAY && from.is_const};
}

static Qualified pointer_to(Parser *p, Qualified target, size_t count) {
    return derive(p, target, (Type){TYPE_POINTER, sizeof(void *), alignof(void *), .count = count},
                  p->token);
}

// An array or a function is passed as a pointer.
static const Type *as_parameter(Parser *p, Qualified given) {
    const Type *type = given.type;
    if (type->kind == TYPE_FUNCTION) return pointer_to(p, given, 0).type;
    if (type->kind != TYPE_ARRAY) return type;
    return pointer_to(p, (Qualified){type->target, given.is_const || type->leads_to_const},
                      type->count)
        .type;
}

// After the '('. Manual pages may declare a size ahead, as in f(size_t n; char s[n], size_t n).
static void parse_parameters(Parser *p, Type *function) {
    Member **link = &function->members;
    if (token_is(p->token, "void") && token_is(peek(p, 1), ")")) advance(p);
    while (!p->has_failed && !take(p, ")")) {
        if (function->count && take(p, ";")) {
            function->count = 0;
            link = &function->members;
        } else if (function->count && !take(p, ",")) {
            return fail_expecting(p, "',' or ')'");
        }
        *link = NULL;
        if ((function->is_variadic = take(p, "..."))) return expect(p, ")");
        Token start = p->token, name;
        const Type *type =
            as_parameter(p, parse_declarator(p, parse_specifiers(p, NULL), &name, true));
        if (type->kind == TYPE_VOID) fail(p, start, "a parameter cannot be void");
        if (++function->count > MOST_PARAMETERS)
            fail(p, start, "a function may have at most %d parameters", MOST_PARAMETERS);
        if (!(*link = allocate(p, sizeof **link))) return;
        **link = (Member){name.kind == TOKEN_WORD ? keep_text(p, "%.*s", SPELT(name)) : NULL, type};
        link = &(*link)->next;
    }
}

// It gives 0 for a size that is left out. So it does for what a manual page has in a parameter's
// brackets, such as [restrict .size].
static uint64_t parse_length(Parser *p, bool is_parameter) {
    if (is_parameter && (peek(p, 1).kind != TOKEN_NUMBER || !token_is(peek(p, 2), "]"))) {
        skip_group(p);
        return 0;
    }
    expect(p, "[");
    uint64_t length = token_is(p->token, "]") ? 0 : parse_expression(p).value;
    expect(p, "]");
    return length;
}

static Qualified parse_suffixes(Parser *p, Qualified base, bool is_parameter);

static Qualified parse_array(Parser *p, Qualified base, bool is_parameter) {
    Token start = p->token;
    Type array = {TYPE_ARRAY, .count = parse_length(p, is_parameter)};
    Qualified element = parse_suffixes(p, base, is_parameter);
    if (!is_parameter && !is_complete(element.type))
        fail(p, start, "the size of this array's elements is not known");
    if (ckd_mul(&array.size, array.count, element.type->size) || array.size > LARGEST_TYPE ||
        array.count > LARGEST_TYPE)
        fail(p, start, "this array's size is negative, or too large");
    array.alignment = array.count ? element.type->alignment : 0;
    array.is_irregular = element.type->is_irregular;
    return derive(p, element, array, start);
}

static Qualified parse_function(Parser *p, Qualified result) {
    Token start = p->token;
    Type function = {TYPE_FUNCTION};
    expect(p, "(");
    parse_parameters(p, &function);
    if (result.type->kind == TYPE_ARRAY || result.type->kind == TYPE_FUNCTION)
        fail(p, start, "a function cannot return an array or a function");
    return derive(p, result, function, start);
}

static Qualified parse_suffixes(Parser *p, Qualified base, bool is_parameter) {
    bool is_array = token_is(p->token, "[") && !token_is(peek(p, 1), "[");
    if ((!is_array && !token_is(p->token, "(")) || !descend(p)) return base;
    Qualified type = is_array ? parse_array(p, base, is_parameter) : parse_function(p, base);
    ascend(p);
    return type;
}

// At a '(': whether it encloses a declarator, rather than parameters.
static bool opens_declarator(const Parser *p, bool is_parameter) {
    Token next = peek(p, 1);
    if (token_is_among(next, "* (")) return true;
    if (next.kind != TOKEN_WORD || starts_type(p, next)) return false;
    return !is_parameter ||
           (is_macro_like(next) && token_is(peek(p, 2), "*") && !token_is_among(peek(p, 3), ", )"));
}

// In `int (*f)(void)`, what follows the parentheses applies first. So the inside is read last.
static Qualified parse_enclosed(Parser *p, Qualified base, Token *name, bool is_parameter) {
    Token open = p->token;
    skip_group(p);
    base = parse_suffixes(p, base, is_parameter);
    if (!descend(p)) return base;
    Parser outer = *p;
    p->token = open;
    advance(p);
    if (is_macro_like(p->token) && token_is(peek(p, 1), "*")) advance(p);
    Qualified type = parse_declarator(p, base, name, is_parameter);
    if (!token_is(p->token, ")")) fail_expecting(p, "')'");
    if (!p->has_failed) *p = outer;
    ascend(p);
    return type;
}

Qualified parse_declarator(Parser *p, Qualified base, Token *name, bool is_parameter) {
    *name = (Token){TOKEN_END, p->token.text, 0};
    while (take(p, "*")) {
        base = pointer_to(p, base, 0);
        base.is_const = skip_decorations(p);
        if (is_macro_like(p->token) && peek(p, 1).kind == TOKEN_WORD && !is_macro_like(peek(p, 1)))
            advance(p);
    }
    if (token_is(p->token, "(") && opens_declarator(p, is_parameter)) {
        base = parse_enclosed(p, base, name, is_parameter);
    } else {
        if (p->token.kind == TOKEN_WORD) {
            *name = p->token;
            advance(p);
        }
        base = parse_suffixes(p, base, is_parameter);
    }
    skip_decorations(p);
    return base;
}

const Type *parse_type_name(Parser *p) {
    Token name;
    const Type *type = parse_declarator(p, parse_specifiers(p, NULL), &name, false).type;
    if (name.kind != TOKEN_END) fail(p, name, "expected only a type, without '%.*s'", SPELT(name));
    return type;
}

static void define_type(Parser *p, Token token, Qualified type) {
    Name *name = find_name(p->names, token, false);
    if (name && name->kind == NAME_TYPE && is_alike(name->type.type, type.type)) return;
    if ((name = add_name(p, token, NAME_TYPE))) name->type = type;
    if (is_complete(type.type)) publish_layout(p, token, type.type);
}

// After `asm`: the name that the library has for it, in pieces between quotes.
static const char *parse_symbol(Parser *p) {
    const char *symbol = "";
    expect(p, "(");
    for (int pieces = 0; p->token.kind == TOKEN_QUOTED && p->token.size >= 2 && pieces < MOST_DEPTH;
         pieces++, advance(p))
        symbol = keep_text(p, "%s%.*s", symbol, (int)p->token.size - 2, p->token.text + 1);
    expect(p, ")");
    return symbol;
}

// What may follow a prototype, such as __THROW __nonnull((1)). Returns the name of its symbol.
static const char *parse_ending(Parser *p, Token name) {
    const char *symbol = keep_text(p, "%.*s", (int)name.size, name.text);
    for (;; skip_decorations(p)) {
        if (token_is_among(p->token, "asm __asm __asm__")) {
            advance(p);
            symbol = parse_symbol(p);
        } else if (is_macro_like(p->token) && !starts_type(p, p->token)) {
            advance(p);
            if (token_is(p->token, "(")) skip_group(p);
        } else {
            return symbol;
        }
    }
}

// Without comments, and with single spaces.
static const char *on_one_line(Parser *p, const char *start, const char *end) {
    enum { LONGEST = 1000 };
    if (end - start > LONGEST) end = start + LONGEST;
    char *text = allocate(p, (size_t)(end - start) + 1), *out = text;
    for (Token token; text && (token = scan_token(start, end)).kind != TOKEN_END;
         start = token.text + token.size) {
        if (token.text > start) *out++ = ' ';
        out = mempcpy(out, token.text, token.size);
    }
    return text ?: "";
}

static void parse_declaration(Parser *p) {
    const char *start = p->token.text;
    bool is_typedef = false;
    Qualified base = parse_specifiers(p, &is_typedef);
    if (token_is(p->token, ";") || p->token.kind == TOKEN_END) return;
    do {
        Token name;
        Qualified type = parse_declarator(p, base, &name, false);
        if (name.kind == TOKEN_END) return fail_expecting(p, "a name");
        const char *text = is_typedef ? "" : on_one_line(p, start, p->taken_end);
        const char *symbol = is_typedef ? "" : parse_ending(p, name);
        if (token_is_among(p->token, "{ ="))
            fail(p, p->token, "only declarations are supported here, without a body or a value");
        if (is_typedef) define_type(p, name, type);
        if (!is_typedef && !p->has_failed)
            p->declare(p, &(Declaration){name, symbol, type.type, text});
    } while (take(p, ","));
}

void parse_declarations(Parser *p) {
    while (p->token.kind != TOKEN_END) {
        if (token_is_among(p->token, "__BEGIN_DECLS __END_DECLS ;")) {
            advance(p);
            continue;
        }
        parse_declaration(p);
        if (p->token.kind != TOKEN_END) expect(p, ";");
    }
}
