// Many bytes at once, from and to any object; crsn/ext.h has the meanings.
#pragma once

#include "runtime/runtime.h"

// Text holds a byte that is not UTF-8 as this plus the byte.
enum { RAW_BYTE = 0xdc00 };

size_t bulk_read(Runtime *runtime, Object *object, uint8_t *bytes, size_t room, bool as_text);
uint32_t bulk_write(Runtime *runtime, Object *object, const uint8_t *bytes, size_t count,
                    bool as_text);
