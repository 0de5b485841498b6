// Reads a JSON5 file, in whichever encoding an editor saved it.
#pragma once

#include <json-c/json.h>

// Returns the top-level object; or NULL, having said why.
json_object *config_file_read(const char *path);
