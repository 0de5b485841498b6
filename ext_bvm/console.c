// INP, OUT and PNT: characters and UTF-16 inside the machine, UTF-8 outside.
#include <string.h>

#include "bvm.h"

enum { REPLACEMENT = 0xfffd, HIGH = 0xd800, LOW = 0xdc00, SURROGATE_BITS = 0x3ff };

bool console_read(Machine *m) {
    uint32_t code;
    size_t length;
    while (!(length = crsn_utf8_decode(m->pending, m->pending_count, &code))) {
        ptrdiff_t count = m->guest->read(m->guest, m->pending + m->pending_count, 1);
        if (count < 0) return false;
        if (count == 0) break;
        m->pending_count++;
    }
    if (!length) length = m->pending_count;
    m->registers[0] = !length ? UINT32_MAX : code == CRSN_NOT_UTF8 ? REPLACEMENT : code;
    m->pending_count -= (uint8_t)length;
    memmove(m->pending, m->pending + length, m->pending_count);
    return true;
}

static bool put(const Machine *m, uint32_t code) {
    uint8_t bytes[4];
    size_t length = crsn_utf8_encode(code, bytes) ?: crsn_utf8_encode(REPLACEMENT, bytes);
    return m->guest->write(m->guest, 1, bytes, length);
}

static bool drop_half(Machine *m) {
    bool had_half = m->high_surrogate;
    m->high_surrogate = 0;
    return !had_half || put(m, REPLACEMENT);
}

// The two halves of a surrogate pair may come one at a time.
bool console_write(Machine *m, uint32_t code) {
    if (m->high_surrogate && (code & ~SURROGATE_BITS) == LOW) {
        code = 0x10000 + ((m->high_surrogate & SURROGATE_BITS) << 10 | (code & SURROGATE_BITS));
        m->high_surrogate = 0;
    }
    if (!drop_half(m)) return false;
    if ((code & ~SURROGATE_BITS) != HIGH) return put(m, code);
    m->high_surrogate = (uint16_t)code;
    return true;
}

bool console_print(Machine *m, uint32_t address) {
    for (uint64_t half = 2 * (uint64_t)address; half < 2 * (uint64_t)WORDS; half++) {
        uint32_t unit = word_at(m, (uint32_t)(half / 2)) >> (half % 2 ? 0 : 16) & 0xffff;
        if (unit == 0) return drop_half(m);
        if (!console_write(m, unit)) return false;
    }
    fault_at(m, m->registers[PC], "PNT's string lies past the end of memory");
    return false;
}
