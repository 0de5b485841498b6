// Constant expressions of integers, with C's rules for their types.
#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "parser.h"

static Number in_type(uint64_t value, size_t size, bool is_signed) {
    return (Number){narrowed(value, size, is_signed), size, is_signed};
}
static Number as_int(uint64_t value) { return in_type(value, sizeof(int), true); }

static Number parse_integer(Parser *p) {
    Token token = p->token;
    bool is_binary = token.size > 2 && token.text[0] == '0' && (token.text[1] | 32) == 'b';
    char *suffix;
    errno = 0;
    uint64_t value = strtoull(token.text + (is_binary ? 2 : 0), &suffix, is_binary ? 2 : 0);
    size_t length = (size_t)(token.text + token.size - suffix);
    if (errno || suffix > token.text + token.size || strspn(suffix, "uUlL") < length) {
        fail(p, token, "'%.*s' is no integer of 64 bits", SPELT(token));
        return as_int(0);
    }
    bool is_unsigned = memchr(suffix, 'u', length) || memchr(suffix, 'U', length);
    bool is_long = length > (size_t)is_unsigned ||
                   value > (is_unsigned || *token.text == '0' ? UINT_MAX : INT_MAX);
    advance(p);
    return in_type(value, is_long ? sizeof(uint64_t) : sizeof(int),
                   !is_unsigned && value <= (is_long ? INT64_MAX : INT_MAX));
}

static Number parse_character(Parser *p) {
    static const char letters[] = "0abtnvfr\\'\"", values[] = "\0\a\b\t\n\v\f\r\\'\"";
    Token token = p->token;
    const char *escape = token.size == 4 && token.text[1] == '\\'
                             ? (token.text[2] ? strchr(letters, token.text[2]) : NULL)
                             : NULL;
    if ((token.size != 3 && !escape) || token.text[token.size - 1] != '\'') {
        fail(p, token, "only a plain character is supported here");
        return as_int(0);
    }
    advance(p);
    return as_int((uint8_t)(escape ? values[escape - letters] : token.text[1]));
}

static Number parse_operand(Parser *p);

static const Type *parse_enclosed_type(Parser *p) {
    expect(p, "(");
    const Type *type = parse_type_name(p);
    expect(p, ")");
    return type;
}

// A pointer is allowed, for constants such as ((void *)-1).
static Number parse_cast(Parser *p) {
    Token start = p->token;
    const Type *type = parse_enclosed_type(p);
    Number number = parse_operand(p);
    if (type->kind == TYPE_BOOL) return as_int(number.value != 0);
    if (type->kind != TYPE_INTEGER && type->kind != TYPE_POINTER) {
        fail(p, start, "only integers are supported in a constant");
        return number;
    }
    number = in_type(number.value, type->size, type->is_signed);
    return type->size < sizeof(int) ? as_int(number.value) : number;
}

static Number parse_size(Parser *p) {
    Token start = p->token;
    const Type *type = parse_enclosed_type(p);
    if (!is_complete(type)) fail(p, start, "the size of this type is not known");
    return in_type(type->size, sizeof(size_t), false);
}

static Number parse_unary(Parser *p) {
    char sign = *p->token.text;
    advance(p);
    Number n = parse_operand(p);
    if (sign == '!') return as_int(!n.value);
    return in_type(sign == '-' ? -n.value : sign == '~' ? ~n.value : n.value, n.size, n.is_signed);
}

static Number parse_nested_operand(Parser *p) {
    Token token = p->token;
    if (token.kind == TOKEN_NUMBER) return parse_integer(p);
    if (token.kind == TOKEN_QUOTED && *token.text == '\'') return parse_character(p);
    if (token_is_among(token, "+ - ~ !")) return parse_unary(p);
    if (take(p, "sizeof")) return parse_size(p);
    if (token_is(token, "(") && starts_type(p, peek(p, 1))) return parse_cast(p);
    if (take(p, "(")) {
        Number number = parse_expression(p);
        expect(p, ")");
        return number;
    }
    const Name *name = find_name(p->names, token, false);
    if (name && name->kind == NAME_CONSTANT) {
        advance(p);
        return name->number;
    }
    if (token.kind == TOKEN_WORD)
        fail(p, token, "'%.*s' is no integer constant that has been declared", SPELT(token));
    fail_expecting(p, "an integer");
    return as_int(0);
}

