// Opens an extension's file.
#pragma once

#include "loader/loader.h"

// Returns its entry, or NULL with the loader's problem set. A non-NULL `*library` must be closed.
const crsn_extension *shared_object_open(Loader *loader, const char *path, void **library);
