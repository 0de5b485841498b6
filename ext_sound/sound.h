// The state of sound, shared by the files of this extension.
#pragma once

#include <pthread.h>

#include "common/results.h"
#include "mixer.h"

// What makes the sound go on.
typedef enum Driver {
    NOT_STARTED,
    BY_DEVICE,
    BY_CLOCK,   // there is no device
    BY_PROGRAM, // its frames; or before any, its sleeps. And whatever would otherwise wait
} Driver;

enum { DEVICE_BUFFER = 512 }; // samples

typedef struct Wav {
    int fd;
    bool is_open, is_writing, has_failed;
    uint64_t size; // of the samples
    Bytes pending;
} Wav;

typedef struct Sound {
    const char *output;
    double volume;

    Soundtrack track;
    Driver driver;
    bool has_looked_for_device;
    uint32_t late_checks;                    // of the device, in a row
    uint64_t frame_count, frame_rest, slept; // what has been accounted for
    uint64_t frame_size; // of the latest frame that sound has followed, which takes that many
                         // samples at once
    Wav wav;
    Clip *deleted;
    Stream *streams;              // of voices, which may have ended
    uint64_t played[VOICE_COUNT]; // the handle of the latest sound that each voice has had
    struct Device *device;

    pthread_mutex_t lock; // of the rest, which the device's thread uses too
    Mixer *mixer;
    Mixer *monitor;   // if the device only plays what the program has had mixed
    int64_t mixed_at; // in nanoseconds
    uint64_t latest_voice, latest_position; // so that the position never seems to go back
} Sound;

extern const crsn_instruction voice_instructions[], clip_instructions[];
extern const crsn_type clip_type;

static inline uint64_t samples_in(uint64_t microseconds) {
    return (uint64_t)(((unsigned __int128)microseconds * SAMPLE_RATE + 500000) / 1000000);
}
static inline uint64_t microseconds_in(double samples) {
    return (uint64_t)(samples * 1e6 / SAMPLE_RATE + 0.5);
}

// timeline.c. The first brings the mixer up to now and locks it; NULL after a fault.
Mixer *timeline_lock(crsn_host *host);
void timeline_unlock(Sound *sound);
uint64_t
timeline_delay(const Sound *sound); // for a voice that starts now, so that rhythms stay even
// Lets about that many samples play. The mixer is not locked. False if the program is stopping.
bool timeline_wait(crsn_host *host, uint64_t samples);
void timeline_after_frame(crsn_host *host, uint64_t fps, Listener *listener, void *user);
void timeline_end(crsn_host *host);

// load.c. The first two return NULL if they have refused or faulted.
Clip *load_clip(crsn_call *call); // from the file that its first input names
Stream *start_stream(crsn_call *call, const Source *source, bool wraps);
void end_stream(crsn_host *host, Stream *stream);
void free_clip(crsn_host *host, Clip *clip);

// clips.c. Frees the streams and the deleted clips that no voice plays; the mixer is locked.
void clips_sweep(crsn_host *host);

// wav.c
void wav_write(crsn_host *host, const Stereo *samples, size_t count);
void wav_close(crsn_host *host);
