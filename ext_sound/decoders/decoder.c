#include "decoder.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SLOWEST = 100, FASTEST = 1000000 };

bool fail(Problem *problem, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem->text, sizeof problem->text, format, arguments);
    va_end(arguments);
    return false;
}

int64_t cursor_read(Cursor *cursor, void *bytes, int64_t count) {
    const Source *source = cursor->source;
    if (count > cursor->size - cursor->at) count = cursor->size - cursor->at;
    if (count <= 0) return 0;
    int64_t offset = cursor->first + cursor->at;
    ssize_t got = count;
    if (source->bytes)
        memcpy(bytes, source->bytes + offset, (size_t)count);
    else
        while ((got = pread(source->fd, bytes, (size_t)count, offset)) < 0 && errno == EINTR)
            continue;
    if (got <= 0) return 0;
    cursor->at += got;
    return got;
}

int64_t cursor_seek(Cursor *cursor, int64_t offset, int whence) {
    int64_t from = whence == SEEK_CUR ? cursor->at : whence == SEEK_END ? cursor->size : 0;
    if (offset < -from || offset > INT64_MAX - from) return -1;
    return cursor->at = from + offset;
}

bool source_peek(const Source *source, int64_t offset, void *bytes, size_t count) {
    Cursor cursor = {.source = source, .size = source->size, .at = offset};
    return cursor_read(&cursor, bytes, (int64_t)count) == (int64_t)count;
}

bool source_has(const Source *source, int64_t offset, const char *text) {
    char found[32];
    return source_peek(source, offset, found, strlen(text)) &&
           memcmp(found, text, strlen(text)) == 0;
}

static bool is_playable(const Decoder *decoder, Problem *problem) {
    if (decoder->rate < SLOWEST || decoder->rate > FASTEST)
        return fail(problem, "it claims to have %u samples a second", decoder->rate);
    return decoder->count || fail(problem, "it has no samples");
}

// Some trackers' files have no mark at all, so those come last.
Decoder *decoder_open(const Source *source, Problem *problem) {
    static const Format *const formats[] = {&mp3_format, &sndfile_format, &tracker_format};
    *problem = (Problem){""};
    for (size_t i = 0; i < sizeof formats / sizeof(Format *) && !*problem->text; i++) {
        Decoder *decoder = calloc(1, formats[i]->size);
        if (!decoder) {
            fail(problem, "out of memory");
            return NULL;
        }
        *decoder = (Decoder){formats[i], {.source = source, .size = source->size}};
        if (formats[i]->open(decoder, problem) && is_playable(decoder, problem)) return decoder;
        decoder_close(decoder);
    }
    if (!*problem->text) fail(problem, "it is no WAV, AIFF, FLAC, Ogg, MP3 or tracker file");
    return NULL;
}

uint64_t decoder_skip(Decoder *decoder, uint64_t count) {
    enum { AT_ONCE = 1024 };
    Frame frames[AT_ONCE];
    uint64_t done = 0;
    for (size_t got = 1; got && done < count; done += got)
        got =
            decoder->format->read(decoder, frames, count - done < AT_ONCE ? count - done : AT_ONCE);
    return done;
}

void decoder_close(Decoder *decoder) {
    if (decoder && decoder->format->close) decoder->format->close(decoder);
    free(decoder);
}
