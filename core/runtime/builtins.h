// The built-in instructions that are not control flow, described as any extension's would be.
#pragma once

#include "program/program.h"

extern const crsn_extension builtin_extension;

OpKind op_kind_of(const Form *form);

extern const crsn_instruction assertion_instructions[]; // assertions.c
