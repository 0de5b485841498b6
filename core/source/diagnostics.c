#include "source/diagnostics.h"

#include <stdlib.h>
#include <string.h>

// Of a very long line, this many bytes on each side of the place are shown.
enum { CONTEXT = 100, LONGEST_MESSAGE = 2000 };

static const char *character_start(const char *at, const char *line) {
    for (int back = 0; back < 3 && at > line && (*at & 0xc0) == 0x80; back++) at--;
    return at;
}

// Leaves the caret line open, for a hint.
static void add_excerpt(Text *text, const Source *source, uint32_t line_number, Span span) {
    size_t length;
    const char *line = source_line(source, line_number, &length);
    const char *end = line + length, *start = source->text + (span.start - source->base);
    const char *from = start - line > CONTEXT ? character_start(start - CONTEXT, line) : line;
    const char *to = end - start > CONTEXT ? character_start(start + CONTEXT, line) : end;
    const char *stop = span.length < (size_t)(to - start) ? start + span.length : to;

    size_t gutter = text->length;
    text_format(text, "%5u | ", line_number);
    gutter = text->length - gutter;
    size_t indent = from > line ? text_add_visible(text, "...", 3) : 0;
    indent += text_add_visible(text, from, (size_t)(start - from));
    size_t width = text_add_visible(text, start, (size_t)(stop - start));
    text_add_visible(text, stop, (size_t)(to - stop));
    text_format(text, "%s\n%*s%*s^", to < end ? "..." : "", (int)gutter, "| ", (int)indent, "");
    for (; width > 1; width--) text_put(text, "~");
}

static void render(Diagnostic *item, const Sources *sources, Span span) {
    static const char severities[][8] = {"warning", "error", "fault"};
    const crsn_place *place = &item->shown.place;
    if (place->file) {
        text_put_visible(&item->text, place->file);
        text_format(&item->text, ":%u:%u: ", place->line, place->column);
    }
    text_format(&item->text, "%s: ", severities[item->shown.severity]);
    const char *message = text_string(&item->message);
    text_add_visible(&item->text, message, strnlen(message, LONGEST_MESSAGE));
    text_put(&item->text, item->message.length > LONGEST_MESSAGE ? "...\n" : "\n");
    if (!place->file) return;
    add_excerpt(&item->text, sources_find(sources, span.start), place->line, span);
    text_put(&item->text, "\n");
}

void vdiagnose(Diagnostics *all, crsn_severity severity, Span span, const char *format,
               va_list arguments) {
    all->latest = NULL;
    bool is_warning = severity == CRSN_WARNING;
    if (is_warning ? all->warnings++ >= MAX_WARNINGS : all->errors++ > MAX_ERRORS) return;
    Diagnostic *item = calloc(1, sizeof *item);
    all->out_of_memory |= !item;
    if (!item) return;
    all->items[all->count++] = item;
    if (!is_warning && all->errors > MAX_ERRORS) {
        span = (Span){0};
        text_put(&item->message, "too many errors; the rest are not shown");
    } else {
        all->latest = item;
        text_vformat(&item->message, format, arguments);
    }
    item->position = span.start ? span.start : UINT32_MAX;
    item->shown.severity = severity;
    item->shown.place = sources_place(all->sources, span.start);
    item->shown.length = span.length;
    render(item, all->sources, span);
}

void diagnose(Diagnostics *all, crsn_severity severity, Span span, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vdiagnose(all, severity, span, format, arguments);
    va_end(arguments);
}

void diagnostics_hint(Diagnostics *all, const char *format, ...) {
    Diagnostic *item = all->latest;
    if (!item || item->text.failed || item->hint.length) return;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(&item->hint, format, arguments);
    va_end(arguments);
    item->text.length--;
    text_put(&item->text, item->shown.place.file ? " " : "; ");
    text_put_visible(&item->text, text_string(&item->hint));
    text_put(&item->text, "\n");
}

void diagnostics_suggest(Diagnostics *all, const char *name) {
    if (name) diagnostics_hint(all, "did you mean '%s'?", name);
}

void diagnostics_append(Diagnostics *all, const Text *lines) {
    if (all->latest && !lines->failed) text_put(&all->latest->text, text_string(lines));
}

void diagnostics_sort(Diagnostics *all) {
    for (uint32_t i = 1; i < all->count; i++) {
        Diagnostic *item = all->items[i];
        uint32_t j = i;
        for (; j > 0 && all->items[j - 1]->position > item->position; j--)
            all->items[j] = all->items[j - 1];
        all->items[j] = item;
    }
}

bool diagnostics_failed(const Diagnostics *all) { return all->errors || all->out_of_memory; }

const crsn_diagnostic *diagnostics_get(Diagnostics *all, size_t index) {
    static const crsn_diagnostic no_memory = {.severity = CRSN_ERROR,
                                              .message = "out of memory",
                                              .hint = "",
                                              .text = "error: out of memory\n"};
    if (index >= all->count) return index == all->count && all->out_of_memory ? &no_memory : NULL;
    Diagnostic *item = all->items[index];
    if (item->text.failed) return &no_memory;
    item->shown.message = text_string(&item->message);
    item->shown.hint = text_string(&item->hint);
    item->shown.text = text_string(&item->text);
    return &item->shown;
}

void diagnostics_clear(Diagnostics *all) {
    for (uint32_t i = 0; i < all->count; i++) {
        text_free(&all->items[i]->message);
        text_free(&all->items[i]->hint);
        text_free(&all->items[i]->text);
        free(all->items[i]);
    }
    all->count = all->errors = all->warnings = 0;
    all->latest = NULL;
    all->out_of_memory = false;
}
