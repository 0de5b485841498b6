// Files into samples, by SDL2_mixer. Only its decoders are used: its own mixing follows a device,
// and so could not be repeated.
#include <stdio.h>
#include <string.h>

#include "common/whole_file.h"
#include "device.h"

static Clip *fail(Problem *problem, const char *text) {
    return snprintf(problem->text, sizeof problem->text, "%s", text), NULL;
}

#ifdef CRSN_MIXER_FILE
#include <SDL_mixer.h>
#include <dlfcn.h>

#include "common/library.h"

#define CUT_SHORT "the file is cut short"

static bool has_at(const Bytes *file, size_t offset, const char *text) {
    return file->count >= offset + strlen(text) &&
           memcmp(file->at + offset, text, strlen(text)) == 0;
}

static const char *check_ogg(const Bytes *file) {
    enum { HEADER = 27, FLAGS = 5, IS_LAST = 4 };
    bool has_ended = false;
    for (size_t at = 0; has_at(file, at, "OggS");) {
        const uint8_t *page = file->at + at;
        if (at + HEADER > file->count || (at += HEADER + page[HEADER - 1]) > file->count)
            return CUT_SHORT;
        for (int i = 0; i < page[HEADER - 1]; i++) at += page[HEADER + i];
        has_ended = page[FLAGS] & IS_LAST && at <= file->count;
    }
    return has_ended ? NULL : "the file is damaged or cut short";
}

// The decoders take any bytes for a tracker's, and a file that is cut short for a shorter one.
static const char *check(const Bytes *file) {
    static const struct {
        size_t offset;
        const char *text;
    } marks[] = {{0, "ID3"},    {0, "\xff\xfb"},         {0, "\xff\xf3"},
                 {8, "AIFF"},   {0, "Extended Module:"}, {0, "IMPM"},
                 {44, "SCRM"},  {1080, "M.K."},          {1080, "M!K!"},
                 {1080, "FLT"}, {1081, "CHN"},           {1082, "CH"}};
    if (has_at(file, 0, "OggS")) return check_ogg(file);
    if (has_at(file, 0, "RIFF") && has_at(file, 8, "WAVE")) {
        // One that was written to a pipe claims all that there could be.
        uint32_t size = little_endian(file->at + 4, 4);
        return size > file->count && size < 0x7fff0000 ? CUT_SHORT : NULL;
    }
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (has_at(file, marks[i].offset, marks[i].text)) return NULL;
    return "it is no WAV, Ogg, MP3 or tracker file";
}

#define MIX(name) ((__typeof__(Mix_##name) *)dlsym(library, "Mix_" #name))

// A small file can stand for hours. Older releases of the library cannot tell.
static bool is_too_long(crsn_host *host, const Sdl *sdl, void *library, const Bytes *file) {
    double (*duration)(Mix_Music *) = dlsym(library, "Mix_MusicDuration");
    Mix_Music *music =
        duration ? MIX(LoadMUS_RW)(sdl->RWFromConstMem(file->at, (int)file->count), 1) : NULL;
    double bytes = music ? duration(music) * SAMPLE_RATE * sizeof(Stereo) : 0;
    if (music) MIX(FreeMusic)(music);
    return bytes > (double)host->memory_left(host) || bytes > INT32_MAX / 2;
}

static Clip *decode_by(crsn_host *host, const Sdl *sdl, void *library, const Bytes *file,
                       Problem *problem) {
    if (is_too_long(host, sdl, library, file))
        return fail(problem, "it is too long to keep in memory");
    Mix_Chunk *chunk = MIX(LoadWAV_RW)(sdl->RWFromConstMem(file->at, (int)file->count), 1);
    if (!chunk) return fail(problem, sdl->GetError());
    size_t count = chunk->alen / sizeof(Stereo);
    Clip *clip = count ? host->allocate(host, 1, sizeof *clip + chunk->alen)
                       : fail(problem, "it has no samples");
    if (clip) clip->count = count, memcpy(clip->samples, chunk->abuf, chunk->alen);
    MIX(FreeChunk)(chunk);
    return clip;
}

Clip *decode_clip(crsn_host *host, const Bytes *file, Problem *problem) {
    if (check(file)) return fail(problem, check(file));
    void *library = library_open(CRSN_MIXER_FILE);
    if (!library) return fail(problem, "SDL2_mixer cannot be loaded from " CRSN_MIXER_FILE);
    const Sdl *sdl = audio_acquire(true, problem);
    if (!sdl) return NULL;
    Clip *clip = NULL;
    if (MIX(QuerySpec)(NULL, NULL, NULL)) {
        fail(problem, "the host program uses SDL2_mixer itself");
    } else if (MIX(OpenAudioDevice)(SAMPLE_RATE, AUDIO_S16SYS, 2, DEVICE_BUFFER, NULL, 0) != 0) {
        fail(problem, sdl->GetError());
    } else {
        clip = decode_by(host, sdl, library, file, problem);
        MIX(CloseAudio)();
        MIX(Quit)();
    }
    audio_release();
    return audio_unlock(), clip;
}
#else
Clip *decode_clip(crsn_host *host, const Bytes *file, Problem *problem) {
    (void)host, (void)file;
    return fail(problem, "this crsn was built without SDL2_mixer");
}
#endif
