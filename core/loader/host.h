// The functions that an extension gets.
#pragma once

#include "loader/loader.h"

extern const crsn_host host_functions;

static inline Loader *loader_of(crsn_host *host) { return ((Module *)host)->loader; }
