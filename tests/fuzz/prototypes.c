// C declarations, with uses of what they may declare. No library is opened, and nothing runs.
#include <stdio.h>
#include <stdlib.h>

#include "enclosure.h"

static crsn_vm *new_vm(void) {
    crsn_vm *vm = crsn_new();
    crsn_set_dry(vm, true);
    if (crsn_use(vm, "buf") || crsn_use(vm, "c")) __builtin_trap();
    return vm;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *source;
    size_t length;
    FILE *out = open_memstream(&source, &length);
    fputs("(c-declare \"\" \"", out);
    for (size_t i = 0; i < size; i++) fprintf(out, "\\x%02x", data[i]);
    fputs("\") (c/f r0 r1 &r2 \"text\") (c/g @r1 r2) (c-get r0 r1 \"s.a\" r2) (c-set @r1 \"t\" r2)",
          out);
    fclose(out);
    crsn_vm *vm = new_vm();
    if (crsn_load(vm, "prototypes", source, length) == CRSN_OK) crsn_check(vm);
    crsn_describe(vm, "c", ignore_line, NULL);
    crsn_free(vm);
    free(source);
    return 0;
}
