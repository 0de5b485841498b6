// Values as --trace and --debug print them.
#pragma once

#include <stdio.h>

#include <crsn/crsn.h>

void show_place(FILE *to, crsn_place place);
// As "alias (r0)", or as "r0".
void show_name(FILE *to, const crsn_variable *variable);
// A register has no type, so this shows the reading that looks likeliest.
void show_value(FILE *to, crsn_vm *vm, const crsn_variable *variable);
void show_items(FILE *to, const crsn_list *list, uint64_t first, uint64_t most);

static inline const crsn_object *object_of(crsn_vm *vm, uint64_t handle) {
    return crsn_host_of(vm)->find(crsn_host_of(vm), handle);
}
