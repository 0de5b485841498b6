#include "units.h"

#include "common/results.h"

enum { FIRST_STAND_IN = 0xd800, MOST_STAND_INS = 0x400, LAST_CHARACTER = 0x10ffff };

static bool needs_stand_in(uint64_t value) {
    return value > LAST_CHARACTER || value - FIRST_STAND_IN < MOST_STAND_INS;
}

static bool stand_in_for(crsn_call *call, StandIns *stand_ins, uint64_t value, PCRE2_UCHAR *unit) {
    size_t index = 0;
    while (index < stand_ins->count && stand_ins->at[index] != value) index++;
    *unit = (PCRE2_UCHAR)(FIRST_STAND_IN + index);
    if (index < stand_ins->count) return true;
    if (index < MOST_STAND_INS) return values_add(call->host, stand_ins, &value, 1);
    REFUSE(call, "the text has more than %d different values that are no characters",
           MOST_STAND_INS);
    return false;
}

bool to_units(crsn_call *call, Bytes *units, StandIns *stand_ins, crsn_list text) {
    units->count = 0;
    if (!bytes_reserve(call->host, units, (text.count + 1) * sizeof(PCRE2_UCHAR))) return false;
    PCRE2_UCHAR *at = units_of(units);
    uint64_t all = 0;
    for (uint64_t i = 0; i < text.count; i++) {
        at[i] = (uint32_t)text.items[i];
        all |= text.items[i];
    }
    for (uint64_t i = 0; all >= FIRST_STAND_IN && i < text.count; i++)
        if (needs_stand_in(text.items[i]) && !stand_in_for(call, stand_ins, text.items[i], &at[i]))
            return false;
    at[text.count] = 0;
    units->count = text.count * sizeof *at;
    return true;
}

// In pieces, so that a long match takes no third copy.
void from_units(crsn_host *host, crsn_object *buffer, const StandIns *stand_ins,
                const PCRE2_UCHAR *units, size_t count) {
    enum { PIECE = 1024 };
    uint64_t piece[PIECE];
    for (size_t done = 0, size; !done || done < count; done += PIECE) {
        for (size = 0; size < PIECE && done + size < count; size++) {
            PCRE2_UCHAR unit = units[done + size];
            piece[size] = unit - FIRST_STAND_IN < stand_ins->count
                              ? stand_ins->at[unit - FIRST_STAND_IN]
                              : unit;
        }
        if (!(done ? host->append(host, buffer, piece, size) : set_text(host, buffer, piece, size)))
            return;
    }
}
