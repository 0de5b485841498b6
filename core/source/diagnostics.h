// Errors, warnings and faults, kept as values and rendered as a compiler would print them.
#pragma once

#include "crsn/crsn.h"
#include "source/source.h"

// Past these, more would only bury the first, and looking for suggestions would get slow.
enum { MAX_ERRORS = 20, MAX_WARNINGS = 20 };

typedef struct Diagnostic {
    crsn_diagnostic shown;
    Position position;
    Text message, hint, text;
} Diagnostic;

typedef struct Diagnostics {
    const Sources *sources;
    Diagnostic *items[MAX_ERRORS + MAX_WARNINGS + 1];
    uint32_t count, errors, warnings;
    Diagnostic *latest; // NULL if the last one was dropped
    bool out_of_memory;
} Diagnostics;

void diagnose(Diagnostics *all, crsn_severity severity, Span span, const char *format, ...)
    CRSN_PRINTF(4, 5);
void vdiagnose(Diagnostics *all, crsn_severity severity, Span span, const char *format,
               va_list arguments) CRSN_PRINTF(4, 0);
// These add to the latest diagnostic: words after its caret, and then whole lines below it.
void diagnostics_hint(Diagnostics *all, const char *format, ...) CRSN_PRINTF(2, 3);
void diagnostics_suggest(Diagnostics *all, const char *name);
void diagnostics_append(Diagnostics *all, const Text *lines);

void diagnostics_sort(Diagnostics *all);
bool diagnostics_failed(const Diagnostics *all);
const crsn_diagnostic *diagnostics_get(Diagnostics *all, size_t index);
void diagnostics_clear(Diagnostics *all);
