// Blancmange's loader, and the machine on what it accepts.
#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enclosure_try_guest("input.bm", data, size);
    return 0;
}
