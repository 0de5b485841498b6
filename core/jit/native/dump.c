// Native code as text, with each op's source above its instructions.
#include "jit/passes/passes.h"
#include "program/listing.h"

static void add_heading(const Program *program, const Mark *mark, Text *text) {
    if (mark->routine) {
        text_put_visible(text, mark->routine->name);
        text_format(text, mark->routine->index ? "/%u:" : ":", mark->routine->arity);
        return;
    }
    crsn_place place = sources_place(&program->sources, program->ops.at[mark->op].position);
    text_put(text, "  ; ");
    if (place.file) text_format(text, "%s:%u: ", place.file, place.line);
    list_op(program, mark->op, text);
}

bool jit_dump(Jit *jit, crsn_printer print, void *user) {
    jit->keeps_marks = true;
    if (!jit_compile_all(jit)) return false;
    Text line = {0};
    const Mark *mark = jit->marks.at, *end = mark + jit->marks.count;
    for (const uint8_t *at = mark->at; at < jit->space.code_next && !line.failed;) {
        text_clear(&line);
        if (mark < end && mark->at <= at) {
            add_heading(jit->analysis->program, mark++, &line);
        } else {
            text_format(&line, "    %06tX  ", at - jit->space.data);
            at += backend_disassemble(jit, at, &line);
        }
        if (!line.failed) print(user, text_string(&line));
    }
    bool failed = line.failed;
    text_free(&line);
    return !failed;
}
