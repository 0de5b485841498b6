// Turns a signal that would end the process into an interruption, so that output is flushed first.
#pragma once

#include <crsn/crsn.h>

// The VM must last as long as the process.
void signals_watch(crsn_vm *vm);
// For the debugger: the next Ctrl-C only asks for a pause. Returns whether the last one did.
bool signals_take_pause(void);
// If one arrived, ends the process by that signal, as the shell expects.
void signals_redeliver(void);
// For a prompt: whether Ctrl-C is only noted, for signals_take_pause.
void signals_allow_pause(bool is_allowed);
// Whether Ctrl-C has interrupted the VM; that no longer ends the process.
bool signals_forget_interrupt(void);
bool signals_are_ending(void);
