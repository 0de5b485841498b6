// The words with which a declaration starts, such as `const unsigned long`.
#include <string.h>

#include "parser.h"

static const char basic_words[] =
    "void _Bool char short int long signed __signed__ unsigned float double";
static const char qualifiers[] =
    "volatile __volatile__ restrict __restrict __restrict__ _Nullable _Nonnull _Null_unspecified "
    "extern static inline __inline __inline__ register noreturn _Noreturn __extension__";
static const char unsupported_words[] =
    "_Complex complex __complex__ _Imaginary __int128 __int128_t __uint128_t _BitInt _Float16 "
    "_Float128 __float128 "
    "_Atomic _Alignas alignas _Thread_local __thread thread_local typeof __typeof__";
// These would change a layout, or how a function is called.
static const char unsupported_attributes[] =
    "packed __packed__ __packed aligned __aligned__ __aligned vector_size __vector_size__ mode "
    "__mode__ "
    "ms_abi __ms_abi__ transparent_union __transparent_union__ scalar_storage_order";

// A header's macros for exporting and the like are in capitals, or start with two underscores.
bool is_macro_like(Token token) {
    if (token.kind != TOKEN_WORD) return false;
    return strncmp(token.text, "__", 2) == 0 ||
           strspn(token.text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") >= token.size;
}

static void skip_attributes(Parser *p) {
    Token token = p->token;
    skip_group(p);
    for (; !p->has_failed && token.text < p->taken_end;
         token = scan_token(token.text + token.size, p->end))
        if (token_is_among(token, unsupported_attributes))
            fail(p, token, "the attribute '%.*s' is not supported", SPELT(token));
}

bool skip_decorations(Parser *p) {
    for (bool is_const = false;;) {
        Token token = p->token;
        const Name *name = find_name(p->names, token, false);
        if (token_is_among(token, unsupported_words) ||
            token_is_among(token, "__packed __aligned")) {
            fail(p, token, "'%.*s' is not supported", SPELT(token));
        } else if (token_is_among(token, "const __const")) {
            is_const = true;
            advance(p);
        } else if (token_is_among(token, qualifiers) ||
                   (name && name->kind == NAME_MACRO && name->is_decoration)) {
            advance(p);
        } else if (token_is(token, "[") && token_is(peek(p, 1), "[")) {
            skip_attributes(p);
        } else if (token_is_among(token, "__attribute__ __attribute") &&
                   token_is(peek(p, 1), "(")) {
            advance(p);
            skip_attributes(p);
        } else {
            return is_const;
        }
    }
}

static Qualified named_type(const Parser *p, Token token) {
    const Name *name = find_name(p->names, token, false);
    return name && name->kind == NAME_TYPE ? name->type : (Qualified){system_type(token)};
}

bool starts_type(const Parser *p, Token token) {
    return token_is_among(token, basic_words) ||
           token_is_among(token, "struct union enum const volatile") || named_type(p, token).type;
}

// How often each of the basic words has come.
typedef struct Basics {
    int longs, shorts, signs, others;
    bool is_unsigned;
    Token first, other;
} Basics;

static void count_word(Basics *basics, Token word) {
    if (!basics->first.size) basics->first = word;
    if (token_is(word, "long")) {
        basics->longs++;
    } else if (token_is(word, "short")) {
        basics->shorts++;
    } else if (token_is_among(word, "signed __signed__ unsigned")) {
        basics->signs++;
        basics->is_unsigned = *word.text == 'u';
    } else {
        basics->others++;
        basics->other = word;
    }
}

// NULL if the words do not go together.
static const Type *basic_type(const Basics *b) {
    static const Type float_type = {TYPE_FLOAT, sizeof(float), alignof(float)};
    if (b->others > 1 || b->signs > 1 || b->longs > 2 || (b->shorts && b->shorts + b->longs > 1))
        return NULL;
    size_t size = b->shorts       ? sizeof(short)
                  : b->longs == 2 ? sizeof(long long)
                  : b->longs      ? sizeof(long)
                                  : sizeof(int);
    if (!b->others || token_is(b->other, "int")) return integer_type(size, !b->is_unsigned);
    if (token_is(b->other, "double") && !b->signs && !b->shorts && b->longs < 2)
        return b->longs ? &long_double_type : &double_type;
    if (b->longs || b->shorts) return NULL;
    if (token_is(b->other, "char")) return b->signs ? integer_type(1, !b->is_unsigned) : &char_type;
    if (b->signs) return NULL;
    return token_is(b->other, "float")  ? &float_type
           : token_is(b->other, "void") ? &void_type
                                        : system_type(b->other);
}

// As SQLITE_API in `SQLITE_API int f()`, and ZEXPORT in `int ZEXPORT f()`: the name is yet to come.
static bool is_stray_macro(const Parser *p, bool has_type) {
    Token next = peek(p, 1);
    if (!is_macro_like(p->token) || find_name(p->names, p->token, false) ||
        named_type(p, p->token).type)
        return false;
    if (has_type)
        return token_is(next, "*") ||
               (next.kind == TOKEN_WORD && !token_is_among(next, "__attribute__ __asm__ asm"));
    if (next.kind != TOKEN_WORD) return false;
    if (token_is(next, "const") && token_is(peek(p, 2), "*")) return false;
    return starts_type(p, next) || peek(p, 2).kind == TOKEN_WORD || token_is(peek(p, 2), "*");
}

// What a pointer leads to need not be known, as with FILE.
static const Type *parse_unknown_type(Parser *p) {
    Token name = p->token;
    const Name *known = find_name(p->names, name, false);
    advance(p);
    skip_decorations(p);
    if (known && known->kind == NAME_MACRO)
        fail(p, name, "the macro '%.*s' is not supported; write what it stands for", SPELT(name));
    if (!token_is(p->token, "*"))
        fail(p, name, "the type '%.*s' is not known; declare it first, as in typedef int %.*s;",
             SPELT(name), SPELT(name));
    Type *type = allocate(p, sizeof *type);
    if (type) *type = (Type){TYPE_STRUCT, .name = keep_text(p, "%.*s", SPELT(name))};
    return type ?: &void_type;
}

Qualified parse_specifiers(Parser *p, bool *is_typedef) {
    Qualified result = {0};
    Basics basics = {0};
    for (;;) {
        result.is_const |= skip_decorations(p);
        bool has_type = result.type || basics.first.size;
        Qualified named = has_type ? (Qualified){0} : named_type(p, p->token);
        if (is_typedef && take(p, "typedef")) {
            *is_typedef = true;
        } else if (!result.type && token_is_among(p->token, basic_words)) {
            count_word(&basics, p->token);
            advance(p);
        } else if (named.type) {
            result = (Qualified){named.type, result.is_const || named.is_const};
            advance(p);
        } else if (is_stray_macro(p, has_type)) {
            advance(p);
        } else if (has_type || p->token.kind != TOKEN_WORD) {
            break;
        } else {
            result.type = token_is_among(p->token, "struct union") ? parse_struct(p)
                          : token_is(p->token, "enum")             ? parse_enum(p)
                                                                   : parse_unknown_type(p);
        }
    }
    if (basics.first.size && !(result.type = basic_type(&basics)))
        fail(p, basics.first, "these words do not make a type");
    if (!result.type) fail_expecting(p, "a type");
    return p->has_failed ? (Qualified){&int_type} : result;
}