static Number parse_operand(Parser *p) {
    if (!descend(p)) return as_int(0);
    Number number = parse_nested_operand(p);
    ascend(p);
    return number;
}

// Gives both the type in which C combines them.
static void convert(Number *a, Number *b) {
    size_t size = a->size > b->size ? a->size : b->size;
    bool is_signed = (a->size < size || a->is_signed) && (b->size < size || b->is_signed);
    *a = in_type(a->value, size, is_signed);
    *b = in_type(b->value, size, is_signed);
}

static Number shift(Parser *p, Token sign, Number a, uint64_t count) {
    if (count >= 8 * a.size) {
        fail(p, sign, "this shifts by more bits than the value has");
        return a;
    }
    uint64_t right = a.is_signed ? (uint64_t)((int64_t)a.value >> count) : a.value >> count;
    return in_type(*sign.text == '<' ? a.value << count : right, a.size, a.is_signed);
}

static uint64_t divide(Parser *p, Token sign, Number a, Number b) {
    if (!b.value) {
        fail(p, sign, "this divides by 0");
        return 0;
    }
    uint64_t quotient = !a.is_signed            ? a.value / b.value
                        : b.value == UINT64_MAX ? -a.value
                                                : (uint64_t)((int64_t)a.value / (int64_t)b.value);
    return *sign.text == '/' ? quotient : a.value - quotient * b.value;
}

static Number combine(Parser *p, Token sign, Number a, Number b) {
    if (token_is_among(sign, "<< >>")) return shift(p, sign, a, b.value);
    if (token_is(sign, "&&")) return as_int(a.value && b.value);
    if (token_is(sign, "||")) return as_int(a.value || b.value);
    convert(&a, &b);
    bool is_less = a.is_signed ? (int64_t)a.value < (int64_t)b.value : a.value < b.value;
    bool is_equal = a.value == b.value, or_equal = is_equal && sign.size == 2;
    uint64_t value;
    switch (*sign.text) {
    case '<': return as_int(is_less || or_equal);
    case '>': return as_int((!is_less && !is_equal) || or_equal);
    case '=': return as_int(is_equal);
    case '!': return as_int(!is_equal);
    case '|': value = a.value | b.value; break;
    case '^': value = a.value ^ b.value; break;
    case '&': value = a.value & b.value; break;
    case '+': value = a.value + b.value; break;
    case '-': value = a.value - b.value; break;
    case '*': value = a.value * b.value; break;
    default: value = divide(p, sign, a, b);
    }
    return in_type(value, a.size, a.is_signed);
}

static Number parse_binary(Parser *p, size_t level) {
    static const char levels[][12] = {"||",    "&&",        "|",     "^",   "&",
                                      "== !=", "< > <= >=", "<< >>", "+ -", "* / %"};
    if (level == sizeof levels / sizeof *levels) return parse_operand(p);
    Number number = parse_binary(p, level + 1);
    for (Token sign; token_is_among(sign = p->token, levels[level]);) {
        advance(p);
        number = combine(p, sign, number, parse_binary(p, level + 1));
    }
    return number;
}

Number parse_expression(Parser *p) {
    Number condition = parse_binary(p, 0);
    if (!take(p, "?") || !descend(p)) return condition;
    Number then = parse_expression(p);
    expect(p, ":");
    Number otherwise = parse_expression(p);
    ascend(p);
    convert(&then, &otherwise);
    return condition.value ? then : otherwise;
}
