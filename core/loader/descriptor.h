// Copies an extension's tables, whichever ABI they were compiled for, into today's structs.
#pragma once

#include "loader/loader.h"

// Copies what a struct of `size` bytes has, and zeroes the fields that it lacks.
void copy_sized(void *to, size_t to_size, const void *from, size_t size);
// The header alone. Returns false, with the loader's problem set, if it cannot be used.
bool descriptor_header(Loader *loader, const crsn_extension *entry, const char *path,
                       crsn_extension *copy);
// Row `index` of a table whose rows start with their name; false at the end.
bool descriptor_row(const void *table, size_t stride, size_t index, void *row, size_t row_size);
// Visits each instruction, through CRSN_TABLE rows too, until `visit` returns false; so does this
// then.
bool descriptor_instructions(const crsn_extension *extension, const crsn_instruction *table,
                             bool (*visit)(void *context, const crsn_instruction *row),
                             void *context);
bool descriptor_read(Loader *loader, Module *module, const crsn_extension *entry);

#define EACH_ROW(Type, row, extension, table, kind)                                       \
    for (struct {                                                                         \
             size_t index;                                                                \
             Type is;                                                                     \
         } row = {0};                                                                     \
         descriptor_row((extension)->table, (extension)->layout.kind, row.index, &row.is, \
                        sizeof row.is);                                                   \
         row.index++)
