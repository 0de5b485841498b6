// Looking into a program and its run.
#include "api/vm.h"
#include "program/listing.h"

static Text *new_answer(crsn_vm *vm) {
    text_clear(&vm->answer);
    return &vm->answer;
}

const char *crsn_listing(crsn_vm *vm, uint64_t index) {
    if (!vm->runtime.program || index >= vm->program.ops.count - 1) return NULL;
    list_line(&vm->program, (uint32_t)index, new_answer(vm));
    return text_string(&vm->answer);
}
