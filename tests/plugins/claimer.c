// A machine that claims the files that end in SUFFIX, and exits at once with STATUS.
#include <crsn/ext.h>

#ifndef NAME
#define NAME "claimer"
#define SUFFIX ".hex"
#define STATUS 3
#endif

static void load(crsn_guest *guest) { (void)guest; }

static uint64_t run(crsn_guest *guest, uint64_t steps) {
    guest->exit(guest, STATUS);
    return steps;
}

static const crsn_machine machine = {sizeof machine, SUFFIX, .load = load, .run = run};
static const crsn_machine *const machines[] = {&machine, 0};

CRSN_EXTENSION(NAME, .machines = machines);
