// Checks a format against its operands, and emits the one op that writes it.
#include <string.h>

#include "format.h"

typedef struct Parser {
    const char *at, *end;
    uint32_t characters; // before `at`
} Parser;

static void advance(Parser *parser) {
    parser->characters++;
    do parser->at++;
    while (parser->at < parser->end && (*parser->at & 0xc0) == 0x80);
}

static bool accept(Parser *parser, char wanted) {
    if (parser->at == parser->end || *parser->at != wanted) return false;
    advance(parser);
    return true;
}

static uint32_t parse_count(Parser *parser) {
    uint32_t count = 0;
    for (; *parser->at >= '0' && *parser->at <= '9' && count <= WIDEST; advance(parser))
        count = count * 10 + (uint32_t)(*parser->at - '0');
    return count;
}

// After the opening brace. Returns NULL, or what is wrong.
static const char *parse_field(Parser *parser, Piece *field) {
    *field = (Piece){.kind = 'd', .precision = SHORTEST};
    field->left = accept(parser, '<');
    field->zeros = accept(parser, '0');
    field->width = parse_count(parser);
    if (accept(parser, '.')) {
        if (*parser->at < '0' || *parser->at > '9') return "needs digits after its point";
        field->precision = (int)parse_count(parser);
    }
    if (field->width > WIDEST) return "is wider than 1000";
    if (field->precision > MOST_DIGITS) return "has more than 340 decimals";
    if (*parser->at && strchr("duxXbcfs", *parser->at)) {
        field->kind = *parser->at;
        advance(parser);
    }
    if (parser->at == parser->end) return "is never closed; a brace itself is written {{";
    if (!accept(parser, '}'))
        return "is not one of {} {u} {x} {X} {b} {c} {f} {.3f} {s}, with an optional width";
    if (field->precision != SHORTEST && field->kind != 'f')
        return "has decimals, which only {f} takes";
    if (field->zeros && (field->left || field->kind == 's' || field->kind == 'c'))
        return "cannot be padded with zeros";
    return NULL;
}

static Piece parse_text(Parser *parser) {
    Piece text = {.start = parser->characters};
    while (parser->at < parser->end && *parser->at != '{' && *parser->at != '}') advance(parser);
    text.count = parser->characters - text.start;
    // Of a doubled brace, the first ends this piece and the second is dropped.
    if (parser->end - parser->at >= 2 && parser->at[0] == parser->at[1]) {
        text.count++;
        advance(parser);
        advance(parser);
    }
    return text;
}

static const char *operand_for(char kind) {
    return kind == 's'                  ? " Text"
           : kind == 'f'                ? " Rd.float"
           : kind == 'd' || kind == 'u' ? " Rd.int"
                                        : " Rd";
}

// Fills in the pieces and the signature. Returns the number of fields, or -1 after an error.
static int64_t parse_format(crsn_expansion *x, const crsn_node *string, Format *format,
                            char *signature) {
    int64_t fields = 0;
    signature = stpcpy(signature, "@Obj Text");
    for (Parser parser = {string->text, string->text + string->count}; parser.at < parser.end;) {
        Piece *piece = &format->pieces[format->count];
        if ((*piece = parse_text(&parser)).count) {
            format->count++;
            continue;
        }
        if (!accept(&parser, '{')) {
            x->error(x, string, "the format has a stray '}'; a brace itself is written }}");
            return -1;
        }
        const char *problem = parse_field(&parser, piece);
        fields++;
        if (problem) {
            x->error(x, string, "field %lld of the format %s", (long long)fields, problem);
            return -1;
        }
        signature = stpcpy(signature, operand_for(piece->kind));
        format->count++;
    }
    return fields;
}

void expand_fmt(crsn_expansion *x, const crsn_node *form) {
    if (form->count < 3 || form->items[2]->kind != CRSN_NODE_STRING) {
        x->error(x, form->items[form->count < 3 ? 0 : 2],
                 "'fmt' needs a destination and then a string, as in (fmt @cout \"{}\\n\" r0)");
        return;
    }
    const crsn_node *string = form->items[2];
    size_t braces = 0;
    for (uint32_t i = 0; i < string->count; i++)
        braces += string->text[i] == '{' || string->text[i] == '}';
    Format *format = x->keep(x, sizeof *format + (2 * braces + 2) * sizeof(Piece));
    char *signature = x->keep(x, (braces + 2) * sizeof " Rd.float");
    int64_t fields = format && signature ? parse_format(x, string, format, signature) : -1;
    int64_t given = form->count - 3;
    if (fields == given && given > MOST_FIELDS)
        x->error(x, string, "a format may have at most %d fields", MOST_FIELDS);
    else if (fields == given)
        x->emit_instruction(x, &(crsn_instruction){"fmt", signature, run_fmt, .data = format},
                            form->items + 1, form->count - 1);
    else if (fields >= 0)
        x->error(x, given > fields ? form->items[3 + fields] : string,
                 "the format has %lld field%s, but %lld value%s given", (long long)fields,
                 fields == 1 ? "" : "s", (long long)given, given == 1 ? " is" : "s are");
}
