// The lines that start with '#'.
#include "parser.h"

static Token after(Token token, const char *end) {
    return scan_token(token.text + token.size, end);
}
static const char *end_of(Token token) { return token.text + token.size; }

// The word after the '#'.
static Token keyword_of(Token directive) {
    return scan_token(directive.text + 1, end_of(directive));
}

static void define_macro(Parser *p, Token name, const char *end) {
    Token first = after(name, end);
    bool has_parameters = token_is(first, "(") && first.text == end_of(name);
    Parser body = *p;
    body.is_quiet = true;
    if (first.kind != TOKEN_DIRECTIVE && !has_parameters) {
        start_parser(&body, end_of(name), end);
        Number number = parse_expression(&body);
        if (!body.has_failed && body.token.kind == TOKEN_END)
            return define_constant(p, name, number);
    }
    Name *macro = find_name(p->names, name, false) ? NULL : add_name(p, name, NAME_MACRO);
    if (macro)
        macro->is_decoration =
            first.kind == TOKEN_END || token_is_among(first, "extern __attribute__ __declspec");
}

// It leaves the parser's token at the line that ends the section.
static void skip_section(Parser *p, Token start) {
    for (int depth = 1; depth;) {
        p->token = after(p->token, p->end);
        if (p->token.kind == TOKEN_END) return fail(p, start, "this has no #endif");
        if (p->token.kind != TOKEN_DIRECTIVE) continue;
        Token keyword = keyword_of(p->token);
        depth += token_is_among(keyword, "if ifdef ifndef");
        depth -= token_is(keyword, "endif") || (depth == 1 && token_is(keyword, "else"));
    }
}

static bool is_include_guard(const Parser *p, Token directive) {
    Token next = after(directive, p->end);
    return token_is(keyword_of(directive), "ifndef") && next.kind == TOKEN_DIRECTIVE &&
           token_is(keyword_of(next), "define");
}

void obey_directive(Parser *p, Token directive) {
    const char *end = end_of(directive);
    Token keyword = keyword_of(directive), operand = after(keyword, end);
    if (p->is_quiet)
        fail(p, directive, "a macro's value holds a '#'");
    else if (token_is(keyword, "define") && operand.kind == TOKEN_WORD)
        define_macro(p, operand, end);
    else if (token_is(keyword, "ifdef") && token_is(operand, "__cplusplus"))
        skip_section(p, directive);
    else if (token_is_among(keyword, "if ifdef ifndef elif else") &&
             !is_include_guard(p, directive))
        fail(p, keyword, "#%.*s is not supported; keep only the lines that apply", SPELT(keyword));
    else if (!token_is_among(keyword, "include ifndef endif") &&
             !(token_is(keyword, "pragma") && token_is(operand, "once")))
        fail(p, directive, "this #%.*s is not supported", SPELT(keyword));
}
