// What the screen and sound provide for each other.
#pragma once

#include <crsn/ext.h>

enum { SAMPLE_RATE = 48000 };

typedef struct Stereo {
    int16_t left, right;
} Stereo;

#define SCREEN_SERVICE "screen.pace"
typedef struct Pace {
    bool is_headless, is_recorded; // with either, the frames are not bound to the clock
} Pace;

#define SOUND_SERVICE "sound.track"
typedef void Listener(void *user, const Stereo *samples, size_t count);
typedef struct Soundtrack {
    // After each frame. If the screen is recorded, the listener gets that frame's sound.
    void (*after_frame)(crsn_host *host, uint64_t fps, Listener *listener, void *user);
    crsn_host *host; // for that
} Soundtrack;

// An SDL hint that is set while sound has SDL running, which is then not the host program's doing.
#define SOUND_HINT "CRSN_SOUND"

// For the headers of WAV and AVI files.
#define LITTLE_16(value) (uint8_t)(value), (uint8_t)((value) >> 8)
#define LITTLE_32(value) LITTLE_16(value), LITTLE_16((value) >> 16)
#define FOUR(code) (code)[0], (code)[1], (code)[2], (code)[3]
#define PCM_FORMAT                                                                                \
    LITTLE_16(1), LITTLE_16(2), LITTLE_32(SAMPLE_RATE), LITTLE_32(4 * SAMPLE_RATE), LITTLE_16(4), \
        LITTLE_16(16)
