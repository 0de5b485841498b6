#include "rewrite.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "memory.h"

static bool store(int fd, Contents contents) {
    for (size_t at = 0; at < contents.size;) {
        ssize_t count = write(fd, contents.bytes + at, contents.size - at);
        if (count < 0) return false;
        at += (size_t)count;
    }
    return ftruncate(fd, (off_t)contents.size) == 0 && fsync(fd) == 0;
}

// Whether the copy can be made like the file in all but its contents.
static bool can_stand_in(int copy, int file) {
    struct stat status;
    return fstat(file, &status) == 0 && status.st_nlink == 1 &&
           fchown(copy, status.st_uid, status.st_gid) == 0 &&
           fchmod(copy, status.st_mode & 07777) == 0 &&
           flistxattr(file, NULL, 0) == flistxattr(copy, NULL, 0);
}

// A whole copy is written first. It takes the file's place; or else it stays until that is whole
// too.
static bool rewrite(const char *path, const char *real, int file, Contents contents) {
    char copy_path[PATH_MAX + 16];
    snprintf(copy_path, sizeof copy_path, "%.*s/.crsn-XXXXXX", (int)(strrchr(real, '/') - real),
             real);
    int copy = mkostemp(copy_path, O_CLOEXEC);
    if (copy < 0) return complain("cannot write beside '%s': %s", path, strerror(errno));
    bool is_done =
        store(copy, contents) || complain("cannot write '%s': %s", path, strerror(errno));
    bool is_replaced = is_done && can_stand_in(copy, file) && rename(copy_path, real) == 0;
    close(copy);
    if (is_done && !is_replaced && !store(file, contents))
        return complain("cannot write '%s': %s; its text is in '%s'", path, strerror(errno),
                        copy_path);
    if (!is_replaced) unlink(copy_path);
    return is_done;
}

bool rewrite_file(const char *path, Contents contents) {
    char real[PATH_MAX];
    int file = realpath(path, real) ? open(real, O_WRONLY | O_CLOEXEC) : -1;
    if (file < 0) return complain("cannot write '%s': %s", path, strerror(errno));
    sigset_t all, before;
    signal(SIGXFSZ, SIG_IGN);
    sigfillset(&all);
    sigdelset(&all, SIGXFSZ);
    sigprocmask(SIG_BLOCK, &all, &before);
    bool is_done = rewrite(path, real, file, contents);
    close(file);
    sigprocmask(SIG_SETMASK, &before, NULL);
    return is_done;
}
