#include "mixer.h"

#include <math.h>

enum { BLOCK = 256 };
static const float FADE = 0.99F, INAUDIBLE = 1e-5F;

static uint64_t smaller(uint64_t a, uint64_t b) { return a < b ? a : b; }

static void fade_from(Mixer *mixer, const float last[2]) {
    mixer->offset[0] += last[0];
    mixer->offset[1] += last[1];
}

uint64_t voice_left(const Voice *voice) {
    uint64_t left = voice->length == ENDLESS ? ENDLESS : voice->length - voice->age;
    double step = fmax(voice->step.value, voice->step.target);
    if (voice->clip && !voice->loops && voice->step.target > 0)
        left = smaller(
            left, (uint64_t)fmin(ceil((voice->clip->length - voice->position) / step), 1e18) ?: 1);
    return left == ENDLESS ? left : left + voice->delay;
}

uint64_t mixer_left(const Mixer *mixer) {
    uint64_t most = mixer_queued(mixer);
    for (const Voice *voice = mixer->voices; voice < mixer->voices + VOICE_COUNT; voice++)
        if (voice->number && voice_left(voice) != ENDLESS && voice_left(voice) > most)
            most = voice_left(voice);
    return most;
}

Voice *mixer_start(Mixer *mixer) {
    Voice *chosen = mixer->voices;
    for (Voice *voice = chosen; voice < mixer->voices + VOICE_COUNT && chosen->number; voice++)
        if (!voice->number || voice_left(voice) < voice_left(chosen) ||
            (voice_left(voice) == voice_left(chosen) && voice->number < chosen->number))
            chosen = voice;
    if (chosen->number) fade_from(mixer, chosen->last);
    *chosen = (Voice){.number = ++mixer->last_number,
                      .length = ENDLESS,
                      .has_jumped = true,
                      .envelope = {.release = SHORTEST_RAMP, .sustain = 1}};
    chosen->noise = (uint32_t)chosen->number * 2654435761U;
    return chosen;
}

Voice *mixer_find(Mixer *mixer, uint64_t number) {
    for (Voice *voice = mixer->voices; number && voice < mixer->voices + VOICE_COUNT; voice++)
        if (voice->number == number) return voice;
    return NULL;
}

void voice_release(Voice *voice, uint64_t within) {
    voice->envelope.release = within;
    voice->length = smaller(voice->length, voice->age + within);
}

void voice_jump(Mixer *mixer, Voice *voice, double position) {
    fade_from(mixer, voice->last);
    voice->last[0] = voice->last[1] = 0;
    voice->position = position;
    voice->has_jumped = true;
}

void voice_glide(const Voice *voice, Glide *glide, double target, uint64_t time) {
    glide->target = target;
    glide->left = voice->age && time < SHORTEST_RAMP ? SHORTEST_RAMP : time;
    if (!glide->left) glide->value = target;
}

static double next_of(Glide *glide) {
    if (glide->left) glide->value += (glide->target - glide->value) / (double)glide->left--;
    return glide->value;
}

// The release starts from wherever the level is, and a short note still gets its attack.
static double next_level(Voice *voice) {
    const Envelope *envelope = &voice->envelope;
    uint64_t age = voice->age, left = voice->length - age;
    if (left <= envelope->release &&
        (age >= envelope->attack || left <= age || left <= SHORTEST_RAMP))
        return voice->level -= voice->level / (double)left;
    if (age < envelope->attack)
        return voice->level += (1 - voice->level) / (double)(envelope->attack - age);
    if (age - envelope->attack < envelope->decay)
        return voice->level = 1 - (1 - envelope->sustain) * (double)(age - envelope->attack) /
                                      (double)envelope->decay;
    return voice->level =
               age ? voice->level + (envelope->sustain - voice->level) / SHORTEST_RAMP * 8
                   : envelope->sustain;
}

// Rounds the corner of a step from -1 to 1 at phase 0, which would otherwise fold back as false
// pitches.
static double smoothing(double phase, double step) {
    double after = 1 - phase / step, before = 1 - (1 - phase) / step;
    return after > 0 ? -after * after : before > 0 ? before * before : 0;
}

