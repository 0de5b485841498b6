// Reads C declarations as manual pages and headers give them. There is no preprocessor: integer
// #defines become constants, and words that only decorate a prototype are passed over.
#pragma once

#include "../types.h"

enum { MOST_DEPTH = 100, MOST_PARAMETERS = 64, NAME_BUCKETS = 1024 };
constexpr size_t LARGEST_TYPE = (size_t)1 << 40;

typedef enum TokenKind {
    TOKEN_END,
    TOKEN_WORD,
    TOKEN_NUMBER,
    TOKEN_QUOTED,
    TOKEN_SIGN,
    TOKEN_DIRECTIVE
} TokenKind;

typedef struct Token {
    TokenKind kind;
    const char *text;
    size_t size;
} Token;

typedef struct Qualified {
    const Type *type;
    bool is_const;
} Qualified;

// The value of a constant expression, in the integer type that C gives it.
typedef struct Number {
    uint64_t value;
    size_t size;
    bool is_signed;
} Number;

typedef enum NameKind {
    NAME_TYPE,
    NAME_CONSTANT,
    NAME_FUNCTION,
    NAME_VARIABLE,
    NAME_MACRO, // that has no integer value
    NAME_TAG,   // of a struct, union or enum. Only these do not clash with the other kinds
} NameKind;

typedef struct Name {
    NameKind kind;
    const char *text;
    union {
        Qualified type;
        Number number;
        Function *function;
        bool is_decoration; // of a macro: it can be left out
    };
    struct Name *next;
} Name;

// What one program has declared.
typedef struct Names {
    Name *buckets[NAME_BUCKETS];
} Names;

// A function or a variable.
typedef struct Declaration {
    Token name;
    const char *symbol;
    const Type *type;
    const char *text; // all of it, on one line
} Declaration;

typedef struct Parser {
    crsn_expansion *x;
    Names *names;
    const crsn_node *source; // NULL for the built-in declarations
    const char *end;
    Token token;           // the next one
    const char *taken_end; // of the one before it
    uint32_t depth;
    bool has_failed; // from then on, the only token is TOKEN_END
    bool is_quiet;   // a failure is no error
    void (*declare)(struct Parser *p, const Declaration *declaration);
    void *library; // for that hook
} Parser;

// A parser that fails gives one of these, so that its callers need not look for NULL.
extern const Type void_type, char_type, int_type, double_type, long_double_type;
extern const Type any_pointer_type, text_type; // void * and const char *

// tokens.c
Token scan_token(const char *at, const char *end);
void start_parser(Parser *p, const char *text, const char *end);
void advance(Parser *p);
Token peek(const Parser *p, int ahead);
bool token_is(Token token, const char *text);
bool token_is_among(Token token, const char *words); // which are separated by spaces
bool take(Parser *p, const char *text);
void expect(Parser *p, const char *text);
void skip_group(Parser *p); // from a '(' or '[' to past its partner
void fail(Parser *p, Token at, const char *format, ...) CRSN_PRINTF(3, 4);
void fail_expecting(Parser *p, const char *wanted);
// Round all that may nest. `descend` returns false if it has failed, and then needs no `ascend`.
bool descend(Parser *p);
static inline void ascend(Parser *p) { p->depth--; }
// For "%.*s".
#define SPELT(token) (int)((token).size < 80 ? (token).size : 80), (token).text

// names.c. Those that allocate return NULL, or an empty text, once the parser has failed for lack
// of memory.
void *allocate(Parser *p, size_t size);
const char *keep_text(Parser *p, const char *format, ...) CRSN_PRINTF(2, 3);
Name *find_name(const Names *names, Token token, bool is_tag);
Name *add_name(Parser *p, Token token, NameKind kind); // it also fails if the name is taken
void define_constant(Parser *p, Token token, Number number);
void publish_constant(Parser *p, Token at, const char *name, uint64_t value, const char *doc);
// Whether C passes and stores the two in the same way.
bool is_alike(const Type *a, const Type *b);

// directives.c
void obey_directive(Parser *p, Token directive);

// expressions.c
Number parse_expression(Parser *p);

// specifiers.c
bool starts_type(const Parser *p, Token token);
bool skip_decorations(Parser *p); // returns whether one of them was `const`
bool is_macro_like(Token token);
// `is_typedef` is NULL where there can be none.
Qualified parse_specifiers(Parser *p, bool *is_typedef);

// structs.c
const Type *parse_struct(Parser *p);
const Type *parse_enum(Parser *p);
// Makes constants of its size, and of the offsets of its members.
void publish_layout(Parser *p, Token name, const Type *type);
const Member *find_member(const Type *type, Token name);

// declarations.c. A declarator's name has the kind TOKEN_END if there is none.
Qualified parse_declarator(Parser *p, Qualified base, Token *name, bool is_parameter);
const Type *parse_type_name(Parser *p);
void parse_declarations(Parser *p);

// system.c
const Type *integer_type(size_t size, bool is_signed);
const Type *system_type(Token name); // a usual typedef, or NULL
void adopt_system_layout(Type *type, Token tag);
extern const char system_declarations[];
