#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_ASSETS_PER_LOOK = 16 };

static int64_t nanoseconds_of(struct timespec time) {
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static Stamp stamp_of(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) return (Stamp){0};
    return (Stamp){status.st_dev, status.st_ino, (uint64_t)status.st_size,
                   nanoseconds_of(status.st_mtim), nanoseconds_of(status.st_ctim)};
}

// The program may go to another folder later.
static char *absolute_path(const char *path) {
    char folder[PATH_MAX];
    if (*path == '/' || !getcwd(folder, sizeof folder)) return needed(strdup(path));
    return formatted_text("%s/%s", folder, path);
}

// A program that saves a picture which it has loaded must not restart for that. It may name the
// file in another way then.
static void note_written(WatchedFiles *files, const char *path) {
    Stamp stamp = stamp_of(path);
    EACH (file, files->all)
        file->is_written |= !file->is_source && (strcmp(file->path, path) == 0 ||
                                                 (stamp.inode && stamp.inode == file->stamp.inode &&
                                                  stamp.device == file->stamp.device));
}

void files_note(WatchedFiles *files, const crsn_file *file) {
    bool is_source = file->use == CRSN_FILE_SOURCE || file->use == CRSN_FILE_SOUGHT;
    bool is_wanted = is_source || file->use == CRSN_FILE_LOADED;
    char *path = absolute_path(file->path);
    if (file->use == CRSN_FILE_WRITTEN) note_written(files, path);
    EACH (known, files->all) is_wanted = is_wanted && strcmp(known->path, path) != 0;
    if (is_wanted)
        APPEND(files->all, (WatchedFile){path, stamp_of(path), is_source});
    else
        free(path);
}

static bool look_at(WatchedFiles *files, WatchedFile *file) {
    Stamp stamp = stamp_of(file->path);
    if (file->is_written || memcmp(&stamp, &file->stamp, sizeof stamp) == 0) return false;
    file->stamp = stamp;
    if (!file->is_source) files->changed_asset = file->path;
    return file->is_fresh = true;
}

bool files_have_changed(WatchedFiles *files) {
    bool have_changed = false;
    EACH (file, files->all)
        if (file->is_source || file->is_fresh) have_changed |= look_at(files, file);
    for (size_t seen = 0, looks = 0; seen < files->all.count && looks < MOST_ASSETS_PER_LOOK;
         seen++) {
        WatchedFile *file = &files->all.at[files->next++ % files->all.count];
        if (file->is_source) continue;
        have_changed |= look_at(files, file);
        looks++;
    }
    return have_changed;
}

// The system refuses a read lease on a file that is open for writing. If a writer comes just while
// this has the lease, the system sends a signal, so that is made one which is ignored.
static bool is_open_for_writing(const char *path) {
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) return false;
    bool is_refused =
        fcntl(fd, F_SETSIG, SIGURG) == 0 && fcntl(fd, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
    close(fd);
    return is_refused;
}

bool files_are_being_written(WatchedFiles *files) {
    bool is_busy = false;
    EACH (file, files->all) {
        file->is_fresh = file->is_fresh && file->stamp.inode &&
                         (!file->stamp.size || is_open_for_writing(file->path));
        is_busy |= file->is_fresh;
    }
    return is_busy;
}

void files_forget(WatchedFiles *files) {
    EACH (file, files->all) free(file->path);
    free(files->all.at);
    *files = (WatchedFiles){0};
}
