// The ffmpeg that encodes a recording.
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "record.h"

enum { MOST_ARGUMENTS = 32, PATIENCE = 20 }; // seconds for which a stuck ffmpeg may hold up a stop

// Players want even sides. The top byte of a pixel must not be taken for alpha.
#define VIDEO                                                                                     \
    "-vf",                                                                                        \
        "format=rgb24,pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709,format=yuv420p", \
        "-colorspace", "bt709"

typedef struct Format {
    const char *name, *options[14];
} Format;

// A palette for each frame needs no second pass, so a long GIF takes no more memory.
static const Format formats[] = {
    {"gif",
     {"-vf", "format=rgb24,split[a][b];[a]palettegen=stats_mode=single:reserve_transparent=0[p];[b]"
             "[p]paletteuse=new=1"}},
    {"mp4", {VIDEO, "-preset", "veryfast", "-crf", "18"}},
    {"webm", {VIDEO, "-deadline", "realtime", "-cpu-used", "8", "-b:v", "0", "-crf", "24"}},
};

static const Format *format_for(const char *name) {
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < sizeof formats / sizeof *formats; i++)
        if (strcasecmp(dot + 1, formats[i].name) == 0) return &formats[i];
    return NULL;
}

bool record_check_name(crsn_host *host, const char *name) {
    if (!format_for(name))
        host->fault(host, "a recording must be named .gif, .mp4 or .webm, and not '%s'", name);
    return format_for(name);
}

// Returns 0, or an errno. In a group of its own it does not get the terminal's Ctrl-C, and can
// finish the file.
static int launch(Recording *recording, const char *const *arguments, int input) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int error = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    for (int fd = STDOUT_FILENO; !error && fd <= STDERR_FILENO; fd++)
        error = posix_spawn_file_actions_adddup2(&actions, recording->messages, fd);
    if (!error)
        error = posix_spawnp(&recording->process, *arguments, &actions, &attributes,
                             (char *const *)arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

// A host may have closed a standard stream, whose number must stay free.
static int moved_up(int fd) {
    int moved = fd < 0 || fd > STDERR_FILENO ? fd : fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (moved != fd) close(fd);
    return moved;
}

// A socket, because a write to one need not raise SIGPIPE.
static int connect_ffmpeg(Recording *recording, const Format *format, const char *path) {
    const char *arguments[MOST_ARGUMENTS] = {"ffmpeg", "-v",  "error", "-y",
                                             "-f",     "avi", "-i",    "pipe:0"},
               **end = arguments;
    char *output;
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) return errno;
    recording->socket = moved_up(ends[0]);
    recording->messages = moved_up(memfd_create("ffmpeg", MFD_CLOEXEC));
    int error = recording->socket < 0 || recording->messages < 0 ? errno
                : asprintf(&output, "file:%s", path) < 0         ? ENOMEM
                                                                 : 0;
    if (error) {
        close(ends[1]);
        return error;
    }
    while (*end) end++;
    for (const char *const *option = format->options; *option; option++) *end++ = *option;
    *end++ = "-f";
    *end++ = format->name;
    *end = output;
    error = launch(recording, arguments, ends[1]);
    close(ends[1]);
    free(output);
    return error;
}

static void release(Recording *recording) {
    if (recording->socket >= 0) close(recording->socket);
    if (recording->messages >= 0) close(recording->messages);
    recording->host->release(recording->host, recording);
}

// ffmpeg would find out only after some frames.
static int check_writable(const char *path) {
    char *folder = strndup(path, (size_t)(strrchr(path, '/') ? strrchr(path, '/') + 1 - path : 0));
    int error = access(path, W_OK) == 0 ||
                        (errno == ENOENT && folder && access(*folder ? folder : ".", W_OK) == 0)
                    ? 0
                    : errno;
    free(folder);
    return error;
}

Recording *record_start(crsn_host *host, const char *name, const char *path) {
    const Format *format = format_for(name);
    int error = check_writable(path);
    if (error) {
        host->fault(host, "cannot record to '%s': %s", name, host->error_text(host, error));
        return NULL;
    }
    Recording *recording = host->allocate(host, 1, sizeof *recording);
    if (!recording) return NULL;
    *recording = (Recording){.socket = -1,
                             .messages = -1,
                             .parent = getpid(),
                             .is_gif = format == formats,
                             .host = host,
                             .name = name};
    recording->has_sound = !recording->is_gif && host->obtain(host, SOUND_SERVICE);
    if (!(error = connect_ffmpeg(recording, format, path))) return recording;
    host->fault(host, "cannot record to '%s': that needs ffmpeg, which %s%s", name,
                error == ENOENT ? "is not installed" : "cannot be started: ",
                error == ENOENT ? "" : host->error_text(host, error));
    release(recording);
    return NULL;
}

static void await_ffmpeg(Recording *recording) {
    int status = 0;
    char said[300] = "";
    shutdown(recording->socket, SHUT_WR);
    while (waitpid(recording->process, &status, 0) < 0 && errno == EINTR) continue;
    recording->process = 0;
    bool has_spoken = pread(recording->messages, said, sizeof said - 1, 0) > 0;
    said[strcspn(said, "\n")] = 0;
    // It ends with status 0 even if the disk was full.
    if (status || has_spoken || recording->has_failed)
        recording->host->fault(recording->host, "cannot record to '%s': ffmpeg %s%s",
                               recording->name, has_spoken ? "says: " : "has failed", said);
}

// This does not use the host's wait: other coroutines must not draw meanwhile, and Ctrl-C must not
// cut a frame.
void record_send(Recording *recording, const void *bytes, size_t count) {
    for (int idle = 0; count && recording->process && recording->parent == getpid();) {
        ssize_t sent = send(recording->socket, bytes, count, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (sent >= 0) {
            bytes = (const char *)bytes + sent;
            count -= (size_t)sent;
            idle = 0;
        } else if ((errno != EAGAIN && errno != EINTR) || idle == PATIENCE) {
            if (idle == PATIENCE) kill(recording->process, SIGKILL);
            recording->has_failed = true;
            await_ffmpeg(recording);
        } else if (poll(&(struct pollfd){recording->socket, POLLOUT}, 1, 1000) == 0) {
            idle += recording->host->stopping(recording->host);
        }
    }
}

void record_finish(Recording *recording) {
    if (recording->process && recording->parent == getpid()) await_ffmpeg(recording);
    release(recording);
}
