// Messages on standard error.
#pragma once

#include <stdio.h>

#include "settings.h"

// Writes text with its control characters spelt out.
void put_visible(const char *text, size_t length, FILE *to);
void put_error_line(const char *prefix, const char *message);
// Two crsn_printers that do so: to standard output, and to standard error.
void print_line(void *unused, const char *line);
void print_error_line(void *unused, const char *line);
// Returns false, for the caller to pass on.
bool complain(const char *format, ...) CRSN_PRINTF(1, 2);
// Prints the VM's diagnostics; returns whether the status is CRSN_OK.
bool report(crsn_vm *vm, crsn_status status, const Settings *settings);
// Reports how a run ended, and returns the status to exit with.
int report_end(crsn_vm *vm, crsn_status status, const Settings *settings);
void log_message(void *settings, crsn_log_level level, const char *message);
