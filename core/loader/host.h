// The functions that crsn offers to extensions.
#pragma once

#include "crsn/ext.h"

extern const crsn_host host_functions;
