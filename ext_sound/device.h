// The audio device and SDL's decoders.
#pragma once

#include "sound.h"

typedef struct Problem {
    char text[200];
} Problem;

typedef void Filler(void *user, Stereo *samples, size_t count); // called from another thread
struct Device *device_open(Filler *fill, void *user, Problem *problem); // NULL on failure
void device_close(struct Device *device);

// decode.c: a new clip from the bytes of a file. NULL after a fault, or with the problem.
Clip *decode_clip(crsn_host *host, const Bytes *file, Problem *problem);

#ifdef CRSN_SDL_FILE
#include <SDL.h>

// clang-format off
#define SDL_FUNCTIONS(X) \
    X(CloseAudioDevice) X(GetError) X(InitSubSystem) X(OpenAudioDevice) X(PauseAudioDevice) \
    X(Quit) X(QuitSubSystem) X(RWFromConstMem) X(SetHint) X(SetHintWithPriority) X(WasInit)
// clang-format on

typedef struct Sdl {
#define MEMBER(name) __typeof__(SDL_##name) *(name);
    SDL_FUNCTIONS(MEMBER)
#undef MEMBER
} Sdl;

// SDL's audio is the whole process's. These start and stop it for one more user; in between the
// first's success and audio_unlock, no other VM can. With `is_silent` it needs no device.
const Sdl *audio_acquire(bool is_silent, Problem *problem);
void audio_unlock(void);
void audio_release(void); // it is locked
#endif
