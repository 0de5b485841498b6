// Optional libraries, opened when they are first needed.
#pragma once

#include <dlfcn.h>

// `file` is what the build found. If that is gone, the system's search gets a try. NULL on failure.
void *library_open(const char *file);

// For a list X(name) of a library's functions. The first makes a struct's members. The second,
// after `library`, is whether all were found for the struct that `functions` points to.
#define FUNCTION_MEMBER(name) typeof(name) *(name);
#define FUNCTION_FOUND(name) &&(functions->name = dlsym(library, #name))
