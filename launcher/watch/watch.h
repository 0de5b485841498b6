// --watch: runs a program, and takes up each change to its files.
#pragma once

#include "../setup.h"

// Returns the status to exit with. A restart replaces `*vm`, and the caller closes the last one.
int watch_program(crsn_vm **vm, SetUp *set_up, Options *options);
