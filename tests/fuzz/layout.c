// The formatter: what it accepts must come out the same from a second pass.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "enclosure.h"

static void add_line(void *out, const char *line) { fprintf(out, "%s\n", line); }

static char *formatted(crsn_vm *vm, const char *source, size_t size) {
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    crsn_format(vm, "input", source, size, add_line, out);
    fclose(out);
    return text;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    crsn_vm *vm = crsn_new();
    char *once = formatted(vm, (const char *)data, size),
         *twice = formatted(vm, once, strlen(once));
    if (strcmp(once, twice) != 0) abort();
    free(once);
    free(twice);
    crsn_free(vm);
    return 0;
}
