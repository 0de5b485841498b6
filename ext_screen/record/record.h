// screen.record. The frames and their sound go to ffmpeg as one uncompressed AVI stream: with two
// pipes, each side could be waiting for the other one.
#pragma once

#include "common/soundtrack.h"
#include "image.h"

typedef struct Recording {
    int socket, messages; // to ffmpeg, and a file with what it has said
    int process, parent;
    bool is_gif, has_sound, has_failed;
    uint64_t fps;         // of the file; 0 until the first frame
    uint64_t shown_fps;   // of the frames that come, which may be more
    uint64_t frame_count; // of those
    crsn_host *host;
    const char *name;
} Recording;

// ffmpeg.c. The first two fault if they fail.
bool record_check_name(crsn_host *host, const char *name);
Recording *record_start(crsn_host *host, const char *name, const char *path);
void record_send(Recording *recording, const void *bytes, size_t count);
void record_finish(Recording *recording);

// avi.c. The rate is that of the first frame; `fps` then says what the file has.
void record_frame(Recording *recording, const Image *image, uint64_t fps);
Listener record_sound;
