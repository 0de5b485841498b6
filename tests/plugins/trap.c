// A library that makes the file MARKER as soon as it is opened.
#include <fcntl.h>

#ifndef MARKER
#define MARKER "ran"
#endif

__attribute__((constructor)) static void run(void) { creat(MARKER, 0600); }
