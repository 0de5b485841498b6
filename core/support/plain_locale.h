// What the C library would do differently under the locale of a host program.
#pragma once

// strerror and dlerror, untranslated: a translation may be in any encoding.
const char *error_text(int error);
const char *dynamic_linker_error(void);
bool equal_in_any_case(const char *a, const char *b); // of ASCII letters
