// Structs, unions and enums, and their layout.
#include <limits.h>
#include <string.h>

#include "parser.h"

enum { MOST_MEMBERS = 1000 };

typedef struct Layout {
    Type type;
    bool is_union;
    Member **link; // where the next member goes
} Layout;

const Member *find_member(const Type *type, Token name) {
    const Member *member = type->kind == TYPE_STRUCT ? type->members : NULL;
    while (member && !token_is(name, member->name)) member = member->next;
    return member;
}

static size_t round_up(size_t size, size_t alignment) {
    return (size + alignment - 1) / alignment * alignment;
}

// Returns the offset. An array without a size takes no room.
static size_t make_room(Parser *p, Layout *layout, const Type *type, Token at) {
    Type *whole = &layout->type;
    size_t alignment = type->kind == TYPE_ARRAY ? type->target->alignment : type->alignment;
    if (!alignment) fail(p, at, "the size of this member is not known");
    if (type->depth >= MOST_DEPTH)
        fail(p, at, "this type is nested deeper than the limit of %d", MOST_DEPTH);
    if (!alignment || p->has_failed) return 0;
    size_t offset = layout->is_union ? 0 : round_up(whole->size, alignment);
    if (offset + type->size > whole->size) whole->size = offset + type->size;
    if (whole->size > LARGEST_TYPE) fail(p, at, "this type is too large");
    if (alignment > whole->alignment) whole->alignment = alignment;
    if (type->depth >= whole->depth) whole->depth = type->depth + 1;
    whole->is_irregular |= type->is_irregular || !type->size;
    return offset;
}

static void add_member(Parser *p, Layout *layout, Token at, Member member) {
    Token name = {TOKEN_WORD, member.name, strlen(member.name)};
    if (find_member(&layout->type, name))
        fail(p, at, "there is already a member '%.*s'", SPELT(name));
    if (++layout->type.count > MOST_MEMBERS)
        fail(p, at, "a struct may have at most %d members", MOST_MEMBERS);
    Member *kept = p->has_failed ? NULL : allocate(p, sizeof *kept);
    if (!kept) return;
    *(*layout->link = kept) = member;
    layout->link = &kept->next;
}

// The members of an unnamed struct or union count as those of the one round it.
static void add_unnamed(Parser *p, Layout *layout, const Type *inner, Token at) {
    size_t offset = make_room(p, layout, inner, at);
    layout->type.is_irregular = true;
    for (const Member *member = inner->members; member; member = member->next)
        add_member(p, layout, at, (Member){member->name, member->type, offset + member->offset});
}

static void parse_members(Parser *p, Layout *layout) {
    Token start = p->token;
    Qualified base = parse_specifiers(p, NULL);
    if (base.type->kind == TYPE_STRUCT && !base.type->name && take(p, ";"))
        return add_unnamed(p, layout, base.type, start);
    do {
        Token name;
        const Type *type = parse_declarator(p, base, &name, false).type;
        if (token_is(p->token, ":"))
            fail(p, p->token, "bit-fields are not supported; declare the integer that holds them");
        if (name.kind == TOKEN_END) fail_expecting(p, "the name of a member");
        size_t offset = make_room(p, layout, type, name);
        add_member(p, layout, name,
                   (Member){keep_text(p, "%.*s", (int)name.size, name.text), type, offset});
    } while (take(p, ","));
    expect(p, ";");
}

static Type parse_body(Parser *p, Token keyword) {
    Layout layout = {.type = {TYPE_STRUCT}, .is_union = token_is(keyword, "union")};
    layout.link = &layout.type.members;
    layout.type.is_irregular = layout.is_union;
    do parse_members(p, &layout);
    while (!p->has_failed && !take(p, "}"));
    if (layout.type.alignment) layout.type.size = round_up(layout.type.size, layout.type.alignment);
    return layout.type;
}

