#include "show.h"

#include <inttypes.h>
#include <string.h>

#include "report.h"

void show_place(FILE *to, crsn_place place) {
    if (!place.file) return;
    put_visible(place.file, strlen(place.file), to);
    fprintf(to, ":%u:%u: ", place.line, place.column);
}

void show_name(FILE *to, const crsn_variable *variable) {
    if (*variable->aliases)
        fprintf(to, "%s (%s)", variable->aliases, variable->name);
    else
        fputs(variable->name, to);
}

static void show_flags(FILE *to, uint64_t flags) {
    static const char names[][6] = {"eq", "lt",    "gt", "z",    "pos",   "neg",
                                    "ov", "inval", "c",  "full", "empty", "eof"};
    const char *gap = "";
    for (size_t bit = 0; bit < sizeof names / sizeof *names; bit++)
        if (flags >> bit & 1) fprintf(to, "%s%s", gap, names[bit]), gap = " ";
    if (!flags) fputs("none", to);
}

static void show_number(FILE *to, crsn_value value) {
    double size = __builtin_fabs(value.f);
    if (value.i > -(INT64_C(1) << 53) && value.i < INT64_C(1) << 53)
        fprintf(to, "%" PRId64, value.i);
    else if (size > 1e-20 && size < 1e15)
        fprintf(to, value.f == (double)(int64_t)value.f ? "%.1f" : "%.15g", value.f);
    else
        fprintf(to, "0x%" PRIx64, value.u);
}

void show_value(FILE *to, crsn_vm *vm, const crsn_variable *variable) {
    const crsn_object *object = object_of(vm, variable->value);
    if (strcmp(variable->name, "flags") == 0)
        show_flags(to, variable->value);
    else if (object && object->list.items)
        fprintf(to, "<%s of %" PRIu64 ">", object->type->name, object->list.count);
    else if (object)
        fprintf(to, "<%s>", object->type->name);
    else
        show_number(to, (crsn_value){variable->value});
}

void show_items(FILE *to, const crsn_list *list, uint64_t first, uint64_t most) {
    if (first > list->count) first = list->count;
    uint64_t end = list->count - first > most ? first + most : list->count;
    bool is_text = first < end;
    fputs(first ? "(... " : "(", to);
    for (uint64_t i = first; i < end; i++) {
        uint8_t bytes[4];
        uint64_t item = list->items[i];
        is_text &= item == '\n' || (item >= ' ' && crsn_utf8_encode(item, bytes));
        if (i > first) fputc(' ', to);
        show_number(to, (crsn_value){item});
    }
    fputs(end < list->count ? " ...)" : ")", to);
    if (!is_text) return;
    fputs(" \"", to);
    for (uint64_t i = first; i < end; i++) {
        char bytes[4];
        put_visible(bytes, crsn_utf8_encode(list->items[i], (uint8_t *)bytes), to);
    }
    fputc('"', to);
}
