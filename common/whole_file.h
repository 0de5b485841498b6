// Reading a file that an instruction names.
#pragma once

#include "common/results.h"

// The caller releases the bytes. On failure there are none, and the call is refused or has faulted.
bool read_whole_file(crsn_call *call, const crsn_list *path, Bytes *bytes);
// The two halves of that. The first gives a descriptor, or -1.
int open_named_file(crsn_call *call, const crsn_list *path);
bool read_and_close(crsn_call *call, int fd, Bytes *bytes);

static inline uint32_t little_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    while (count-- > 0) value = value << 8 | bytes[count];
    return value;
}
