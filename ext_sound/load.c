// A short sound is decoded as it is loaded. A long one keeps its file, and each voice that plays it
// decodes that as it goes.
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/whole_file.h"
#include "sound.h"

enum {
    LONGEST_DECODED = 15 * SAMPLE_RATE,
    LARGEST_READ = 2 << 20,  // a larger file stays on the disk
    LIBRARY_COST = 256 << 10 // about what a decoder and a resampler take
};

static void close_source(crsn_host *host, const Source *source) {
    host->release(host, (void *)source->bytes);
    if (source->fd >= 0) close(source->fd);
}

static bool open_source(crsn_call *call, Source *source) {
    *source = (Source){.fd = open_named_file(call, call->in[0].list)};
    struct stat status;
    if (source->fd < 0) return false;
    if (fstat(source->fd, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_size > LARGEST_READ) {
        source->size = status.st_size;
        return true;
    }
    Bytes file;
    bool is_read = read_and_close(call, source->fd, &file);
    *source = (Source){file.at, -1, (int64_t)file.count};
    return is_read;
}

static int64_t cost_of(const Stream *stream) {
    return stream->decoder ? LIBRARY_COST + (int64_t)stream->decoder->cost : 0;
}

Stream *start_stream(crsn_call *call, const Source *source, bool wraps) {
    crsn_host *host = call->host;
    Problem problem;
    Stream *stream = host->allocate(host, 1, sizeof *stream);
    if (!stream) return NULL;
    if (!stream_open(stream, source, wraps, &problem))
        REFUSE(call, "%s", problem.text);
    else if (host->account(host, cost_of(stream)))
        return stream;
    stream_close(stream);
    host->release(host, stream);
    return NULL;
}

void end_stream(crsn_host *host, Stream *stream) {
    host->account(host, -cost_of(stream));
    stream_close(stream);
    host->release(host, stream);
}

static Clip *clip_from(crsn_call *call, Stream *stream, const Source *source) {
    crsn_host *host = call->host;
    double length = stream_length(stream);
    if (length > 0x1p40) {
        REFUSE(call, CUT_SHORT);
        return NULL;
    }
    size_t count = (size_t)ceil(length);
    bool is_long = count > LONGEST_DECODED || count * sizeof(Stereo) > host->memory_left(host) / 2;
    Clip *clip = host->allocate(host, 1, sizeof *clip + (is_long ? 0 : count + 1) * sizeof(Stereo));
    if (!clip) return NULL;
    *clip = (Clip){.length = length, .count = count, .is_streamed = is_long, .source = *source};
    for (size_t i = 0; !is_long && i <= count; i++) clip->samples[i] = *stream_at(stream, i);
    // Its end shows whether all is there.
    if (is_long) {
        stream->wraps = false;
        stream_at(stream, count - 1);
    }
    if (!stream->is_damaged) return clip;
    host->release(host, clip);
    REFUSE(call, CUT_SHORT);
    return NULL;
}

Clip *load_clip(crsn_call *call) {
    Source source;
    if (!open_source(call, &source)) return NULL;
    Stream *stream = start_stream(call, &source, true);
    Clip *clip = stream ? clip_from(call, stream, &source) : NULL;
    if (stream) end_stream(call->host, stream);
    if (!clip || !clip->is_streamed) close_source(call->host, &source);
    return clip;
}

void free_clip(crsn_host *host, Clip *clip) {
    if (clip->is_streamed) close_source(host, &clip->source);
    host->release(host, clip);
}
