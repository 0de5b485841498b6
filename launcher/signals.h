// Turns a signal that would end the process into an interruption, so that output is flushed first.
#pragma once

#include <crsn/crsn.h>

// NULL stops watching.
void signals_watch(crsn_vm *vm);
// If one arrived, ends the process by that signal, as the shell expects.
void signals_redeliver(void);
