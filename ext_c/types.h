// C's types, and what a program has declared. All of it lasts as long as the program.
#pragma once

#include <crsn/ext.h>

typedef enum Kind {
    TYPE_VOID,
    TYPE_BOOL,
    TYPE_INTEGER, // enums too
    TYPE_FLOAT,   // of any size
    TYPE_POINTER,
    TYPE_ARRAY,
    TYPE_FUNCTION,
    TYPE_STRUCT, // unions too, and a name that has only been seen before a '*'
} Kind;

// A member of a struct, or a parameter of a function.
typedef struct Member {
    const char *name; // NULL for a parameter without one
    const struct Type *type;
    size_t offset;
    struct Member *next;
} Member;

typedef struct Type {
    Kind kind;
    size_t size, alignment; // the latter is 0 while the type is incomplete
    bool is_signed;
    bool is_char;        // plain char, rather than signed or unsigned
    bool leads_to_const; // of a pointer or an array
    bool is_variadic;
    bool is_irregular;         // a struct that libffi cannot describe, such as a union
    uint32_t depth;            // of the types that it is made of
    const struct Type *target; // of a pointer; an array's element; a function's result
    size_t count; // of an array's elements or a function's parameters; also of a parameter x[2]
    Member *members;
    const char *name; // of a struct, if it has one
} Type;

// One prototype. Manual pages give some functions several, with different numbers of parameters.
typedef struct Function {
    const char *name;
    const Type *type;
    void *address;   // NULL if the program is only being checked
    uint32_t habits; // see habits.c
    struct Function *other;
} Function;

static inline bool is_complete(const Type *type) { return type->alignment; }
static inline bool is_integer(const Type *type) {
    return type->kind == TYPE_BOOL || type->kind == TYPE_INTEGER;
}
static inline bool is_scalar(const Type *type) {
    return is_integer(type) || type->kind == TYPE_FLOAT || type->kind == TYPE_POINTER;
}
static inline bool points_to(const Type *type, Kind kind) {
    return type->kind == TYPE_POINTER && type->target->kind == kind;
}

// The value that the low `size` bytes have in an integer type.
static inline uint64_t narrowed(uint64_t value, size_t size, bool is_signed) {
    unsigned unused = 64 - 8 * (unsigned)size;
    return is_signed ? (uint64_t)((int64_t)(value << unused) >> unused) : value << unused >> unused;
}