void publish_layout(Parser *p, Token name, const Type *type) {
    publish_constant(p, name, keep_text(p, "c/sizeof.%.*s", (int)name.size, name.text), type->size,
                     "The size of that type, in bytes.");
    for (const Member *member = type->kind == TYPE_STRUCT ? type->members : NULL; member;
         member = member->next)
        publish_constant(p, name,
                         keep_text(p, "c/%.*s.%s", (int)name.size, name.text, member->name),
                         member->offset, "The offset of that member, in bytes.");
}

// Takes the keyword and the tag, if there is one; otherwise its kind is TOKEN_END.
static Token parse_tag(Parser *p) {
    advance(p);
    skip_decorations(p);
    Token tag = p->token;
    if (tag.kind == TOKEN_WORD) advance(p);
    if (tag.kind != TOKEN_WORD && !token_is(tag, "{")) fail_expecting(p, "a name or '{'");
    if (tag.kind != TOKEN_WORD) tag.kind = TOKEN_END;
    return tag;
}

// The one Type for the tag, so that pointers which were declared earlier see it completed.
static Type *type_for_tag(Parser *p, Token tag, Type first) {
    Name *name = find_name(p->names, tag, true);
    if (name && name->type.type->kind != first.kind)
        fail(p, tag, "'%.*s' has been declared before, as something else", SPELT(tag));
    if (p->has_failed) return NULL;
    if (name) return (Type *)name->type.type;
    Type *type = allocate(p, sizeof *type);
    if (type) *type = first;
    if (type && tag.kind == TOKEN_WORD && (name = add_name(p, tag, NAME_TAG))) {
        name->type.type = type;
        type->name = name->text;
    }
    return type;
}

const Type *parse_struct(Parser *p) {
    Token keyword = p->token, tag = parse_tag(p);
    Type *type = type_for_tag(p, tag, (Type){TYPE_STRUCT});
    if (!type || !take(p, "{") || !descend(p)) return type ?: &void_type;
    Type body = parse_body(p, keyword);
    ascend(p);
    if (p->has_failed) return &void_type;
    adopt_system_layout(&body, tag);
    body.name = type->name;
    if (!is_complete(type))
        *type = body;
    else if (!is_alike(type, &body))
        fail(p, tag, "'%.*s' has been declared before, with other members", SPELT(tag));
    if (tag.kind == TOKEN_WORD) publish_layout(p, tag, type);
    return type;
}

// As gcc has it: an enum is unsigned unless it has a negative value, and is long only if need be.
const Type *parse_enum(Parser *p) {
    Token tag = parse_tag(p);
    Type *type = type_for_tag(p, tag, int_type);
    if (token_is(p->token, ":"))
        fail(p, p->token, "an enum with a type of its own is not supported");
    if (!type || !take(p, "{")) return type ?: &int_type;
    bool is_signed = false, fits_int = true, fits_unsigned = true;
    Number next = {0, sizeof(int), true};
    do {
        Token name = p->token;
        if (name.kind != TOKEN_WORD) fail_expecting(p, "the name of a constant");
        advance(p);
        skip_decorations(p);
        if (take(p, "=")) next = parse_expression(p);
        bool is_negative = next.is_signed && (int64_t)next.value < 0;
        bool is_int = is_negative ? (int64_t)next.value >= INT_MIN : next.value <= INT_MAX;
        is_signed |= is_negative;
        fits_int &= is_int;
        fits_unsigned &= next.value <= UINT_MAX;
        define_constant(p, name, is_int ? (Number){next.value, sizeof(int), true} : next);
        next = (Number){next.value + 1, sizeof(uint64_t), next.is_signed};
    } while (take(p, ",") && !token_is(p->token, "}"));
    expect(p, "}");
    *type = *integer_type((is_signed ? fits_int : fits_unsigned) ? sizeof(int) : sizeof(uint64_t),
                          is_signed);
    if (tag.kind == TOKEN_WORD) publish_layout(p, tag, type);
    return type;
}
