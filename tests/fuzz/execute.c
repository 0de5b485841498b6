// Runs a program for a budget of steps and, if it ends in that, on the fast engines too.
#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bool loaded;
    crsn_vm *vm = enclosure_open("input", data, size, &loaded);
    bool ends = loaded && enclosure_step(vm, 3000);
    enclosure_close(vm);
    for (crsn_engine engine = CRSN_ENGINE_INTERP; ends && engine <= CRSN_ENGINE_JIT; engine++) {
        vm = enclosure_open("input", data, size, &loaded);
        if (crsn_set_engine(vm, engine) == CRSN_OK && crsn_run(vm) == CRSN_FAILED) __builtin_trap();
        enclosure_close(vm);
    }
    return 0;
}
