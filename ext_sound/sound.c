// Raw samples, and the extension's tables.
#include "sound.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { MOST_AHEAD = SAMPLE_RATE / 10 };

static uint32_t write_sample(crsn_host *host, crsn_object *, uint64_t bits) {
    Sound *sound = host->state;
    double value = (crsn_value){bits}.f;
    float sample = isnan(value) ? 0 : (float)fmax(-1, fmin(1, value));
    for (Mixer *mixer; (mixer = timeline_lock(host));) {
        bool has_room = mixer_queued(mixer) < MOST_AHEAD + sound->frame_size;
        if (has_room) mixer_enqueue(mixer, sample, sample);
        timeline_unlock(sound);
        if (has_room || !timeline_wait(host, DEVICE_BUFFER)) break;
    }
    return isnan(value) ? CRSN_INVAL : 0;
}

static const crsn_type audio_type = {sizeof(crsn_type), "audio", .write = write_sample};
static const crsn_type *const types[] = {&audio_type, &clip_type, NULL};

static bool names_another_format(const char *path) {
    static const char suffixes[][6] = {".mp3", ".ogg", ".opus", ".flac", ".m4a", ".aac", ".aiff"};
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < sizeof suffixes / sizeof *suffixes; i++)
        if (strcasecmp(dot, suffixes[i]) == 0) return true;
    return false;
}

static void init(crsn_host *host) {
    Sound *sound = host->state;
    pthread_mutex_init(&sound->lock, NULL);
    if (sound->output && !*sound->output) sound->output = NULL;
    if (sound->output && names_another_format(sound->output))
        return host->fault(host, "sound is written as WAV, so the file cannot be named '%s'",
                           sound->output);
    if (!(sound->volume >= 0 && sound->volume <= 1))
        return host->fault(host, "the setting 'sound.volume' must be from 0 to 1");
    sound->track = (Soundtrack){timeline_after_frame, host};
    const crsn_object *audio = host->create(host, &audio_type);
    if (audio && host->define(host, "audio", audio->handle,
                              "Each float that is written, from -1.0 to 1.0, is one sample at "
                              "48,000 Hz. The writer waits when it is 0.1 s ahead."))
        host->provide(host, SOUND_SERVICE, &sound->track);
}

static const crsn_instruction instructions[] = {
    CRSN_TABLE(voice_instructions), CRSN_TABLE(clip_instructions), {0}};

static const crsn_constant constants[] = {
    {"WAVE_SINE", {WAVE_SINE}},
    {"WAVE_SQUARE", {WAVE_SQUARE}},
    {"WAVE_TRIANGLE", {WAVE_TRIANGLE}},
    {"WAVE_SAW", {WAVE_SAW}},
    {"WAVE_NOISE", {WAVE_NOISE}},
    {"SOUND_RATE", {SAMPLE_RATE}, "Samples in a second."},
    {0},
};

static const crsn_setting settings[] = {
    {"output", CRSN_SETTING_PATH, offsetof(Sound, output), NULL,
     "Write all sound to this WAV file, in place of a device and without waiting."},
    {"volume", CRSN_SETTING_FLOAT, offsetof(Sound, volume), "1.0",
     "The volume of all sound, from 0 to 1."},
    {0},
};

static void report(crsn_host *host) {
    host->report(host, ((const Sound *)host->state)->played, VOICE_COUNT);
}

static void note_needs(crsn_host *host, const char *instruction) {
    static const char *const decoders[] = {
#ifdef CRSN_SNDFILE_FILE
        CRSN_SNDFILE_FILE,
#endif
#ifdef CRSN_MPG123_FILE
        CRSN_MPG123_FILE,
#endif
#ifdef CRSN_OPENMPT_FILE
        CRSN_OPENMPT_FILE,
#endif
#ifdef CRSN_SOXR_FILE
        CRSN_SOXR_FILE,
#endif
        NULL};
    for (const char *const *file = decoders; *file && strcmp(instruction, "sound-load") == 0;
         file++)
        host->note_file(host, CRSN_FILE_LIBRARY, *file);
}

static const crsn_refusal refusals[] = {
    {"sound-load", NULL, true},
    {0},
};

CRSN_EXTENSION("sound", "Tones, sound files and raw samples.", instructions, constants, types,
               .settings = settings, .state_size = sizeof(Sound), .init = init,
               .close = timeline_end, .is_standard = true, .reports_handles = true,
               .refusals = refusals, .report = report, .note_needs = note_needs);
