// In place of home.c: the static library lies within a host, wherever that is.
#include "loader/home.h"

const char *installed_folder(Pool *pool) { return pool_copy(pool, CRSN_EXTENSION_FOLDER); }
