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
        if (flags >> bit & 1) {
            fprintf(to, "%s%s", gap, names[bit]);
            gap = " ";
        }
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

// Of a record, only its kind.
static void show_briefly(FILE *to, crsn_vm *vm, uint64_t value) {
    const crsn_object *object = object_of(vm, value);
    const crsn_record *record = crsn_record_of(vm, value);
    if (record)
        fprintf(to, "<%s>", record->kind);
    else if (object && object->list.items)
        fprintf(to, "<%s of %" PRIu64 ">", object->type->name, object->list.count);
    else if (object)
        fprintf(to, "<%s>", object->type->name);
    else
        show_number(to, (crsn_value){value});
}

static void show_record(FILE *to, crsn_vm *vm, crsn_record record) {
    enum { FIELDS_SHOWN = 32 };
    fprintf(to, "<%s", record.kind);
    for (size_t i = 0; i < record.count && i < FIELDS_SHOWN; i++) {
        fprintf(to, " %s=", record.fields[i]);
        show_briefly(to, vm, record.values[i]);
    }
    fputs(record.count > FIELDS_SHOWN ? " ...>" : ">", to);
}

void show_value(FILE *to, crsn_vm *vm, const crsn_variable *variable) {
    const crsn_record *record = crsn_record_of(vm, variable->value);
    if (strcmp(variable->name, "flags") == 0)
        show_flags(to, variable->value);
    else if (record)
        show_record(to, vm, *record);
    else
        show_briefly(to, vm, variable->value);
}

crsn_list items_of(crsn_vm *vm, uint64_t handle) {
    const crsn_record *record = crsn_record_of(vm, handle);
    if (record) return (crsn_list){(uint64_t *)record->values, record->count};
    const crsn_object *object = object_of(vm, handle);
    return object ? object->list : (crsn_list){0};
}

// Follows a path such as ".next.x" from that value. It returns false if a step leads to no field.
static bool follow_fields(crsn_vm *vm, const char *path, uint64_t *value) {
    for (size_t length; *path == '.'; path += length) {
        const crsn_record *record = crsn_record_of(vm, *value);
        size_t i = 0;
        length = strcspn(++path, ".");
        while (
            record && i < record->count &&
            (strlen(record->fields[i]) != length || strncmp(record->fields[i], path, length) != 0))
            i++;
        if (!record || i == record->count) return false;
        *value = record->values[i];
    }
    return true;
}

bool is_named(const crsn_variable *variable, const char *name, size_t length) {
    for (const char *at = variable->aliases; *at; at += strcspn(at, " "), at += *at != 0)
        if (strcspn(at, " ") == length && strncmp(at, name, length) == 0) return true;
    return strlen(variable->name) == length && strncmp(variable->name, name, length) == 0;
}

// The last one of that name has replaced the others.
static bool find_named(crsn_vm *vm, const char *name, size_t length, size_t *index) {
    const crsn_variable *variable;
    bool is_found = false;
    for (size_t i = 0; (variable = crsn_register_at(vm, i)); i++) {
        if (!is_named(variable, name, length)) continue;
        *index = i;
        is_found = true;
    }
    return is_found;
}

bool find_variable(crsn_vm *vm, const char *word, crsn_variable *found) {
    const char *name = word + (*word == '@'), *dot = strchrnul(name, '.');
    size_t index;
    if (find_named(vm, name, strlen(name), &index)) {
        *found = *crsn_register_at(vm, index);
        return true;
    }
    if (!find_named(vm, name, (size_t)(dot - name), &index)) return false;
    *found = (crsn_variable){word, "", crsn_register_at(vm, index)->value};
    return follow_fields(vm, dot, &found->value);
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
