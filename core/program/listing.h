// Ops as text.
#pragma once

#include "program/program.h"

void list_register(const Program *program, uint64_t number, Text *text);
void list_constant(Literal literal, Text *text);
// The op alone, as an S-expression.
void list_op(const Program *program, uint32_t index, Text *text);
// A line of --disasm: its number, the op, and a comment with its place and names.
void list_line(const Program *program, uint32_t index, Text *text);
