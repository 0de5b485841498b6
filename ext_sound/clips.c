// Sounds as objects.
#include <math.h>

#include "sound.h"

static void sweep_streams(crsn_host *host) {
    Sound *sound = host->state;
    for (Stream **link = &sound->streams, *stream; (stream = *link);) {
        if (sound->mixer && mixer_find(sound->mixer, stream->voice)) {
            link = &stream->next;
            continue;
        }
        if (stream->is_damaged)
            host->log(host, CRSN_LOG_NOTICE,
                      "sound: part of a file was damaged, and has been left out");
        *link = stream->next;
        end_stream(host, stream);
    }
}

void clips_sweep(crsn_host *host) {
    Sound *sound = host->state;
    sweep_streams(host);
    for (Clip **link = &sound->deleted, *clip; (clip = *link);) {
        bool is_playing = false;
        for (int i = 0; sound->mixer && i < VOICE_COUNT; i++)
            is_playing |= sound->mixer->voices[i].number && sound->mixer->voices[i].clip == clip;
        if (is_playing)
            link = &clip->next;
        else {
            *link = clip->next;
            free_clip(host, clip);
        }
    }
}

static bool may_be_playing(const Sound *sound, uint64_t handle) {
    for (int i = 0; i < VOICE_COUNT; i++)
        if (sound->played[i] == handle) return true;
    return false;
}

// What would play it for ever stops; the rest plays on. The collector may come while the mixer is
// locked, but only for a sound that no voice has.
static void destroy(crsn_host *host, crsn_object *object) {
    Sound *sound = host->state;
    Clip *clip = object->data;
    if (!may_be_playing(sound, object->handle)) {
        if (!clip->is_streamed || !sound->streams) return free_clip(host, clip);
        clip->next = sound->deleted; // an old stream may still refer to it
        sound->deleted = clip;
        return;
    }
    Mixer *mixer = sound->mixer ? timeline_lock(host) : NULL;
    for (int i = 0; mixer && i < VOICE_COUNT; i++)
        if (mixer->voices[i].clip == clip && mixer->voices[i].number &&
            voice_left(&mixer->voices[i]) == ENDLESS)
            voice_release(&mixer->voices[i], SHORTEST_RAMP);
    clip->next = sound->deleted;
    sound->deleted = clip;
    if (mixer || !sound->mixer) clips_sweep(host);
    if (mixer) timeline_unlock(sound);
}

const crsn_type clip_type = {sizeof(crsn_type), "sound", .destroy = destroy};

static void give_clip(crsn_call *call, Clip *clip) {
    crsn_object *object = call->host->create(call->host, &clip_type);
    if (!object) return free_clip(call->host, clip);
    object->data = clip;
    call->out[0].u = object->handle;
}

static void run_load(crsn_call *call) {
    Clip *clip = load_clip(call);
    if (clip) give_clip(call, clip);
}

static void run_make(crsn_call *call) {
    const crsn_list *list = &call->in[0].object->list;
    if (!list->count) return REFUSE(call, "it has no samples");
    Clip *clip =
        call->host->allocate(call->host, 1, sizeof *clip + (list->count + 1) * sizeof(Stereo));
    if (!clip) return;
    for (; clip->count < list->count; clip->count++) {
        double value = (crsn_value){list->items[clip->count]}.f;
        int16_t sample = (int16_t)(isnan(value) ? 0 : lround(fmax(-1, fmin(1, value)) * INT16_MAX));
        clip->samples[clip->count] = (Stereo){sample, sample};
    }
    clip->samples[clip->count] = clip->samples[0];
    clip->length = (double)clip->count;
    give_clip(call, clip);
}

static void run_length(crsn_call *call) {
    give_integer(call, microseconds_in(((const Clip *)call->in[0].object->data)->length));
}

const crsn_instruction clip_instructions[] = {
    {"sound-load", "Wr.new:sound Text'path", run_load, CRSN_NO_SHORT_FORM,
     "A new sound from a WAV, AIFF, FLAC, Ogg, MP3 or tracker file; or refused."},
    {"sound-make", "Wr.new:sound @Items'samples", run_make, CRSN_NO_SHORT_FORM,
     "A new sound from floats, as @audio takes them."},
    {"sound-length", "Wr.int'microseconds @sound", run_length, CRSN_NO_SHORT_FORM,
     "How long a sound is."},
    {0},
};