static double next_of_wave(Voice *voice, double step) {
    double phase = voice->position, opposite = phase + (phase < 0.5 ? 0.5 : -0.5);
    voice->position += step - (phase + step >= 1);
    switch (voice->wave) {
    case WAVE_SINE: return sin(2 * M_PI * phase);
    case WAVE_SQUARE:
        return (phase < 0.5 ? 1 : -1) + smoothing(phase, step) - smoothing(opposite, step);
    case WAVE_TRIANGLE:
        return phase < 0.25 ? 4 * phase : phase < 0.75 ? 2 - 4 * phase : 4 * phase - 4;
    case WAVE_SAW: return 2 * opposite - 1 - smoothing(opposite, step);
    default:
        if (phase + step >= 1) voice->noise = voice->noise * 1664525 + 1013904223;
        return (int32_t)voice->noise / 2147483648.0;
    }
}

static void next_of_clip(Voice *voice, double step, double sample[2]) {
    const Clip *clip = voice->clip;
    size_t index = (size_t)voice->position;
    const Stereo *pair = voice->stream ? stream_at(voice->stream, index) : &clip->samples[index];
    double share = voice->position - (double)index;
    Stereo a = pair[0], b = pair[voice->loops || index + 1 < clip->count];
    sample[0] = (a.left + (b.left - a.left) * share) / INT16_MAX;
    sample[1] = (a.right + (b.right - a.right) * share) / INT16_MAX;
    voice->position += step;
    if (voice->position < clip->length) return;
    voice->position = fmod(voice->position, clip->length);
    if (!voice->loops) voice->length = voice->age + 1;
}

// `jumps` gets what must be faded out from each sample on.
static void add_voice(Voice *voice, float (*sums)[2], float (*jumps)[2], size_t count) {
    size_t at = smaller(voice->delay, count);
    for (voice->delay -= at; at < count && voice->age < voice->length; at++, voice->age++) {
        double step = next_of(&voice->step), pan = next_of(&voice->pan), sample[2];
        double gain = next_level(voice) * next_of(&voice->volume);
        if (voice->clip)
            next_of_clip(voice, step, sample);
        else
            sample[0] = sample[1] = next_of_wave(voice, step);
        for (int side = 0; side < 2; side++) {
            sums[at][side] += voice->last[side] =
                (float)(sample[side] * gain * fmin(1, side ? 1 + pan : 1 - pan));
            if (voice->has_jumped) jumps[at][side] -= voice->last[side];
        }
        voice->has_jumped = false;
    }
    if (voice->age < voice->length) return;
    for (int side = 0; side < 2; side++) jumps[at][side] += voice->last[side];
    voice->number = 0;
}

static void add_queue(Mixer *mixer, float (*sums)[2], float (*jumps)[2], size_t count) {
    for (size_t at = 0; at < count && mixer_queued(mixer); at++) {
        if (mixer->waited < mixer->head_start) {
            mixer->waited++;
            continue;
        }
        const float *sample = mixer->queue[mixer->taken++ % QUEUE_SIZE];
        for (int side = 0; side < 2; side++) {
            sums[at][side] += sample[side];
            if (mixer->head_start && mixer->waited == mixer->head_start)
                jumps[at][side] -= sample[side];
            if (mixer->head_start && !mixer_queued(mixer)) jumps[at + 1][side] += sample[side];
        }
        mixer->waited = mixer_queued(mixer) ? mixer->head_start + 1 : 0;
    }
}

static int16_t finish_sample(Mixer *mixer, int side, float sum) {
    float *offset = &mixer->offset[side];
    double value = (sum + *offset) * mixer->volume;
    *offset = fabsf(*offset) < INAUDIBLE ? 0 : *offset * FADE;
    return (int16_t)lround(fmax(-1, fmin(1, value)) * INT16_MAX);
}

void mixer_mix(Mixer *mixer, Stereo *samples, size_t count) {
    for (size_t size; (size = smaller(count, BLOCK)); count -= size) {
        float sums[BLOCK][2] = {0}, jumps[BLOCK + 1][2] = {0};
        for (Voice *voice = mixer->voices; voice < mixer->voices + VOICE_COUNT; voice++)
            if (voice->number) add_voice(voice, sums, jumps, size);
        add_queue(mixer, sums, jumps, size);
        for (size_t at = 0; at < size; at++) {
            fade_from(mixer, jumps[at]);
            *samples++ = (Stereo){finish_sample(mixer, 0, sums[at][0]),
                                  finish_sample(mixer, 1, sums[at][1])};
        }
        fade_from(mixer, jumps[size]);
    }
}
