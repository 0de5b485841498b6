#include "runtime/backtrace.h"

// A cycle of up to LONGEST_CYCLE frames is folded. Recursion with no such pattern is cut off.
enum { LONGEST_CYCLE = 8, FEWEST_REPEATS = 3, MOST_LINES = 40, LAST_LINES = 5 };

// Frames count outward from 0, where the run stopped, to trace->depth, the bottom.
static uint32_t op_of(const Trace *trace, uint32_t frame) {
    return frame ? trace->calls[trace->depth - frame] : trace->op;
}

static const Routine *routine_of(const Program *program, const Trace *trace, uint32_t frame) {
    if (frame == trace->depth) return trace->bottom;
    return program_callee(program, op_of(trace, frame + 1), op_of(trace, frame));
}

static void add_frame(const Program *program, const Trace *trace, uint32_t frame, Text *text) {
    const Routine *routine = routine_of(program, trace, frame);
    Position position = program->ops.at[op_of(trace, frame)].position;
    crsn_place place = sources_place(&program->sources, position);
    text_put(text, "  in ");
    text_put_visible(text, routine->name);
    if (routine->index) text_format(text, "/%u", routine->arity);
    if (place.file) {
        text_put(text, " at ");
        text_put_visible(text, place.file);
        text_format(text, ":%u:%u", place.line, place.column);
    }
    text_put(text, "\n");
}

// How many more times the `length` frames from `frame` follow themselves.
static uint32_t repeats_of(const Trace *trace, uint32_t frame, uint32_t length) {
    uint32_t end = frame + length;
    while (end < trace->depth && op_of(trace, end) == op_of(trace, end - length)) end++;
    return (end - frame) / length - 1;
}

void backtrace_render(const Program *program, const Trace *trace, Text *text) {
    if (trace->depth && !trace->calls) return;
    for (uint32_t frame = 0, lines = 0; frame <= trace->depth;) {
        uint32_t left = trace->depth + 1 - frame, length = 1, repeats = 0;
        if (lines >= MOST_LINES && left > 2 * LAST_LINES) {
            text_format(text, "  ... %u more frames\n", left - LAST_LINES);
            frame += left - LAST_LINES;
        }
        while (length <= LONGEST_CYCLE &&
               (repeats = repeats_of(trace, frame, length)) < FEWEST_REPEATS)
            length++;
        if (repeats < FEWEST_REPEATS) {
            length = 1;
            repeats = 0;
        }
        for (uint32_t i = 0; i < length; i++) add_frame(program, trace, frame + i, text);
        if (repeats && length == 1)
            text_format(text, "  ... repeated %u more times\n", repeats);
        else if (repeats)
            text_format(text, "  ... these %u frames repeated %u more times\n", length, repeats);
        frame += length * (repeats + 1);
        lines += length;
    }
}
