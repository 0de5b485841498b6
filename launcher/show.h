// Values as --trace and --debug print them.
#pragma once

#include <stdio.h>

#include <crsn/crsn.h>

void show_place(FILE *to, crsn_place place);
// As "alias (r0)", or as "r0".
void show_name(FILE *to, const crsn_variable *variable);
// A register has no type, so this shows the reading that looks likeliest.
void show_value(FILE *to, crsn_vm *vm, const crsn_variable *variable);
// The items of a buffer or the fields of a record; for any other value, `items` is NULL.
crsn_list items_of(crsn_vm *vm, uint64_t handle);
// Whether that is its own name, or one of its aliases.
bool is_named(const crsn_variable *variable, const char *name, size_t length);
// For a word such as r0, count or @ball.next.x. The result lasts until the next call on the VM.
bool find_variable(crsn_vm *vm, const char *word, crsn_variable *found);
void show_items(FILE *to, const crsn_list *list, uint64_t first, uint64_t most);

// NULL for a record, which would have to be given a crsn_object for this.
static inline const crsn_object *object_of(crsn_vm *vm, uint64_t handle) {
    return crsn_record_of(vm, handle) ? NULL : crsn_host_of(vm)->find(crsn_host_of(vm), handle);
}
