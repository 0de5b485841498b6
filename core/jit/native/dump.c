// Native code as text, with each op's source above its instructions.
#include "jit/native/native.h"
#include "program/listing.h"

static void add_heading(const Program *program, const Mark *mark, Text *text) {
    if (mark->kind == MARK_ROUTINE || mark->kind == MARK_KERNEL) {
        const Routine *routine = program->routines.at[mark->op];
        text_put(text, mark->kind == MARK_KERNEL ? "kernel " : "");
        text_put_visible(text, routine->name);
        text_format(text, routine->index ? "/%u:" : ":", routine->arity);
        return;
    }
    crsn_place place = sources_place(&program->sources, program->ops.at[mark->op].position);
    text_put(text, mark->kind == MARK_LOOP ? "from " : "  ; ");
    if (place.file) text_format(text, "%s:%u:", place.file, place.line);
    if (mark->kind == MARK_OP) {
        text_put(text, " ");
        list_op(program, mark->op, text);
    }
}

bool jit_dump(Jit *jit, crsn_printer print, void *user) {
    Text line = {0};
    // Every function ends with a gap.
    EACH (mark, jit->marks) {
        if (mark->kind == MARK_GAP) continue;
        const uint8_t *at = jit->space.code + mark->offset, *end = jit->space.code + mark[1].offset;
        add_heading(jit->analysis->program, mark, &line);
        while (!line.failed && line.length) {
            print(user, text_string(&line));
            text_clear(&line);
            if (at >= end) break;
            text_format(&line, "    %06tX  ", at - jit->space.data);
            at += backend_disassemble(jit, at, &line);
        }
    }
    bool failed = line.failed;
    text_free(&line);
    return !failed;
}
