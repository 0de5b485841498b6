// Words as source that assembles to the same words.
#include <stdio.h>

#include "encoding.h"

void disassemble_word(uint32_t word, char *text, size_t size) {
    const Encoding *row = encoding_of(word);
    size_t length = (size_t)(row ? snprintf(text, size, "%s", row->name)
                                 : snprintf(text, size, "#DAT 0x%08X", word));
    for (int i = 0; row && i < MOST_OPERANDS && row->fields[i].width && length < size; i++) {
        Field field = row->fields[i];
        uint32_t value = (word & field_mask(field)) >> field.shift;
        length +=
            (size_t)(is_register(field)
                         ? snprintf(text + length, size - length, " %s", register_names[value])
                         : snprintf(text + length, size - length, " 0x%X", value));
    }
}

static bool is_visible(uint32_t unit) { return unit >= ' ' && unit < 0x7f; }

void disassemble_guest(crsn_guest *guest) {
    const Machine *m = guest->data;
    guest->print(guest, "#LFH 0x%X", m->origin);
    for (uint32_t at = m->origin, end = memory_end(m); at < end; at++) {
        uint32_t word = m->memory[at], high = word >> 16, low = word & 0xffff;
        char text[32], characters[] = {' ', (char)high, (char)(is_visible(low) ? low : 0), 0};
        disassemble_word(word, text, sizeof text);
        guest->print(guest, "    %-20s; %06X: %08X%s", text, at, word,
                     is_visible(high) ? characters : "");
    }
    guest->print(guest, "#END");
}
