// The stub defines functions of the C library, such as open and stat, in place of the real ones. So
// the runtime, plugins and C libraries all find the archive's files without knowing of bundles.
#pragma once

#include "archive.h"

#define EXPORT [[gnu::visibility("default")]]
// Gives a function its second name. On a 64-bit system, a 64 in a name makes no difference.
#define ALSO_AS(other, name) EXPORT [[gnu::alias(#name)]] typeof(other) other

// Whether the path is the archive's. If so, `*entry` is what lies there, or NULL with errno set.
// A path outside the bundle's root is the archive's only if no such file exists outside.
bool is_bundled(const char *path, bool follows_last, const BundleEntry **entry);
