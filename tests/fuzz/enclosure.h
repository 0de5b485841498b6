// A VM for untrusted input: no files, no waiting, little memory, little output and little time.
#pragma once

#include <crsn/crsn.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// One at a time. It has loaded the source if `loaded` comes back true.
crsn_vm *enclosure_open(const char *name, const uint8_t *source, size_t size, bool *loaded);
void enclosure_close(crsn_vm *vm);
// Returns whether the run ended within the budget.
bool enclosure_step(crsn_vm *vm, uint64_t steps);
void ignore_line(void *user, const char *line);
// Runs a script on that input. It halts with a status if it finds that something is wrong.
void enclosure_feed(const char *script, const uint8_t *data, size_t size);
// Loads, lists and runs a guest's program.
void enclosure_try_guest(const char *name, const uint8_t *source, size_t size);
// Keeps files shut, or opens the way to them.
void enclosure_lock(bool locked);
