// Files into stereo floats. Each kind of file has a library of its own, opened when it is needed.
// Decoding may go on in the device's thread, so nothing here uses the host.
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/library.h"

typedef struct Problem {
    char text[200];
} Problem;
__attribute__((format(printf, 2, 3))) bool fail(Problem *problem, const char *format, ...); // false
#define CUT_SHORT "the file is damaged or cut short"

// A file's bytes: in memory, or else behind a descriptor.
typedef struct Source {
    const uint8_t *bytes;
    int fd;
    int64_t size;
} Source;

// A place in one part of a source. The functions are as libraries want them for a file.
typedef struct Cursor {
    const Source *source;
    int64_t first, size, at;
} Cursor;
int64_t cursor_read(Cursor *cursor, void *bytes, int64_t count);
int64_t cursor_seek(Cursor *cursor, int64_t offset, int whence); // the new place, or -1
bool source_peek(const Source *source, int64_t offset, void *bytes, size_t count);
bool source_has(const Source *source, int64_t offset, const char *text);

typedef float Frame[2];

typedef struct Decoder {
    const struct Format *format;
    Cursor cursor;
    uint32_t rate;
    uint64_t count; // of frames
    uint64_t cost;  // about how much memory its library takes
} Decoder;

typedef struct Format {
    size_t size; // of its own struct, which starts with a Decoder
    // Sets the rate and the count. It leaves the problem empty if the file is of another kind.
    bool (*open)(Decoder *decoder, Problem *problem);
    size_t (*read)(Decoder *decoder, Frame *frames, size_t count); // 0 at the end, or on damage
    bool (*seek)(Decoder *decoder, uint64_t frame);
    void (*close)(Decoder *decoder); // also after `open` has failed
} Format;
extern const Format mp3_format, sndfile_format, tracker_format;

Decoder *decoder_open(const Source *source, Problem *problem); // NULL with the problem
uint64_t decoder_skip(Decoder *decoder, uint64_t count);       // returns how many there were
void decoder_close(Decoder *decoder);

// resampler.c. It pulls frames from `supply`, which always gives some.
typedef struct Resampler Resampler;
typedef size_t Supplier(void *user, const void **frames, size_t wanted);
Resampler *resampler_open(uint32_t from, uint32_t to, Supplier *supply, void *user,
                          Problem *problem);
size_t resampler_read(Resampler *resampler, Frame *frames, size_t count);
void resampler_restart(Resampler *resampler);
void resampler_close(Resampler *resampler);
