// The names that have been declared.
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "parser.h"

// The assembler reports the lack of memory.
void *allocate(Parser *p, size_t size) {
    void *block = p->x->keep(p->x, size);
    p->is_quiet |= !block;
    if (!block) fail(p, p->token, "out of memory");
    return block;
}

const char *keep_text(Parser *p, const char *format, ...) {
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *text = allocate(p, size);
    if (text) vsnprintf(text, size, format, again);
    va_end(again);
    va_end(arguments);
    return text ?: "";
}

static size_t bucket_of(Token token) {
    size_t hash = 0;
    for (size_t i = 0; i < token.size; i++) hash = 31 * hash + (uint8_t)token.text[i];
    return hash % NAME_BUCKETS;
}

Name *find_name(const Names *names, Token token, bool is_tag) {
    Name *name = token.kind == TOKEN_WORD ? names->buckets[bucket_of(token)] : NULL;
    while (name && ((name->kind == NAME_TAG) != is_tag || !token_is(token, name->text)))
        name = name->next;
    return name;
}

// A header may give a function or a constant a macro of the same name, which is then hidden.
Name *add_name(Parser *p, Token token, NameKind kind) {
    const Name *rival = find_name(p->names, token, kind == NAME_TAG);
    if (rival && rival->kind != NAME_MACRO)
        fail(p, token, "'%.*s' has been declared before, as something else", SPELT(token));
    Name *name = p->has_failed ? NULL : allocate(p, sizeof *name),
         **bucket = &p->names->buckets[bucket_of(token)];
    if (!name) return NULL;
    *name = (Name){
        .kind = kind, .text = keep_text(p, "%.*s", (int)token.size, token.text), .next = *bucket};
    return *bucket = name;
}

void publish_constant(Parser *p, Token at, const char *name, uint64_t value, const char *doc) {
    uint64_t earlier;
    if (!p->has_failed && !p->x->declare_constant(p->x, &(crsn_constant){name, {value}, doc}) &&
        p->x->host->lookup(p->x->host, name, &earlier) && earlier != value)
        fail(p, at, "'%s' has been declared before, with another value", name);
}

void define_constant(Parser *p, Token token, Number number) {
    Name *name = find_name(p->names, token, false);
    if ((!name || name->kind != NAME_CONSTANT) && (name = add_name(p, token, NAME_CONSTANT)))
        name->number = number;
    if (name)
        publish_constant(p, token, keep_text(p, "c/%s", name->text), number.value,
                         "A constant of C.");
}

static bool has_same_shape(const Type *a, const Type *b) {
    return a->kind == b->kind && a->size == b->size && a->is_signed == b->is_signed;
}

bool is_alike(const Type *a, const Type *b) {
    if (!has_same_shape(a, b)) return false;
    if (a->kind == TYPE_FUNCTION &&
        (a->is_variadic != b->is_variadic || !has_same_shape(a->target, b->target)))
        return false;
    const Member *x = a->members, *y = b->members;
    while (x && y && x->offset == y->offset && has_same_shape(x->type, y->type) &&
           (a->kind == TYPE_FUNCTION || strcmp(x->name, y->name) == 0)) {
        x = x->next;
        y = y->next;
    }
    return !x && !y;
}
