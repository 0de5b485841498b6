// The machine as crsn sees it.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bvm.h"

typedef struct Settings {
    const char *output;
} Settings;

static void unload(crsn_guest *guest) {
    Machine *m = guest->data;
    guest->host->release(guest->host, m->memory);
    guest->host->release(guest->host, m->offsets);
    guest->host->release(guest->host, m->labels);
}

static const char *output_of(const crsn_guest *guest) {
    const char *path = ((const Settings *)guest->host->state)->output;
    return path && *path && !guest->is_object ? path : NULL;
}

static uint64_t run_or_save(crsn_guest *guest, uint64_t steps) {
    if (!output_of(guest)) return run_steps(guest->data, steps);
    image_save(guest->data, output_of(guest));
    guest->exit(guest, 0);
    return 0;
}

static void locate(crsn_guest *guest, crsn_location *location) {
    const Machine *m = guest->data;
    uint32_t address = m->registers[PC], index = address - m->origin;
    char text[32];
    disassemble_word(word_at(m, address), text, sizeof text);
    snprintf(location->text, sizeof location->text, "0x%06X %s", address, text);
    location->address = address;
    if (index < m->word_count && !output_of(guest)) location->offset = m->offsets[index];
}

// A label, or an address that starts with 0x.
static bool find(crsn_guest *guest, const char *name, uint64_t *address) {
    const Machine *m = guest->data;
    name += *name == ':';
    const Label *label = find_label(m, name, strlen(name));
    if (label) {
        *address = m->origin + label->index;
        return true;
    }
    char *end;
    *address = strtoull(name, &end, 16);
    return strncmp(name, "0x", 2) == 0 && !*end && *address < WORDS;
}

// Words reach crsn as signed values, as the machine compares them.
static uint64_t widened(uint32_t word) { return (uint64_t)(int64_t)(int32_t)word; }

static bool access_register(crsn_guest *guest, uint64_t index, uint64_t *value, bool write) {
    Machine *m = guest->data;
    if (write) m->registers[index] = (uint32_t)*value;
    *value = widened(m->registers[index]);
    return true;
}

static bool access_memory(crsn_guest *guest, uint64_t address, uint64_t *value, bool write) {
    if (address >= WORDS) return false;
    if (write) return memory_write(guest->data, (uint32_t)address, (uint32_t)*value);
    *value = widened(word_at(guest->data, (uint32_t)address));
    return true;
}

static void init(crsn_host *host) { host->require(host, "stdio"); }

#define MACHINE(suffix, doc, is_binary, load)                                         \
    &(const crsn_machine){sizeof(crsn_machine), suffix,       doc,    is_binary,      \
                          sizeof(Machine),      load,         unload, run_or_save,    \
                          disassemble_guest,    locate,       find,   register_names, \
                          access_register,      access_memory}

static const crsn_machine *const machines[] = {
    MACHINE(".basm", "bvm source.", false, assemble_guest),
    MACHINE(".bvm", "A bvm image.", true, image_load), NULL};

static const crsn_setting settings[] = {
    {"output", CRSN_SETTING_PATH, offsetof(Settings, output), NULL,
     "Write the program's image to this file instead of running it."},
    {0},
};

CRSN_EXTENSION("bvm", "A machine of 32-bit words, with an assembler and an image format.",
               .settings = settings, .state_size = sizeof(Settings), .init = init,
               .machines = machines, .is_standard = true, .reports_handles = true);
