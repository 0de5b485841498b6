// SDL's audio, opened at run time, in a process that may not be ours.
#include "device.h"

#include <stdio.h>

#ifdef CRSN_SDL_FILE
#include <SDL.h>
#include <unistd.h>

#include "common/library.h"

// clang-format off
#define SDL_FUNCTIONS(X) \
    X(CloseAudioDevice) X(GetError) X(InitSubSystem) X(OpenAudioDevice) X(PauseAudioDevice) \
    X(Quit) X(QuitSubSystem) X(SetHint) X(WasInit)
// clang-format on

typedef struct Sdl {
#define MEMBER(name) typeof(SDL_##name) *(name);
    SDL_FUNCTIONS(MEMBER)
#undef MEMBER
} Sdl;

typedef struct Device {
    SDL_AudioDeviceID id;
    Filler *fill;
    void *user;
    pid_t process; // a child that the host forks has this struct, but not the thread
} Device;

// SDL's audio is the whole process's.
static struct {
    pthread_mutex_t lock;
    Sdl sdl;
    void *alsa;
    unsigned users;
} audio = {PTHREAD_MUTEX_INITIALIZER};

static void say_nothing(void) {}

// It would print a dozen lines about a missing card.
static void silence_alsa(bool is_silent) {
    if (!audio.alsa) audio.alsa = dlopen("libasound.so.2", RTLD_LAZY);
    int (*set_handler)(void (*)(void)) =
        audio.alsa ? dlsym(audio.alsa, "snd_lib_error_set_handler") : NULL;
    if (set_handler) set_handler(is_silent ? say_nothing : NULL);
}

static const char *start(void) {
    Sdl *sdl = &audio.sdl;
    void *library = sdl->WasInit ? NULL : library_open(CRSN_SDL_FILE);
#define LOAD(name) &&(sdl->name = dlsym(library, "SDL_" #name))
    if (!sdl->WasInit && !(library SDL_FUNCTIONS(LOAD)))
        return "SDL2 cannot be loaded from " CRSN_SDL_FILE;
    // Ctrl-C is not SDL's to take.
    sdl->SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    silence_alsa(true);
    const char *problem = sdl->InitSubSystem(SDL_INIT_AUDIO) == 0 ? NULL : sdl->GetError();
    silence_alsa(false);
    if (!problem) sdl->SetHint(SOUND_HINT, "1");
    return problem;
}

static void audio_unlock(void) { pthread_mutex_unlock(&audio.lock); }

// Starts it for one more user. If that succeeds, no other VM can until audio_unlock.
static const Sdl *audio_acquire(Problem *problem) {
    pthread_mutex_lock(&audio.lock);
    const char *why = audio.users ? NULL : start();
    if (!why) {
        audio.users++;
        return &audio.sdl;
    }
    fail(problem, "%s", why);
    audio_unlock();
    return NULL;
}

static void audio_release(void) {
    if (--audio.users) return;
    audio.sdl.SetHint(SOUND_HINT, "0");
    audio.sdl.QuitSubSystem(SDL_INIT_AUDIO);
    if (!audio.sdl.WasInit(0)) audio.sdl.Quit();
}

static void fill_buffer(void *context, Uint8 *bytes, int size) {
    Device *device = context;
    device->fill(device->user, (Stereo *)bytes, (size_t)size / sizeof(Stereo));
}

Device *device_open(Filler *fill, void *user, Problem *problem) {
    Device *device = malloc(sizeof *device);
    *problem = (Problem){"out of memory"};
    const Sdl *sdl = device ? audio_acquire(problem) : NULL;
    if (!sdl) {
        free(device);
        return NULL;
    }
    *device = (Device){.fill = fill, .user = user, .process = getpid()};
    SDL_AudioSpec wanted = {.freq = SAMPLE_RATE,
                            .format = AUDIO_S16SYS,
                            .channels = 2,
                            .samples = DEVICE_BUFFER,
                            .callback = fill_buffer,
                            .userdata = device};
    silence_alsa(true);
    if ((device->id = sdl->OpenAudioDevice(NULL, 0, &wanted, NULL, 0))) {
        sdl->PauseAudioDevice(device->id, 0);
    } else {
        snprintf(problem->text, sizeof problem->text, "%s", sdl->GetError());
        audio_release();
        free(device);
        device = NULL;
    }
    silence_alsa(false);
    audio_unlock();
    return device;
}

void device_close(Device *device) {
    if (device->process == getpid()) {
        pthread_mutex_lock(&audio.lock);
        audio.sdl.CloseAudioDevice(device->id);
        audio_release();
        audio_unlock();
    }
    free(device);
}
#else
struct Device *device_open(Filler *, void *, Problem *problem) {
    *problem = (Problem){"this crsn was built without SDL2"};
    return NULL;
}

void device_close(struct Device *device) { (void)device; }
#endif
