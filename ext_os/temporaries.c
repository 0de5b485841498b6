// Temporary files and folders. They all lie in one folder of this VM's own, which goes when it
// closes.
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os.h"

// Returns false with errno set.
static bool make_own_folder(Temporaries *all) {
    const char *base = secure_getenv("TMPDIR");
    char real[PATH_MAX], *folder;
    if (!realpath(base && *base ? base : "/tmp", real) ||
        asprintf(&folder, "%s/crsn-XXXXXX", real) < 0)
        return false;
    if (mkdtemp(folder)) *all = (Temporaries){folder, getpid()};
    int error = errno;
    if (!all->folder) free(folder);
    errno = error;
    return all->folder;
}

static int make_file(crsn_host *host, const char *path) {
    int fd = host->open_file(host, path, O_WRONLY | O_CREAT | O_EXCL);
    return fd < 0 ? fd : close(fd);
}

// The row's data is not NULL for a folder.
static void run_temporary(crsn_call *call) {
    crsn_host *host = call->host;
    Temporaries *all = call->state;
    char *suffix = string_of(call, call->count ? call->in[0].list : &(crsn_list){0}), *path = NULL;
    if (suffix && strchr(suffix, '/')) {
        REFUSE(call, "a suffix cannot hold a slash");
    } else if (suffix) {
        bool is_made = all->folder || make_own_folder(all);
        if (is_made && asprintf(&path, "%s/%" PRIu64 "%s", all->folder, ++all->count, suffix) < 0)
            path = NULL;
        if (path && (call->data ? mkdir(path, S_IRWXU) : make_file(host, path)) == 0)
            call->out[0].u = new_utf8(host, path, strlen(path));
        else
            refuse_for_errno(call);
    }
    free(path);
    host->release(host, suffix);
}

static int remove_entry(const char *path, const struct stat *, int, struct FTW *) {
    remove(path);
    return 0;
}

// A child that the host has forked leaves them to its parent.
void temporaries_remove(crsn_host *host) {
    enum { MOST_OPEN_FOLDERS = 16 };
    Temporaries *all = host->state;
    if (all->folder && all->process == getpid()) {
        nftw(all->folder, remove_entry, MOST_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
        if (access(all->folder, F_OK) == 0)
            host->log(host, CRSN_LOG_NOTICE, "the temporary folder '%s' could not be removed",
                      all->folder);
    }
    free(all->folder);
}

const crsn_instruction temporary_instructions[] = {
    {"os-temp-file", "Wr.new:buffer [Text'suffix]", run_temporary, 0,
     "The path of a new, empty file under $TMPDIR or /tmp, which only this user can reach. It is "
     "removed when the program ends."},
    {"os-temp-folder", "Wr.new:buffer", run_temporary, 0,
     "The same for a folder, which is removed with all that it holds.", NULL, ""},
    {0},
};
