// The assembler. It reads the source twice: to place the labels, then to make the words and report.
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "tokens.h"

typedef struct Assembler {
    Machine *machine;
    bool is_final, has_origin, ended;
    const char *at, *line_end;
    Token head; // of the statement
    uint32_t count;
    uint32_t label_capacity;
} Assembler;

#define SHOWN(token) (int)((token).length < 40 ? (token).length : 40), (token).text
#define ERROR(a, at, ...)                                                                 \
    ((a)->is_final                                                                        \
         ? (a)->machine->guest->error((a)->machine->guest, offset_of(a, at), __VA_ARGS__) \
         : (void)0)

static size_t offset_of(const Assembler *a, const char *at) {
    return (size_t)(at - (const char *)a->machine->guest->source);
}

static Token next(Assembler *a) { return token_next(&a->at, a->line_end); }

static void reject(const Assembler *a, Token token, const char *wanted) {
    uint32_t code;
    crsn_utf8_decode((const uint8_t *)token.text, token.length, &code);
    if (token.length == 0)
        ERROR(a, token.text, "'%.*s' needs %s here", SHOWN(a->head), wanted);
    else if (code >= 0x2018 && code <= 0x201e)
        ERROR(a, token.text, "curly quotes are not quotes here; use straight ones");
    else if (code == CRSN_NOT_UTF8)
        ERROR(a, token.text, "these bytes are not UTF-8; save the file in that encoding");
    else
        ERROR(a, token.text, "expected %s, not '%.*s'", wanted, SHOWN(token));
}

static void emit(Assembler *a, uint32_t word) {
    Machine *m = a->machine;
    if (a->count >= WORDS - m->origin) {
        ERROR(a, a->head.text, "the program passes the end of memory, at 0x%X", WORDS);
        a->ended = true;
        return;
    }
    if (a->is_final) m->offsets[a->count] = (uint32_t)offset_of(a, a->head.text);
    if (a->is_final) a->ended |= !memory_write(m, m->origin + a->count, word);
    a->count++;
}

static int by_name(const void *first, const void *second) {
    const Label *a = first, *b = second;
    int order = memcmp(a->name, b->name, a->length < b->length ? a->length : b->length);
    return order ? order : (a->length > b->length) - (a->length < b->length);
}

static int by_name_and_place(const void *first, const void *second) {
    const Label *a = first, *b = second;
    return by_name(a, b) ?: (a->name > b->name) - (a->name < b->name);
}

const Label *find_label(const Machine *m, const char *name, size_t length) {
    Label wanted = {name, (uint32_t)length};
    return m->label_count ? bsearch(&wanted, m->labels, m->label_count, sizeof wanted, by_name)
                          : NULL;
}

static void define_label(Assembler *a, Token name) {
    Machine *m = a->machine;
    crsn_host *host = m->guest->host;
    if (!token_is_name(name) || token_register(name) >= 0)
        return ERROR(a, name.text, "'%.*s' cannot be the name of a label", SHOWN(name));
    if (a->is_final) return;
    if (m->label_count == a->label_capacity) {
        a->label_capacity = 2 * a->label_capacity + 16;
        Label *labels = host->resize(host, m->labels, a->label_capacity, sizeof *labels);
        if ((a->ended = !labels)) return;
        m->labels = labels;
    }
    m->labels[m->label_count++] = (Label){name.text, (uint32_t)name.length, a->count};
}

static uint32_t value_of(const Assembler *a, Token token, int64_t lowest, int64_t highest) {
    int64_t value = 0;
    if (!token_is_name(token) || token_register(token) >= 0) {
        if (!token_number(token, &value)) {
            reject(a, token, "a number or a label");
            return 0;
        }
    } else if (a->is_final) {
        const Label *label = find_label(a->machine, token.text, token.length);
        if (!label) {
            ERROR(a, token.text, "unknown label '%.*s'", SHOWN(token));
            return 0;
        }
        value = a->machine->origin + label->index;
    }
    if (value >= lowest && value <= highest) return (uint32_t)value;
    ERROR(a, token.text, "'%.*s' is out of range; it must be from %" PRId64 " to 0x%" PRIX64,
          SHOWN(token), lowest, highest);
    return 0;
}

static uint32_t encode(Assembler *a, const Encoding *row) {
    uint32_t word = row->bits;
    for (int i = 0; i < MOST_OPERANDS && row->fields[i].width; i++) {
        Field field = row->fields[i];
        Token token = next(a);
        if (!is_register(field)) {
            word |= value_of(a, token, 0, field_mask(field));
        } else if (token_register(token) >= 0) {
            word |= (uint32_t)token_register(token) << field.shift;
        } else {
            reject(a, token, "a register");
            a->at = a->line_end;
            break;
        }
    }
    return word;
}

