// Parses an instruction's signature; crsn/ext.h gives the grammar.
#pragma once

#include "registry/registry.h"
#include "support/text.h"

enum { MAX_PARAMETERS = 1000, SLICE_INPUTS = 4 };

// Fills in a form whose row and module are set. Returns NULL, or what is wrong with the signature.
const char *signature_parse(Form *form, const Registry *registry, Pool *pool);
// How the form is written in a program, such as "(add Wr Rd Rd)" or, in short, "(add RW Rd)".
void signature_usage(const Form *form, bool short_form, Text *text);
// Adds the name of that parameter and a space, if it has a name.
void signature_operand_name(const Form *form, const Parameter *parameter, Text *text);
