// Ops as text.
#pragma once

#include "program/program.h"

// By its own name, such as r3, unless it is a (global).
void list_register(const Program *program, uint64_t number, Text *text);
// As NAME FIELD...
void list_record_kind(const RecordKind *kind, Text *text);
void list_constant(Literal literal, Text *text);
void list_string(const crsn_list *string, Text *text); // in quotes
// The op alone, as an S-expression.
void list_op(const Program *program, uint32_t index, Text *text);
// A line of --disasm: its number, the op, and a comment with its place and names.
void list_line(const Program *program, uint32_t index, Text *text);