static void instruction(Assembler *a) {
    const Encoding *row = encodings;
    while (row->name && !token_is(a->head, row->name)) row++;
    if (!row->name) {
        ERROR(a, a->head.text, "unknown %s '%.*s'",
              *a->head.text == '#' ? "directive" : "instruction", SHOWN(a->head));
        a->at = a->line_end;
        return;
    }
    bool to_label = token_register(token_next(&(const char *){a->at}, a->line_end)) < 0;
    if (to_label && token_is(a->head, "JMP")) {
        emit(a, JPX << OPCODE_SHIFT);
        return emit(a, ARG << OPCODE_SHIFT | value_of(a, next(a), 0, VALUE_BITS));
    }
    row += to_label && token_is(a->head, "JSR");
    uint32_t word = encode(a, row);
    if (token_is(a->head, "JSR") && encoding_of(word) != row)
        ERROR(a, a->head.text, "a JSR to 0x%X would read as a JSR to a register; use CAL",
              word & VALUE_BITS);
    emit(a, word);
}

static void set_origin(Assembler *a) {
    Token token = next(a);
    if (a->count || a->has_origin)
        ERROR(a, a->head.text, "#LFH must come once, before the first word");
    else if (token_is_name(token))
        reject(a, token, "an address");
    else
        a->machine->origin = a->machine->registers[PC] = value_of(a, token, 0, VALUE_BITS);
    a->has_origin = true;
}

// `half` holds a word's first unit above a 1, or is 0.
static void add_unit(Assembler *a, uint32_t *half, uint32_t unit) {
    if (*half) emit(a, *half << 16 | unit);
    *half = *half ? 0 : 1U << 16 | unit;
}

static void string(Assembler *a) {
    Token token = next(a);
    if (token.length == 0 || *token.text != '"') return reject(a, token, "a string in \"quotes\"");
    const char *at = token.text + 1, *end = token.text + token.length;
    uint32_t half = 0, code;
    while (at < end && *at != '"' && !a->ended) {
        const char *problem = token_character(&at, end, &code);
        if (problem) return ERROR(a, at, "%s", problem);
        if (code > 0xffff) add_unit(a, &half, 0xd800 + ((code - 0x10000) >> 10));
        add_unit(a, &half, code > 0xffff ? 0xdc00 + (code & 0x3ff) : code);
    }
    if (at == end) ERROR(a, token.text, "this string is never closed");
    if (!a->ended) emit(a, half << 16);
}

static void data(Assembler *a) {
    Token token = next(a);
    do emit(a, value_of(a, token, INT32_MIN, UINT32_MAX));
    while ((token = next(a)).length && !a->ended);
}

static void line(Assembler *a) {
    while ((a->head = next(a)).length && a->head.text[a->head.length - 1] == ':' && !a->ended)
        define_label(a, (Token){a->head.text, a->head.length - 1});
    if (a->head.length == 0 || a->ended) return;
    if (token_is(a->head, "#LFH"))
        set_origin(a);
    else if (token_is(a->head, "#STR"))
        string(a);
    else if (token_is(a->head, "#DAT"))
        data(a);
    else if (token_is(a->head, "#END"))
        a->ended = true;
    else
        instruction(a);
    Token extra = next(a);
    if (extra.length && !a->ended) reject(a, extra, "the end of the line");
}

static uint32_t pass(Machine *m, bool is_final) {
    Assembler a = {.machine = m, .is_final = is_final, .at = (const char *)m->guest->source};
    const char *end = a.at + m->guest->size;
    if (strncmp(a.at, "#!", 2) == 0) a.at += strcspn(a.at, "\n");
    for (; a.at < end && !a.ended; a.at = a.line_end + 1) {
        a.line_end = memchr(a.at, '\n', (size_t)(end - a.at)) ?: end;
        line(&a);
    }
    return a.count;
}

void assemble_guest(crsn_guest *guest) {
    Machine *m = guest->data;
    m->guest = guest;
    uint32_t count = pass(m, false);
    if (m->label_count) qsort(m->labels, m->label_count, sizeof *m->labels, by_name_and_place);
    for (uint32_t i = 1; i < m->label_count; i++) {
        const Label *label = &m->labels[i];
        if (by_name(label - 1, label) == 0)
            guest->error(guest, (size_t)(label->name - (const char *)guest->source),
                         "the label '%.*s' is already defined", (int)label->length, label->name);
    }
    m->offsets = guest->host->allocate(guest->host, count, sizeof *m->offsets);
    if (m->offsets && !guest->host->stopping(guest->host)) m->word_count = pass(m, true);
}
