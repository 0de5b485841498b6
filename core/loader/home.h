// Where the extensions that come with crsn are installed.
#pragma once

#include "support/pool.h"

const char *installed_folder(Pool *pool); // or NULL
