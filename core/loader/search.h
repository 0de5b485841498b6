// Where extensions and libraries are found.
#pragma once

#include "loader/loader.h"

typedef VECTOR(const char *) Names;

// Where (include) looks: those of $CRSN_PATH, and then the loader's `library_folder`.
Names search_library_folders(Loader *loader);
Names search_installed_libraries(Loader *loader); // their names, without .csn

bool search_is_path(const char *name_or_path);
// The file for a name or a path; or NULL, with the places tried in the loader's problem.
const char *search_extension(Loader *loader, const char *name_or_path, const char *folder);

// These look into the installed extensions that are not loaded, without initialising them, and
// return the file name of one without its ".so", or NULL.

// One with a machine whose suffix fits the file better than that; see path_suffix_fit.
const char *search_claimant(Loader *loader, const char *path, size_t fit);
// One that has an instruction, syntax or constant of this name.
const char *search_provider(Loader *loader, const char *name);
