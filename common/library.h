// Optional libraries, opened when they are first needed.
#pragma once

// `file` is what the build found. If that is gone, the system's search gets a try. NULL on failure.
void *library_open(const char *file);
