// Voices and raw samples into one stereo stream. It knows no clock, so it always gives the same.
#pragma once

#include "stream.h"

enum { VOICE_COUNT = 32, QUEUE_SIZE = 1 << 16, SHORTEST_RAMP = SAMPLE_RATE / 200 };
enum { WAVE_SINE, WAVE_SQUARE, WAVE_TRIANGLE, WAVE_SAW, WAVE_NOISE, WAVE_COUNT };
constexpr uint64_t ENDLESS = UINT64_MAX;

typedef struct Clip {
    struct Clip *next; // among those that are deleted, but may still be playing
    double length;     // in samples; at another rate, it need not have been a whole number
    size_t count;      // that, rounded up
    bool is_streamed;  // from the source, so it has no samples here
    Source source;
    Stereo samples[]; // one more than the count, as a loop would go on
} Clip;

// A value on its way to another. Nothing that is heard may jump, as that would click.
typedef struct Glide {
    double value, target;
    uint64_t left;
} Glide;

// All times are in samples.
typedef struct Envelope {
    uint64_t attack, decay, release;
    double sustain;
} Envelope;

typedef struct Voice {
    uint64_t number;  // 0 if it is free
    const Clip *clip; // or else it is a wave
    Stream *stream;   // if the clip is streamed
    uint8_t wave;
    bool loops, has_jumped;
    double position; // in the clip, or in the wave's cycle
    Glide step, volume, pan;
    Envelope envelope;
    uint64_t delay, age, length; // the release is the last part of the length
    double level;                // of the envelope
    uint32_t noise;
    float last[2];
} Voice;

typedef struct Mixer {
    Voice voices[VOICE_COUNT];
    uint64_t last_number;
    float offset[2]; // what is left of the latest jumps, which it fades out
    double volume;

    float queue[QUEUE_SIZE][2];
    uint64_t written, taken;
    // In real time a queue that ran dry waits this long, so that the writer can get ahead again.
    uint32_t head_start, waited;
} Mixer;

void mixer_mix(Mixer *mixer, Stereo *samples, size_t count);
// Takes a free voice, or else the one that will be missed least.
Voice *mixer_start(Mixer *mixer);
Voice *mixer_find(Mixer *mixer, uint64_t number); // NULL if it has ended
uint64_t mixer_left(const Mixer *mixer);          // until all has ended that will end by itself

static inline uint64_t mixer_queued(const Mixer *mixer) { return mixer->written - mixer->taken; }
static inline void mixer_enqueue(Mixer *mixer, float left, float right) {
    float *place = mixer->queue[mixer->written++ % QUEUE_SIZE];
    place[0] = left;
    place[1] = right;
}

uint64_t voice_left(const Voice *voice); // or ENDLESS
void voice_release(Voice *voice, uint64_t within);
void voice_jump(Mixer *mixer, Voice *voice, double position);
// A voice that has not been heard yet gets there at once, unless a time is given.
void voice_glide(const Voice *voice, Glide *glide, double target, uint64_t time);
