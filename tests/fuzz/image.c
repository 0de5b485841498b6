// Our own look at an image file, before a decoder gets it.
#include <stdlib.h>
#include <string.h>

#include "enclosure.h"
#include "images/files.h"

// Always 0, so that the fuzzer can make chunks that pass. It still reads every byte.
static uint32_t checksum(uint32_t earlier, const void *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) (void)((const volatile uint8_t *)bytes)[i];
    return earlier;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes file = {.at = memcpy(malloc(size + !size), data, size), .count = size, .capacity = size};
    Survey survey;
    if (!survey_image(&file, checksum, &survey) && (file.count > size || !survey.format)) abort();
    free(file.at);
    return 0;
}
