// Tells an editor where names stand, and what they refer to.
#include <string.h>

#include "assembler/assembler.h"

static crsn_spot spot_at(const Sources *sources, Position position) {
    const Source *source = sources_find(sources, position);
    if (!source) return (crsn_spot){0};
    uint32_t line = source_line_of(source, position), start = source->line_starts[line - 1];
    return (crsn_spot){.file = source->name,
                       .source = source->text,
                       .text = source->text + start,
                       .line = line,
                       .offset = position - source->base - start};
}

// Where the span spells the name; 0 if it does not, as when new syntax has made the word up.
static Position spelling_of(const Sources *sources, const char *name, Span span) {
    const Source *source = sources_find(sources, span.start);
    if (!source) return 0;
    const char *text = source->text + (span.start - source->base);
    size_t length = strlen(name);
    for (uint32_t sign = 0; sign < 2 && sign + length <= span.length; sign++)
        if (strncmp(text + sign, name, length) == 0 && (!sign || strchr("@&\"", *text)))
            return span.start + sign;
    return 0;
}

void tell_editor(const Assembler *a, Mention m) {
    const Sources *sources = &a->program->sources;
    const crsn_editor *editor = sources->editor;
    Position start = spelling_of(sources, m.name, m.span);
    if (!editor->mention || !start || !m.definition) return;
    editor->mention(editor->user, &(crsn_mention){.kind = m.kind,
                                                  .length = (uint32_t)strlen(m.name),
                                                  .at = spot_at(sources, start),
                                                  .definition = spot_at(sources, m.definition),
                                                  .end = spot_at(sources, m.end)});
    bool may_be_private =
        m.kind == CRSN_NAME_LOCAL ? a->scope == ROOT_SCOPE : m.kind != CRSN_NAME_FIELD;
    Span listed = start == m.definition && may_be_private ? private_span(a, m.name) : (Span){0};
    if (listed.start)
        tell_editor(
            a,
            (Mention){.kind = m.kind, .name = m.name, .span = listed, .definition = m.definition});
}
