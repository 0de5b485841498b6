// Starting voices, and changing them as they play.
#include <math.h>

#include "sound.h"

static const double TONE_VOLUME = 0.25, LOUDEST = 16, FASTEST = 64;

static bool is_within(crsn_call *call, const char *what, double value, double least, double most) {
    if (value >= least && value <= most) return true;
    call->host->fault(call->host, "%s must be a float from %.1f to %.1f", what, least, most);
    return false;
}

static bool is_pitch(crsn_call *call, double hertz) {
    return is_within(call, "a pitch", hertz, 1, SAMPLE_RATE / 2.0);
}
static bool is_volume(crsn_call *call, double volume) {
    return is_within(call, "a volume", volume, 0, LOUDEST);
}
static bool is_pan(crsn_call *call, double pan) { return is_within(call, "a pan", pan, -1, 1); }

static uint64_t time_at(const crsn_call *call, uint32_t index) {
    return index < call->count && call->in[index].i > 0 ? samples_in(call->in[index].u) : 0;
}

// The volume and the pan are the inputs from `first` on. It leaves the mixer locked, unless it
// gives NULL.
static Voice *start(crsn_call *call, uint32_t first, double volume, double step) {
    double pan = call->count > first + 1 ? call->in[first + 1].f : 0;
    if (call->count > first) volume = call->in[first].f;
    Mixer *mixer = is_volume(call, volume) && is_pan(call, pan) ? timeline_lock(call->host) : NULL;
    if (!mixer) return NULL;
    Voice *voice = mixer_start(mixer);
    voice->delay = timeline_delay(call->state);
    voice_glide(voice, &voice->volume, volume, 0);
    voice_glide(voice, &voice->pan, pan, 0);
    voice_glide(voice, &voice->step, step, 0);
    return voice;
}

// The pitch and the length are the inputs from `first` on.
static uint64_t start_tone(crsn_call *call, uint64_t wave, uint32_t first) {
    if (wave >= WAVE_COUNT) {
        call->host->fault(call->host, "a wave must be one of the WAVE_ constants");
        return 0;
    }
    double hertz = call->in[first].f;
    Voice *voice =
        is_pitch(call, hertz) ? start(call, first + 2, TONE_VOLUME, hertz / SAMPLE_RATE) : NULL;
    if (!voice) return 0;
    uint64_t number = voice->number;
    voice->wave = (uint8_t)wave;
    voice->length = call->in[first + 1].i < 0 ? ENDLESS : time_at(call, first + 1);
    voice->envelope.attack = SHORTEST_RAMP / 2;
    if (!voice->length) voice->number = 0;
    timeline_unlock(call->state);
    return number;
}

static void run_beep(crsn_call *call) { start_tone(call, WAVE_SINE, 0); }
static void run_tone(crsn_call *call) { call->out[0].u = start_tone(call, call->in[0].u, 1); }

static void run_play(crsn_call *call) {
    Sound *sound = call->state;
    const Clip *clip = call->in[0].object->data;
    Stream *stream = clip->is_streamed ? start_stream(call, &clip->source, call->data) : NULL;
    if (clip->is_streamed && !stream) return;
    if (stream) stream_at(stream, 0); // so that the device's thread does not have to
    Voice *voice = start(call, 1, 1, 1);
    if (!voice) return stream ? end_stream(call->host, stream) : (void)0;
    if (stream) {
        stream->voice = voice->number;
        stream->next = sound->streams;
        sound->streams = stream;
    }
    sound->played[voice - sound->mixer->voices] = call->in[0].object->handle;
    voice->clip = clip;
    voice->stream = stream;
    voice->loops = call->data;
    call->out[0].u = voice->number;
    timeline_unlock(call->state);
}

// Each row of this kind has a function that gets the voice, if that still plays.
typedef struct Change {
    void (*apply)(crsn_call *call, Voice *voice);
} Change;

static void run_change(crsn_call *call) {
    Mixer *mixer = timeline_lock(call->host);
    if (!mixer) return;
    Voice *voice = mixer_find(mixer, call->in[0].u);
    if (voice)
        ((const Change *)call->data)->apply(call, voice);
    else
        call->flags = CRSN_EOF;
    timeline_unlock(call->state);
}

static void set_pitch(crsn_call *call, Voice *voice) {
    if (voice->clip)
        call->host->fault(call->host, "that voice plays a sound, which has a speed but no pitch");
    else if (is_pitch(call, call->in[1].f))
        voice_glide(voice, &voice->step, call->in[1].f / SAMPLE_RATE, time_at(call, 2));
}

static void set_speed(crsn_call *call, Voice *voice) {
    if (!voice->clip)
        call->host->fault(call->host, "that voice plays a tone, which has a pitch but no speed");
    else if (is_within(call, "a speed", call->in[1].f, 0, FASTEST))
        voice_glide(voice, &voice->step, call->in[1].f, time_at(call, 2));
}

static void set_volume(crsn_call *call, Voice *voice) {
    if (is_volume(call, call->in[1].f))
        voice_glide(voice, &voice->volume, call->in[1].f, time_at(call, 2));
}

static void set_pan(crsn_call *call, Voice *voice) {
    if (is_pan(call, call->in[1].f))
        voice_glide(voice, &voice->pan, call->in[1].f, time_at(call, 2));
}

static uint64_t ramp_at(const crsn_call *call, uint32_t index) {
    return time_at(call, index) > SHORTEST_RAMP / 2 ? time_at(call, index) : SHORTEST_RAMP / 2;
}

static void set_envelope(crsn_call *call, Voice *voice) {
    if (is_within(call, "a sustain", call->in[3].f, 0, 1))
        voice->envelope = (Envelope){.attack = ramp_at(call, 1),
                                     .decay = ramp_at(call, 2),
                                     .sustain = call->in[3].f,
                                     .release = ramp_at(call, 4)};
}

