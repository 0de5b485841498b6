// Text as PCRE2's 32-bit library takes it, so that an offset is an index into a buffer.
//
// PCRE2 would check the rest of the text at each search, which takes quadratic time in a loop. So
// it is told not to, and gets only values that it can look up: any other has a surrogate stand in.
#pragma once

#define PCRE2_CODE_UNIT_WIDTH 32
#include <pcre2.h>

#include "common/arrays.h"

// The values that 0xD800 and those after it stand for.
typedef Values StandIns;

static inline PCRE2_UCHAR *units_of(const Bytes *bytes) { return (PCRE2_UCHAR *)bytes->at; }
static inline size_t length_of(const Bytes *bytes) { return bytes->count / sizeof(PCRE2_UCHAR); }

// A NUL follows the units. False if it has faulted or refused.
bool to_units(crsn_call *call, Bytes *units, StandIns *stand_ins, crsn_list text);
// Makes them the buffer's text. It may fault.
void from_units(crsn_host *host, crsn_object *buffer, const StandIns *stand_ins,
                const PCRE2_UCHAR *units, size_t count);
