#include "stream.h"

#include <math.h>
#include <string.h>

enum {
    LEAD_IN = 512,             // frames that the resampler needs before its output is right
    NEAR_ENOUGH = SAMPLE_RATE, // samples that are quicker to decode than to seek over
    SHORT_FILE = 1 << 20,      // frames that can be read from the start, which is always exact
};

static void place_decoder(Stream *s, uint64_t frame) {
    Decoder *decoder = s->decoder;
    bool is_short = decoder->count < SHORT_FILE;
    s->is_damaged |= !decoder->format->seek(decoder, is_short ? 0 : frame) ||
                     (is_short && decoder_skip(decoder, frame) < frame);
}

static int64_t within(int64_t frame, int64_t count) { return (frame % count + count) % count; }

static size_t supply(void *user, const void **frames, size_t wanted) {
    Stream *s = user;
    int64_t count = (int64_t)s->decoder->count, at = within(s->frame, count);
    bool is_silent = !s->wraps && s->frame != at;
    if (wanted > STREAM_WINDOW) wanted = STREAM_WINDOW;
    if ((int64_t)wanted > count - at) wanted = (size_t)(count - at);
    if (!at && !is_silent) place_decoder(s, 0);
    size_t got = is_silent ? 0 : s->decoder->format->read(s->decoder, s->supplied, wanted);
    s->is_damaged |= !got && !is_silent;
    if (!got) memset(s->supplied, 0, (got = wanted) * sizeof(Frame));
    // One such value would spread through all the rest.
    for (size_t i = 0; i < 2 * got; i++) {
        float *value = &s->supplied[i / 2][i % 2];
        if (!(fabsf(*value) < 1e6F)) *value = isnan(*value) ? 0 : copysignf(1, *value);
    }
    s->frame += (int64_t)got;
    *frames = s->supplied;
    return got;
}

static int64_t common_factor(int64_t a, int64_t b) { return b ? common_factor(b, a % b) : a; }

// It starts at a time that has both a frame and a sample, so every start gives the same samples.
static void go_before(Stream *s, int64_t index) {
    int64_t factor = common_factor(s->decoder->rate, SAMPLE_RATE);
    int64_t frames = s->decoder->rate / factor, samples = SAMPLE_RATE / factor;
    int64_t lead_in = LEAD_IN * (int64_t)(s->decoder->rate / SAMPLE_RATE + 1);
    int64_t periods = index / samples - (s->resampler ? lead_in / frames + 1 : 0);
    s->frame = periods * frames;
    s->first = periods * samples;
    s->count = 0;
    int64_t at = within(s->frame, (int64_t)s->decoder->count);
    if (at && (s->wraps || at == s->frame)) place_decoder(s, (uint64_t)at);
    if (s->resampler) resampler_restart(s->resampler);
}

static int16_t sample_of(float value) {
    return (int16_t)lrintf(fmaxf(INT16_MIN, fminf(INT16_MAX, value * -INT16_MIN)));
}

// The last sample stays, as the first.
static void move_on(Stream *s) {
    Frame resampled[STREAM_WINDOW] = {0};
    const void *frames = resampled;
    size_t got = s->resampler
                     ? resampler_read(s->resampler, resampled, STREAM_WINDOW) ?: STREAM_WINDOW
                     : supply(s, &frames, STREAM_WINDOW);
    if (s->count) {
        s->window[0] = s->window[s->count - 1];
        s->first += (int64_t)s->count - 1;
        s->count = 1;
    }
    for (const Frame *frame = frames; got--; frame++)
        s->window[s->count++] = (Stereo){sample_of((*frame)[0]), sample_of((*frame)[1])};
}

const Stereo *stream_at(Stream *s, uint64_t index) {
    int64_t at = (int64_t)index;
    if (!s->count || at < s->first || at > s->first + NEAR_ENOUGH) go_before(s, at);
    while (at + 1 >= s->first + (int64_t)s->count) move_on(s);
    return &s->window[at - s->first];
}

bool stream_open(Stream *s, const Source *source, bool wraps, Problem *problem) {
    s->wraps = wraps;
    if (!(s->decoder = decoder_open(source, problem))) return false;
    return s->decoder->rate == SAMPLE_RATE ||
           (s->resampler = resampler_open(s->decoder->rate, SAMPLE_RATE, supply, s, problem));
}

double stream_length(const Stream *s) {
    return (double)s->decoder->count * SAMPLE_RATE / s->decoder->rate;
}

void stream_close(Stream *s) {
    resampler_close(s->resampler);
    decoder_close(s->decoder);
}
