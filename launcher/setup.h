// Preparing a VM as the command line asks, for the command and for a bundle alike.
#pragma once

#include "options.h"

// Prepares a new VM, and returns false after it has reported why it cannot. `user` is the caller's.
typedef bool SetUp(crsn_vm *vm, void *user);

// The limits, the engine and the settings from -o. These come before any extension is loaded.
bool apply_settings(crsn_vm *vm, Options *options);
bool load_named_extensions(crsn_vm *vm, const Options *options); // those from -x
