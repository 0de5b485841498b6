#include "reader/balance.h"

#include <string.h>

#include "reader/lexer.h"

typedef struct Open {
    Span span;
    uint32_t indent; // of the line that it is on
} Open;

// The true mistake is usually far from where the count goes wrong. Indentation points to it.
typedef struct Suspects {
    Span list;   // the first list that is still open when the text returns to its indentation
    Span string; // the first string that runs over a line end
    Span curly;  // the first word with a curly quote, which may hide a parenthesis or a quote
} Suspects;

// The indentation of a token that starts its line; otherwise `unchanged`.
static uint32_t indent_of(const Lexer *lexer, const char *token, uint32_t unchanged, bool *first) {
    uint32_t indent = 0;
    for (; token > lexer->text && (token[-1] == ' ' || token[-1] == '\t'); token--)
        indent += token[-1] == '\t' ? 4 : 1;
    *first = token == lexer->text || token[-1] == '\n';
    return *first ? indent : unchanged;
}

static bool has_curly_quote(Token token) {
    for (const char *at = token.start; at + 2 < token.end; at++)
        if (at[0] == '\xe2' && at[1] == '\x80' && ((uint8_t)at[2] & 0xf8) == 0x98) return true;
    return false;
}

static bool report(Diagnostics *diagnostics, const Suspects *suspects, Span span,
                   const char *message) {
    if (suspects->curly.start) {
        diagnose(diagnostics, CRSN_ERROR, suspects->curly, "curly quotes are not quotes here");
        diagnostics_hint(diagnostics, "use straight ones, \" or '");
    } else {
        diagnose(diagnostics, CRSN_ERROR, (Span){span.start, 1}, "%s", message);
    }
    return false;
}

bool check_balance(const Source *source, Diagnostics *diagnostics) {
    Open open[MAX_NESTING];
    Suspects suspects = {0};
    uint32_t depth = 0, indent = 0;
    bool wrapped = false; // a program's outer list need not indent what it holds
    Lexer lexer = lexer_for(source);
    TokenKind previous = TOKEN_END;
    for (Token token; (token = lexer_next(&lexer)).kind != TOKEN_END; previous = token.kind) {
        Span span = token_span(&lexer, token);
        if (token.kind == TOKEN_OPEN) {
            bool first;
            indent = indent_of(&lexer, token.start, indent, &first);
            if (depth == 1 && previous == TOKEN_OPEN) wrapped = true;
            if (first && depth > wrapped && indent <= open[depth - 1].indent &&
                !suspects.list.start)
                suspects.list = open[depth - 1].span;
            if (depth == MAX_NESTING)
                return report(diagnostics, &suspects, span,
                              "lists are nested deeper than the limit of 1000");
            open[depth++] = (Open){span, indent};
        } else if (token.kind == TOKEN_CLOSE) {
            if (depth-- == 0)
                return report(diagnostics, &suspects, span, "this ')' closes nothing");
        } else if (token.kind == TOKEN_WORD) {
            if (!suspects.curly.start && has_curly_quote(token)) suspects.curly = span;
        } else if (token.kind == TOKEN_STRING) {
            if (!suspects.string.start && memchr(token.start, '\n', span.length))
                suspects.string = span;
        } else if (token.kind == TOKEN_UNCLOSED_STRING) {
            return report(diagnostics, &suspects, suspects.string.start ? suspects.string : span,
                          "this string is never closed");
        }
    }
    return depth == 0 || report(diagnostics, &suspects,
                                suspects.list.start ? suspects.list : open[depth - 1].span,
                                "this '(' is never closed");
}
