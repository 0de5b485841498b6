// The debugger's commands that only look.
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "debugger.h"
#include "launcher/report.h"
#include "launcher/show.h"

enum { ITEMS_SHOWN = 64, LINES_SHOWN = 10, FRAMES_SHOWN = 20, WORDS_PER_ROW = 8 };

static bool view_line(const Debugger *d, crsn_place here, uint32_t line) {
    const char *text = crsn_source_line(d->vm, here.file, line);
    if (text) fprintf(d->out, "%c%4u | %s\n", line == here.line ? '>' : ' ', line, text);
    return text;
}

void view_position(Debugger *d) {
    const crsn_frame *frame = crsn_frame_at(d->vm, 0);
    show_place(d->out, frame->place);
    fprintf(d->out, "%s\n", frame->text);
    view_line(d, frame->place, frame->place.line);
}

static void view_variable(const Debugger *d, const crsn_variable *variable) {
    show_name(d->out, variable);
    fputs(" = ", d->out);
    show_value(d->out, d->vm, variable);
    fputc('\n', d->out);
}

void view_registers(Debugger *d, const char *rest) {
    if (*rest) return view_value(d, rest);
    const crsn_variable *variable;
    for (size_t i = 0; (variable = crsn_register_at(d->vm, i)); i++)
        if (variable->value || *variable->aliases) view_variable(d, variable);
    fputs("The rest are 0.\n", d->out);
}

void view_flags(Debugger *d, const char *) { view_value(d, "flags"); }

// A guest machine's registers may be typed in either case.
static bool find_register(crsn_vm *vm, const char *name, crsn_variable *found) {
    const crsn_variable *variable;
    for (size_t i = 0; (variable = crsn_register_at(vm, i)); i++)
        if (strcasecmp(variable->name, name) == 0) break;
    if (variable) *found = *variable;
    return variable;
}

void view_value(Debugger *d, const char *rest) {
    char name[256];
    size_t length = strcspn(rest, " \t");
    snprintf(name, sizeof name, "%.*s", (int)length, rest);
    crsn_variable variable;
    if (!find_variable(d->vm, name, &variable) && !find_register(d->vm, name, &variable)) {
        fputs("No register, alias or field has that name here.\n", d->out);
        return;
    }
    view_variable(d, &variable);
    if (crsn_record_of(d->vm, variable.value)) return;
    const crsn_object *object = object_of(d->vm, variable.value);
    crsn_value value = {variable.value};
    fputs("  ", d->out);
    if (object && object->list.items)
        show_items(d->out, &object->list, strtoull(rest + length, NULL, 0), ITEMS_SHOWN);
    else
        fprintf(d->out, "unsigned %" PRIu64 ", hex %" PRIx64 ", float %.17g", value.u, value.u,
                value.f);
    fputc('\n', d->out);
}

void view_memory(Debugger *d, const char *rest) {
    char *end;
    uint64_t address = strtoull(rest, &end, 0), count = strtoull(end, NULL, 0), shown = 0, value;
    if (count == 0 || count > (uint64_t)ITEMS_SHOWN * WORDS_PER_ROW) count = WORDS_PER_ROW;
    for (; shown < count && crsn_memory_at(d->vm, address + shown, &value); shown++) {
        if (shown % WORDS_PER_ROW == 0)
            fprintf(d->out, "%s0x%06" PRIx64 ":", shown ? "\n" : "", address + shown);
        fprintf(d->out, " %8" PRIx64, value);
    }
    fputs(shown ? "\n" : "There is no memory at that address.\n", d->out);
}

void view_backtrace(Debugger *d, const char *) {
    const crsn_frame *frame;
    for (size_t i = 0; (frame = crsn_frame_at(d->vm, i)); i++) {
        fprintf(d->out, "#%zu in ", i);
        put_visible(frame->routine, strlen(frame->routine), d->out);
        fputs(" at ", d->out);
        show_place(d->out, frame->place);
        fprintf(d->out, "%s\n", frame->text);
        if (i != FRAMES_SHOWN || frame->depth <= 2) continue;
        fprintf(d->out, "... %zu more frames\n", frame->depth - 1);
        i += frame->depth - 1;
    }
}

void view_coroutines(Debugger *d, const char *rest) {
    const crsn_coroutine *each;
    size_t first = strtoull(rest, NULL, 10);
    if (!crsn_coroutine_at(d->vm, 0)) fputs("The program has no coroutines.\n", d->out);
    for (size_t i = first; (each = crsn_coroutine_at(d->vm, i)); i++) {
        if (i == first + FRAMES_SHOWN) {
            fprintf(d->out, "... 'coroutines %zu' lists more\n", i);
            return;
        }
        fprintf(d->out, "%c%3" PRIu64 " ", each->number == d->coroutine ? '*' : ' ', each->number);
        show_place(d->out, each->place);
        put_visible(each->routine, strlen(each->routine), d->out);
        fprintf(d->out, " %s", each->activity);
        if (each->spawned.file) fprintf(d->out, "; spawned at line %u", each->spawned.line);
        fputc('\n', d->out);
    }
}

void view_source(Debugger *d, const char *rest) {
    crsn_place here = crsn_frame_at(d->vm, 0)->place;
    uint32_t middle = *rest ? (uint32_t)strtoul(rest, NULL, 10) : here.line;
    uint32_t first = d->listed_to && !*rest     ? d->listed_to + 1
                     : middle > LINES_SHOWN / 2 ? middle - LINES_SHOWN / 2
                                                : 1;
    d->listed_to = first - 1;
    while (d->listed_to + 1 - first < LINES_SHOWN && view_line(d, here, d->listed_to + 1))
        d->listed_to++;
    if (d->listed_to < first) fputs("There is no more source.\n", d->out);
}
