// Where extensions are found.
#pragma once

#include "loader/loader.h"

// `path` as seen from `folder`, which may be NULL or empty for the current one.
const char *path_from(Pool *pool, const char *folder, const char *path);
const char *path_folder(Pool *pool, const char *path);

// The file for a name or a path; or NULL, with the places tried in the loader's problem.
const char *search_extension(Loader *loader, const char *name_or_path, const char *folder);

// These look into the installed extensions that are not loaded, without initialising them, and
// return the file name of one without its ".so", or NULL.

const char *search_claimant(Loader *loader, const char *suffix);
// One that has an instruction, syntax or constant of this name.
const char *search_provider(Loader *loader, const char *name);
