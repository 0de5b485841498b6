// fmt: the input is the format, and its last 8 bytes are also the value for every field.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    unsigned long long value = 0;
    if (size >= sizeof value) memcpy(&value, data + size - sizeof value, sizeof value);
    char *source;
    size_t length;
    FILE *text = open_memstream(&source, &length);
    fprintf(text, "(mkbf r0 (%llu 65)) (fmt %s \"", value, size % 2 ? "@cout" : "@r0");
    for (size_t i = 0; i < size; i++) fprintf(text, "\\x%02x", data[i]);
    fputc('"', text);
    for (size_t i = 0; i < size; i++) {
        const uint8_t *close = memchr(data + i, '}', size - i);
        if (data[i] != '{' || !close || data[++i] == '{') continue;
        fprintf(text, close[-1] == 's' ? " @r0" : " %llu", value);
    }
    fputc(')', text);
    fclose(text);
    bool loaded;
    crsn_vm *vm = enclosure_open("input", (const uint8_t *)source, length, &loaded);
    if (loaded) enclosure_step(vm, 10);
    enclosure_close(vm);
    free(source);
    return 0;
}
