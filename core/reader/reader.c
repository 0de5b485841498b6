#include "reader/reader.h"

#include <stdio.h>
#include <string.h>

static Node *new_node(Pool *pool, crsn_node_kind kind, Span span) {
    Node *node = NEW(pool, Node);
    node->is.kind = kind;
    node->is.text = "";
    node->span = span;
    return node;
}

static Node *reject(Node *node, Diagnostics *diagnostics, Span span, const char *problem) {
    if (!node->broken) diagnose(diagnostics, CRSN_ERROR, span, "%s", problem);
    node->broken = true;
    return node;
}

// Decodes what lies between the quotes into the node's text; its value is the last character.
static uint32_t decode_quoted(Node *node, Pool *pool, Diagnostics *diagnostics, const char *open,
                              const char *close) {
    uint8_t *text = pool_allocate(pool, (size_t)(close - open));
    uint32_t characters = 0;
    node->is.text = (const char *)text;
    node->is.count = 0;
    bool is_raw = *open == '#';
    for (const char *at = open + 1 + is_raw; at < close; characters++) {
        const char *start = at, *problem = NULL;
        uint32_t code = '\\';
        if (is_raw && *at == '\\')
            at++;
        else
            problem = parse_character(&at, close, &code);
        Span span = {node->span.start + (uint32_t)(start - open), (uint32_t)(at - start)};
        if (problem) {
            reject(node, diagnostics, span, problem);
        } else {
            node->is.count += (uint32_t)crsn_utf8_encode(code, text + node->is.count);
            node->is.value.u = code;
        }
    }
    return characters;
}

static const char *why_not_in_name(uint32_t code) {
    if (code == CRSN_NOT_UTF8) return not_utf8_message;
    if (code >= 0x2018 && code <= 0x201f)
        return "curly quotes are not quotes here; use straight ones, \" or '";
    if (code < ' ' || (code >= 0x7f && code < 0xa0)) return "stray control character";
    if (code == 0xfeff) return "stray byte-order mark; only the start of a file may have one";
    if (code == 0x2212 || code == 0x2013) return "this is a typographic dash; use the plain '-'";
    return NULL;
}

static bool check_characters(Node *node, Diagnostics *diagnostics) {
    const uint8_t *text = (const uint8_t *)node->is.text;
    for (uint32_t at = 0, length; at < node->is.count && !node->broken; at += length) {
        uint32_t code;
        length = (uint32_t)crsn_utf8_decode(text + at, node->is.count - at, &code);
        const char *problem = why_not_in_name(code);
        if (problem) reject(node, diagnostics, (Span){node->span.start + at, length}, problem);
    }
    return !node->broken;
}

const Node *reader_word(Pool *pool, Diagnostics *diagnostics, const char *text, Span span) {
    Node *node = new_node(pool, CRSN_NODE_SYMBOL, span);
    const char *word = node->is.text = pool_string(pool, text, span.length);
    node->is.count = span.length;
    if (*word == '\'' && span.length > 1 && word[span.length - 1] == '\'') {
        node->is.kind = CRSN_NODE_INTEGER;
        node->notation = NOTATION_CHARACTER;
        if (decode_quoted(node, pool, diagnostics, word, word + span.length - 1) == 1) return node;
        return reject(node, diagnostics, span,
                      "single quotes hold one character; a string takes double quotes");
    }
    // A word with a bit offset stays a symbol, for the assembler to take apart.
    if (*word == '\'' && strstr(word, "':")) return node;
    if (!check_characters(node, diagnostics)) return node;
    if (*word == '\'') return reject(node, diagnostics, span, "this character is never closed");
    if (!looks_like_number(word) || strchr(word, ':')) return node;

    Literal literal;
    const char *problem = parse_number(word, pool_allocate(pool, span.length + 1), &literal);
    if (problem) return reject(node, diagnostics, span, problem);
    node->is.kind = literal.notation == NOTATION_FLOAT ? CRSN_NODE_FLOAT : CRSN_NODE_INTEGER;
    node->is.value.u = literal.value;
    node->notation = literal.notation;
    return node;
}

static const Node *read_node(Reader *reader, Token token);

static const Node *read_list(Reader *reader, Span span) {
    Node *list = new_node(reader->pool, CRSN_NODE_LIST, span);
    VECTOR(const crsn_node *) items = {0};
    Token token;
    while ((token = lexer_next(&reader->lexer)).kind != TOKEN_CLOSE && token.kind != TOKEN_END)
        PUSH(reader->pool, items, &read_node(reader, token)->is);
    list->span.length = token_span(&reader->lexer, token).start + 1 - span.start;
    list->is.items = items.at;
    list->is.count = items.count;
    return list;
}

Node *reader_object_of(Pool *pool, const Node *form, const char *steps, size_t length) {
    const char *head = node_item(form, 0)->is.text;
    char *text = pool_allocate(pool, strlen(head) + length + sizeof "@( ...)");
    size_t start = (size_t)sprintf(text, "@(%s ...)", head);
    memcpy(text + start, steps, length);
    const crsn_node **items = NEW(pool, const crsn_node *);
    *items = &form->is;
    Node *word = new_node(pool, CRSN_NODE_SYMBOL, form->span);
    word->is = (crsn_node){CRSN_NODE_SYMBOL, (uint32_t)(start + length), items, text};
    return word;
}

static const Node *read_computed_object(Reader *reader, Span span) {
    Lexer *lexer = &reader->lexer;
    const Node *form = read_node(reader, lexer_next(lexer));
    Token steps =
        has_steps_at(lexer->at) ? lexer_next(lexer) : (Token){TOKEN_WORD, lexer->at, lexer->at};
    Node *word =
        reader_object_of(reader->pool, form, steps.start, (size_t)(steps.end - steps.start));
    word->span = (Span){span.start, 1 + form->span.length + (uint32_t)(steps.end - steps.start)};
    word->is_standard = reader->is_standard;
    return word;
}

static const Node *read_node(Reader *reader, Token token) {
    Span span = token_span(&reader->lexer, token);
    if (opens_computed_object(token)) return read_computed_object(reader, span);
    if (token.kind == TOKEN_OPEN) return read_list(reader, span);
    if (token.kind != TOKEN_STRING) {
        Node *word = (Node *)reader_word(reader->pool, reader->diagnostics, token.start, span);
        word->is_standard = reader->is_standard;
        return word;
    }
    Node *node = new_node(reader->pool, CRSN_NODE_STRING, span);
    decode_quoted(node, reader->pool, reader->diagnostics, token.start, token.end - 1);
    return node;
}

const Node *reader_next(Reader *reader) {
    for (;;) {
        Token token = lexer_next(&reader->lexer);
        if (token.kind == TOKEN_END) return NULL;
        if (token.kind == TOKEN_CLOSE) continue;
        if (token.kind != TOKEN_OPEN) return read_node(reader, token);
        Lexer ahead = reader->lexer;
        TokenKind next = lexer_next(&ahead).kind;
        if (next != TOKEN_OPEN && next != TOKEN_CLOSE) return read_node(reader, token);
    }
}
