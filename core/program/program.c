#include "program/program.h"

#include <string.h>

const char *program_skip(const Program *program, uint32_t from, uint64_t distance, uint32_t *to) {
    uint64_t target = from + distance;
    if (target >= program->ops.count) return "a skip leads out of the program";
    if (program->ops.at[target].region != program->ops.at[from].region)
        return "a skip crosses a barrier";
    *to = (uint32_t)target;
    return NULL;
}

const Routine *program_routine(const Program *program, const char *name, size_t arity) {
    const Routine *routine = table_find(&program->routine_names, 0, name);
    while (routine && routine->arity != arity) routine = routine->overload;
    return routine;
}

Span program_span(const Program *program, uint32_t op) {
    Position position = program->ops.at[op].position;
    const Source *source = sources_find(&program->sources, position);
    if (!source) return (Span){0};
    return (Span){position,
                  (uint32_t)strcspn(source->text + (position - source->base), " \t\n();")};
}
