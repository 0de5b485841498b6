// An extension with nothing but its NAME.
#include <crsn/ext.h>

#ifndef NAME
#define NAME "empty"
#endif

CRSN_EXTENSION(NAME);
