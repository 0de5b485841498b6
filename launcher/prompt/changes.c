// Registers and variables, as the prompt shows them.
#include "launcher/console.h"
#include "launcher/show.h"
#include "prompt.h"

enum { ITEMS_SHOWN = 24 };

static Reading reading_of(crsn_vm *vm, uint64_t value) {
    crsn_list list = items_of(vm, value);
    Reading reading = {.value = value, .digest = list.items || object_of(vm, value)};
    for (uint64_t i = 0; list.items && i < list.count; i++)
        reading.digest = (reading.digest + list.items[i] + 1) * 0x9e3779b97f4a7c15;
    return reading;
}

static void show(crsn_vm *vm, const crsn_variable *variable) {
    const crsn_object *object = object_of(vm, variable->value);
    show_name(console.out, variable);
    fputs(" = ", console.out);
    show_value(console.out, vm, variable);
    if (!object || !object->list.count) return;
    fputc(' ', console.out);
    show_items(console.out, &object->list, 0, ITEMS_SHOWN);
}

void show_changes(crsn_vm *vm, Readings *readings) {
    const char *gap = "";
    const crsn_variable *variable;
    for (size_t i = 0; (variable = crsn_register_at(vm, i)); i++) {
        if (i == readings->count) APPEND(*readings, (Reading){0});
        Reading now = reading_of(vm, variable->value);
        if (memcmp(&now, &readings->at[i], sizeof now) == 0) continue;
        readings->at[i] = now;
        fputs(gap, console.out);
        show(vm, variable);
        gap = ", ";
    }
    if (*gap) fputc('\n', console.out);
}

bool show_variable(crsn_vm *vm, const char *name) {
    crsn_variable variable;
    if (!find_variable(vm, name, &variable)) return false;
    show(vm, &variable);
    fputc('\n', console.out);
    return true;
}
