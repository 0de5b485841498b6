#include "reader/layout.h"

#include <string.h>

#include "reader/balance.h"
#include "reader/reader.h"

enum { INDENT = 4 };

typedef struct OpenList {
    size_t indent;  // of the line that it starts on
    size_t column;  // of its first item, if it is a table of values; or else 0
    bool is_object; // it follows an @
} OpenList;

typedef struct Layout {
    Text *out;
    VECTOR(OpenList) open;
    size_t column, indent; // of the line being written
    const char *line;      // the start of that line in the source
    bool is_glued;         // the next token belongs to the same @(=OP ...) as the one before
    size_t comment_column; // of a comment after code, while the lines below go on with it; or 0
} Layout;

static size_t column_after(size_t column, const char *from, const char *to) {
    for (; from < to; from++)
        column = *from == '\n'   ? 0
                 : *from == '\t' ? column + INDENT - column % INDENT
                                 : column + ((*from & 0xc0) != 0x80);
    return column;
}

static void put(Layout *l, const char *from, const char *to) {
    text_add(l->out, from, (size_t)(to - from));
    l->column = column_after(l->column, from, to);
}

static void pad_to(Layout *l, size_t column) {
    for (; l->column < column; l->column++) text_add(l->out, " ", 1);
}

static size_t body_indent(const Layout *l) {
    return l->open.count ? LAST(l->open).indent + INDENT : 0;
}

// One that follows code keeps its column, so that those which are lined up stay so.
static void put_comment(Layout *l, const char *from, const char *to) {
    size_t column = column_after(0, l->line, from);
    if (l->column)
        column = l->comment_column = column > l->column ? column : l->column + 1;
    else if (column != l->comment_column || !column) {
        column = body_indent(l);
        l->comment_column = 0;
    }
    while (to[-1] == ' ' || to[-1] == '\t') to--;
    pad_to(l, column);
    put(l, from, to);
}

// The line ends and comments between two tokens.
static void put_gap(Layout *l, const char *from, const char *to) {
    for (const char *end; from < to; from = end + 1) {
        end = memchr(from, '\n', (size_t)(to - from)) ?: to;
        const char *comment = memchr(from, ';', (size_t)(end - from));
        if (comment)
            put_comment(l, comment, end);
        else if (end < to)
            l->comment_column = 0;
        if (end == to) break;
        put(l, end, end + 1);
        l->line = end + 1;
    }
}

static size_t indent_for(const Layout *l, Token token) {
    if (!l->open.count) return 0;
    if (token.kind == TOKEN_CLOSE) return LAST(l->open).indent;
    return token.kind != TOKEN_OPEN && LAST(l->open).column ? LAST(l->open).column : body_indent(l);
}

static bool is_value(Token token) {
    char start[4] = {0};
    memcpy(start, token.start, token.end - token.start < 3 ? (size_t)(token.end - token.start) : 3);
    return token.kind == TOKEN_WORD ? looks_like_number(start) : token.kind > TOKEN_WORD;
}

// Values that their author has lined up in a table keep their spaces.
static size_t spaces_between(const Layout *l, Token previous, Token token) {
    if (previous.kind == TOKEN_OPEN || token.kind == TOKEN_CLOSE || l->is_glued) return 0;
    size_t written = strspn(previous.end, " ");
    bool is_table = l->open.count && LAST(l->open).column && token.kind != TOKEN_OPEN;
    return is_table && written ? written : 1;
}

static void put_token(Layout *l, Pool *pool, Token previous, Token token) {
    bool starts_line = l->column == 0;
    if (starts_line) {
        l->indent = indent_for(l, token);
        l->comment_column = 0;
    }
    pad_to(l, starts_line ? l->indent : l->column + spaces_between(l, previous, token));
    if (previous.kind == TOKEN_OPEN && l->open.count && is_value(token))
        LAST(l->open).column = l->column;
    if (token.kind == TOKEN_OPEN)
        PUSH(pool, l->open, (OpenList){.indent = l->indent, .is_object = l->is_glued});
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): the text is known to be balanced
    l->is_glued = token.kind == TOKEN_CLOSE ? POP(l->open).is_object && has_steps_at(token.end)
                                            : opens_computed_object(token);
    put(l, token.start, token.end);
    const char *newline = memrchr(token.start, '\n', (size_t)(token.end - token.start));
    if (newline) l->line = newline + 1;
}

static bool parses(const Source *source, Pool *pool, Diagnostics *diagnostics) {
    if (!check_balance(source, diagnostics)) return false;
    Reader reader = {.lexer = lexer_for(source), .pool = pool, .diagnostics = diagnostics};
    for (const Node *form; (form = reader_next(&reader)); pool_reset(pool))
        if (!node_is(form, CRSN_NODE_LIST) && !form->broken)
            diagnose(diagnostics, CRSN_ERROR, form->span, "expected an instruction in parentheses");
    return !diagnostics_failed(diagnostics);
}

void lay_out(const Source *source, Pool *pool, Diagnostics *diagnostics, Text *out) {
    if (!parses(source, pool, diagnostics)) return;
    Lexer lexer = lexer_for(source);
    Layout l = {.out = out, .line = source->text};
    put(&l, source->text, lexer.at); // a #! line
    for (Token previous = {TOKEN_END, lexer.at, lexer.at}, token;; previous = token) {
        token = lexer_next(&lexer);
        put_gap(&l, previous.end, token.start);
        if (token.kind == TOKEN_END) break;
        put_token(&l, pool, previous, token);
    }
    if (l.column) text_put(out, "\n");
}
