// Where extensions are found.
#pragma once

#include "loader/loader.h"

// `path` as seen from `folder`, which may be NULL or empty for the current one.
const char *path_from(Pool *pool, const char *folder, const char *path);
const char *path_folder(Pool *pool, const char *path);

// The file for a name or a path; or NULL, with the places tried in the loader's problem.
const char *search_extension(Loader *loader, const char *name_or_path, const char *folder);

// Looks into each installed extension that is not loaded, without initialising it, until one is
// wanted. Returns that one's file name without the ".so", or NULL.
typedef bool (*Wanted)(const crsn_extension *extension, const void *context);
const char *search_unloaded(Loader *loader, Wanted wanted, const void *context);
// The unloaded extension that has an instruction, syntax or constant of this name.
const char *search_provider(Loader *loader, const char *name);
