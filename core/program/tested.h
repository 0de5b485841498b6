// Which flags a program tests for.
#pragma once

#include "program/program.h"

// By op: the flags that some condition names, from that op on, before the flags change.
uint16_t *flags_tested_from(const Program *program, Pool *pool);
