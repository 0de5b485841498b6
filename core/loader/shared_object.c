#include "loader/shared_object.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "runtime/files.h"
#include "support/float_mode.h"
#include "support/paths.h"
#include "support/plain_locale.h"

// dlopen maps a file without checking its length, and a truncated one then kills the process.
static const char *why_not_loadable(int fd) {
    struct stat status;
    ElfW(Ehdr) header;
    if (fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) return "it is not a shared object";
    ssize_t size = pread(fd, &header, sizeof header, 0);
    if (size < SELFMAG || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return "it is not a shared object";
    uint64_t end = header.e_shoff + (uint64_t)header.e_shnum * header.e_shentsize;
    if (size != sizeof header ||
        (header.e_ehsize == sizeof header && end > (uint64_t)status.st_size))
        return "the file is truncated";
    return header.e_type == ET_DYN ? NULL : "it is not a shared object; link it with -shared";
}

const crsn_extension *shared_object_open(Loader *loader, const char *path, void **library) {
    int fd = file_open(loader->runtime, path, O_RDONLY);
    const char *problem = fd < 0 ? error_text(errno) : why_not_loadable(fd);
    if (fd >= 0) close(fd);
    // Given a name that it has seen, dlopen gives that library again, from whichever folder.
    if (!problem && !(*library = dlopen(path_absolute(loader->pool, path), RTLD_NOW | RTLD_LOCAL)))
        problem = dynamic_linker_error();
    // A library that was built with -Ofast changes the mode as it loads.
    float_mode_reset();
    const crsn_extension *entry = *library ? dlsym(*library, "crsn_entry") : NULL;
    if (!problem && !entry)
        problem = "it has no entry symbol 'crsn_entry', which CRSN_EXTENSION(...) defines";
    if (problem) loader_fail(loader, "%s: cannot load the extension: %s", path, problem);
    return entry;
}
