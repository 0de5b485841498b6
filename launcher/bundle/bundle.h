// --bundle: packs a program, with all that it needs, into one executable. stub/ is what runs it.
#pragma once

#include "../setup.h"

// Returns the status to exit with.
int make_bundle(crsn_vm *vm, SetUp *set_up, Options *options);
