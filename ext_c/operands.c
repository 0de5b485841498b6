// How an operand is written, and what that makes of it on its way to C.
#include <stdio.h>
#include <string.h>

#include "c.h"

const char *result_operand(const Type *type) {
    return type->kind == TYPE_FLOAT ? "Wr.float" : is_integer(type) ? "Wr.int" : "Wr";
}

uint32_t result_traits(const Type *type) {
    return CRSN_NO_SHORT_FORM |
           (type->kind == TYPE_FLOAT
                ? 0
                : CRSN_SETS_ONLY(is_scalar(type) ? CRSN_Z | CRSN_POS | CRSN_NEG : 0));
}

static const crsn_node *reject(crsn_expansion *x, const crsn_node *node, const Argument *argument,
                               const char *problem) {
    x->error(x, node, "%s %s", argument->name, problem);
    return NULL;
}

static const crsn_node *with_operand(const crsn_node *node, char **signature, const char *operand) {
    *signature = stpcpy(stpcpy(*signature, " "), operand);
    return node;
}

static bool starts_with(const crsn_node *node, const char *start) {
    return node->kind == CRSN_NODE_SYMBOL && node->count > strlen(start) &&
           strncmp(node->text, start, strlen(start)) == 0;
}

static const crsn_node *describe_reference(crsn_expansion *x, const crsn_node *node,
                                           Argument *argument, const Type *type, char **signature) {
    if (!is_scalar(type))
        return reject(
            x, node, argument,
            type->kind == TYPE_VOID
                ? "does not say what it points to; give the variable's type, as in (int &n)"
                : "points to more than one number, so it needs a byte array rather than a "
                  "variable");
    argument->way = AS_REFERENCE;
    argument->type = type;
    const crsn_node *variable = x->part(x, node, 1, node->count - 1);
    return with_operand(variable, signature, argument->is_written_back ? "RW" : "Rd");
}

// (TYPE value) or (TYPE &variable). The type is one word, or a string.
static const crsn_node *describe_cast(crsn_expansion *x, const crsn_node *node, Argument *argument,
                                      char **signature) {
    const crsn_node *word = node->items[0], *value = node->items[1];
    Parser p = {0};
    const Type *type = start_parsing(&p, x, word) ? parse_type_name(&p) : &int_type;
    if (p.token.kind != TOKEN_END) fail_expecting(&p, "only a type");
    if (p.has_failed) return NULL;
    bool is_reference = starts_with(value, "&") && !points_to(type, TYPE_FUNCTION);
    if (!is_scalar(type))
        return reject(x, word, argument, "can only be given the type of a number or a pointer");
    if (argument->type &&
        (argument->type->kind != TYPE_POINTER ||
         (!is_reference && (type->kind == TYPE_FLOAT || type->size != sizeof(void *)))))
        return reject(x, node, argument, "has a type already");
    argument->is_written_back = !argument->type || !argument->type->leads_to_const;
    if (is_reference) return describe_reference(x, value, argument, type, signature);
    argument->type = type;
    return describe_operand(x, value, argument, signature);
}

static const crsn_node *describe_literal(crsn_expansion *x, const crsn_node *node,
                                         Argument *argument, char **signature) {
    char *literal = x->keep(x, node->count + 1);
    if (!literal) return NULL;
    argument->way = AS_LITERAL;
    argument->literal = memcpy(literal, node->text, argument->literal_size = node->count);
    return with_operand(node, signature, "Rd");
}

// A routine; or a number, or one of C's own functions as &c/NAME.
static const crsn_node *describe_function(crsn_expansion *x, const crsn_node *node,
                                          Argument *argument, char **signature) {
    const Type *function = argument->type->target;
    const Name *name = starts_with(node, "&c/")
                           ? find_name(*x->program_data,
                                       (Token){TOKEN_WORD, node->text + 3, node->count - 3}, false)
                           : NULL;
    crsn_node *address = name && name->kind == NAME_FUNCTION ? x->keep(x, sizeof *address) : NULL;
    if (address)
        *address = (crsn_node){CRSN_NODE_INTEGER, .value.u = (uintptr_t)name->function->address};
    if (address || node->kind == CRSN_NODE_INTEGER || starts_with(node, "c/"))
        return with_operand(address ?: node, signature, "Rd");
    if (why_no_callback(function) && !starts_with(node, "&"))
        return with_operand(node, signature, "Rd");
    if (why_no_callback(function)) return reject(x, node, argument, why_no_callback(function));
    *signature += sprintf(*signature, " Routine/%zu", function->count);
    return node;
}

const crsn_node *describe_operand(crsn_expansion *x, const crsn_node *node, Argument *argument,
                                  char **signature) {
    const Type *type = argument->type;
    bool is_string = node->kind == CRSN_NODE_STRING;
    if (node->kind == CRSN_NODE_LIST && node->count == 2 && node->items[0]->text[0] != '=' &&
        (node->items[0]->kind == CRSN_NODE_STRING ||
         starts_type(&(Parser){.names = *x->program_data},
                     (Token){TOKEN_WORD, node->items[0]->text, node->items[0]->count})))
        return describe_cast(x, node, argument, signature);
    if (type && type->kind != TYPE_POINTER && type->kind != TYPE_STRUCT)
        return is_string || starts_with(node, "&")
                   ? reject(x, node, argument, "is a number, not a pointer")
                   : with_operand(node, signature,
                                  type->kind == TYPE_FLOAT ? "Rd.float" : "Rd.int");
    if (type && points_to(type, TYPE_FUNCTION) && !is_string)
        return describe_function(x, node, argument, signature);
    if (type && type->kind == TYPE_STRUCT && (is_string || starts_with(node, "&")))
        return reject(x, node, argument, "is a struct, so it needs a byte array");
    if (starts_with(node, "&")) {
        argument->is_written_back = !type || !type->leads_to_const;
        if (type && type->count > 1)
            return reject(
                x, node, argument,
                "points to more than one number, so it needs a byte array rather than a variable");
        return describe_reference(x, node, argument, type ? type->target : &void_type, signature);
    }
    const crsn_node *handle = x->handle_of(x, node);
    if (!type)
        argument->type = node->kind == CRSN_NODE_FLOAT ? &double_type
                         : is_string                   ? &text_type
                                                       : &any_pointer_type;
    if (is_string) return describe_literal(x, node, argument, signature);
    argument->way = handle                                  ? AS_OBJECT
                    : type || node->kind == CRSN_NODE_FLOAT ? AS_VALUE
                                                            : AS_UNTYPED;
    return with_operand(handle ?: node, signature, "Rd");
}
