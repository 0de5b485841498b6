// A file as samples at the mixer's rate, decoded a little at a time, from any place.
#pragma once

#include "common/soundtrack.h"
#include "decoders/decoder.h"

enum { STREAM_WINDOW = 1024 };

typedef struct Stream {
    Decoder *decoder;
    Resampler *resampler; // NULL if the rates are the same
    // The resampler looks a little past each end. If it sees the other end there, a loop has no
    // seam.
    bool wraps;
    bool is_damaged;
    int64_t frame; // the decoder's next, which may lie before the start or past the end
    Frame supplied[STREAM_WINDOW];
    int64_t first; // the sample that the window starts with
    size_t count;
    Stereo window[STREAM_WINDOW + 1];

    // For its owner.
    struct Stream *next;
    uint64_t voice;
} Stream;

// It must stay where it is. Returns false with the problem; close it either way.
bool stream_open(Stream *stream, const Source *source, bool wraps, Problem *problem);
double stream_length(const Stream *stream); // in samples
// That sample, and the one after it.
const Stereo *stream_at(Stream *stream, uint64_t index);
void stream_close(Stream *stream);
