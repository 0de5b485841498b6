// The reader and the assembler, and the listing of what they accept.
#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bool loaded;
    crsn_vm *vm = enclosure_open("input", data, size, &loaded);
    if (loaded) crsn_disassemble(vm, ignore_line, NULL);
    enclosure_close(vm);
    return 0;
}
