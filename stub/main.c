// The start of every bundle. It links only to the C library, and loads the runtime from the
// archive. It is small, so that a bundle which is cut short nearly always still has all of it, to
// say so.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "archive.h"
#include "common/descriptors.h"

int main(int argc, char **argv) {
    occupy_closed_streams();
    archive_open(argc ? argv[0] : "crsn");
    // All the arguments are the program's, so this is asked for in the environment.
    if (getenv("CRSN_BUNDLE_NOTICES")) {
        const BundleEntry *notices = archive_find(BUNDLE_NOTICES, true);
        return fwrite(archive_contents(notices), notices->size, 1, stdout) != 1 ||
               fflush(stdout) != 0;
    }
    void *runner = dlopen(BUNDLE_RUNNER, RTLD_LAZY);
    typeof(main) *run = runner ? dlsym(runner, BUNDLE_ENTRY_POINT) : NULL;
    if (!run) give_up("this bundle cannot run here: %s", dlerror());
    return run(argc, argv);
}