static void stop(crsn_call *call, Voice *voice) {
    voice_release(voice, call->count > 1 ? ramp_at(call, 1) : voice->envelope.release);
}

static void seek(crsn_call *call, Voice *voice) {
    Sound *sound = call->state;
    if (!voice->clip || time_at(call, 1) >= voice->clip->count)
        return REFUSE(call, "that is not within a sound");
    voice_jump(sound->mixer, voice, (double)time_at(call, 1));
    sound->latest_voice = 0;
}

// A device has yet to play what was mixed last, and gets it in steps that pictures would show.
static void tell_position(crsn_call *call, Voice *voice) {
    Sound *sound = call->state;
    double position = voice->clip ? voice->position : (double)voice->age;
    if (sound->driver == BY_DEVICE)
        position -= (double)(2 * (uint64_t)DEVICE_BUFFER - timeline_delay(sound)) *
                    (voice->clip ? voice->step.value : 1);
    if (position < 0 && voice->clip && voice->loops && voice->age > 2 * (uint64_t)DEVICE_BUFFER)
        position += voice->clip->length;
    uint64_t now = microseconds_in(fmax(position, 0));
    if (sound->driver == BY_DEVICE && sound->latest_voice == voice->number &&
        sound->latest_position - now < microseconds_in(DEVICE_BUFFER))
        now = sound->latest_position;
    sound->latest_voice = voice->number;
    give_integer(call, sound->latest_position = now);
}

static void run_stop_all(crsn_call *call) {
    Mixer *mixer = timeline_lock(call->host);
    if (!mixer) return;
    for (Voice *voice = mixer->voices; voice < mixer->voices + VOICE_COUNT; voice++)
        if (voice->number) stop(call, voice);
    timeline_unlock(call->state);
}

static void run_wait(crsn_call *call) {
    for (Mixer *mixer; (mixer = timeline_lock(call->host));) {
        const Voice *voice = call->count ? mixer_find(mixer, call->in[0].u) : NULL;
        uint64_t left = !call->count ? mixer_left(mixer) : voice ? voice_left(voice) : 0;
        timeline_unlock(call->state);
        if (left == ENDLESS) return REFUSE(call, "that voice does not end by itself");
        if (!left || !timeline_wait(call->host, left)) return;
    }
}

static void run_note(crsn_call *call) {
    call->out[0].f = 440 * exp2(((double)call->in[0].i - 69) / 12);
    call->flags = crsn_class(call->out[0].f);
}

#define TONE "Rd.float'hertz Rd.int'microseconds"
#define MIX " [Rd.float'volume] [Rd.float'pan]"
#define WITHIN " [Rd.int'microseconds]"
#define CHANGE(name, signature, apply, doc)                                                   \
    {                                                                                         \
        name, signature, run_change, CRSN_NO_SHORT_FORM, doc, NULL, &(const Change) { apply } \
    }

const crsn_instruction voice_instructions[] = {
    {"beep", TONE MIX, run_beep, 0,
     "Start a sine tone, and go on. The volume is 0.25 unless given; the pan goes from -1.0, left, "
     "to 1.0."},
    {"sound-tone", "Wr.int'voice Rd'wave " TONE MIX, run_tone, CRSN_NO_SHORT_FORM,
     "Likewise any WAVE_, and give its voice, which is a number. With a negative time it goes on "
     "until it is stopped."},
    {"sound-play", "Wr.int'voice @sound" MIX, run_play, CRSN_NO_SHORT_FORM,
     "Start a sound, at a volume of 1.0 unless given."},
    {"sound-loop", "Wr.int'voice @sound" MIX, run_play, CRSN_NO_SHORT_FORM,
     "The same, over and over, until it is stopped or the sound is deleted.", NULL, ""},
    CHANGE("sound-envelope", "Rd'voice Rd.int'attack Rd.int'decay Rd.float'sustain Rd.int'release",
           set_envelope,
           "Make the voice rise, then fall to a share of its volume, and fade out as it ends. The "
           "times are in microseconds. Like every instruction that takes a voice, it sets eof if "
           "the voice has ended."),
    CHANGE("sound-pitch", "Rd'voice Rd.float'hertz" WITHIN, set_pitch,
           "Slide a tone to that pitch, at once or over a time."),
    CHANGE("sound-speed", "Rd'voice Rd.float'speed" WITHIN, set_speed,
           "Likewise a sound's speed, which starts as 1.0; 0.0 pauses it."),
    CHANGE("sound-volume", "Rd'voice Rd.float'volume" WITHIN, set_volume, "Likewise the volume."),
    CHANGE("sound-pan", "Rd'voice Rd.float'pan" WITHIN, set_pan, "Likewise the pan."),
    CHANGE("sound-position", "Wr.int'microseconds Rd'voice", tell_position,
           "How far into its sound or tone the voice is heard to be."),
    CHANGE("sound-seek", "Rd'voice Rd.int'microseconds", seek,
           "Move the voice to that time in its sound."),
    {"sound-stop", "", run_stop_all, 0, "Fade all voices out, each by its release."},
    CHANGE("sound-stop", "Rd'voice" WITHIN, stop, "Likewise one, or over that time."),
    {"sound-wait", "[Rd'voice]", run_wait, 0,
     "Wait until the voice has ended. Without an operand, wait for @audio and for all voices that "
     "end by themselves."},
    {"sound-note", "Wr.float'hertz Rd.int'note", run_note, CRSN_PURE,
     "The pitch of a MIDI note: 60 is middle C, and 69 is 440.0."},
    {0},
};
