// bvm's assembler and image loader, and the machine on what they accept.
#include "enclosure.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    enclosure_try_guest("input.basm", data, size);
    enclosure_try_guest("input.bvm", data, size);
    return 0;
}
