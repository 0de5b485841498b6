// MP3, by libmpg123. libsndfile could read it too, but only guesses the length of a file that has
// no index, and stops there.
#include "decoder.h"

static bool is_mp3(const Source *source) {
    enum { TAG_HEADER = 10 };
    uint8_t head[TAG_HEADER];
    if (!source_peek(source, 0, head, sizeof head)) return false;
    if (!source_has(source, 0, "ID3"))
        return head[0] == 0xff && (head[1] & 0xe0) == 0xe0 && head[1] & 6 && head[2] < 0xf0;
    int64_t after = TAG_HEADER + (head[6] << 21 | head[7] << 14 | head[8] << 7 | head[9]);
    return !source_has(source, after, "fLaC") && !source_has(source, after, "RIFF");
}

#ifdef CRSN_MPG123_FILE
// With 64-bit offsets asked for, its header would give some functions other names.
#define MPG123_NO_LARGENAME
#include <mpg123.h>
#include <stdio.h>

// clang-format off
#define FUNCTIONS(X) \
    X(mpg123_delete) X(mpg123_format) X(mpg123_format_none) X(mpg123_getformat) X(mpg123_init) \
    X(mpg123_length) X(mpg123_new) X(mpg123_open_handle) X(mpg123_rates) X(mpg123_read) \
    X(mpg123_replace_reader_handle) X(mpg123_scan) X(mpg123_seek)
// clang-format on

typedef struct Mp3 {
    Decoder is;
    FUNCTIONS(FUNCTION_MEMBER)
    int (*set)(mpg123_handle *handle, int parameter, long value, double real);
    mpg123_handle *handle;
} Mp3;

static ssize_t read_bytes(void *cursor, void *bytes, size_t count) {
    return cursor_read(cursor, bytes, (int64_t)count);
}
static off_t seek_bytes(void *cursor, off_t offset, int whence) {
    return cursor_seek(cursor, offset, whence);
}

static bool open_mp3(Decoder *decoder, Problem *problem) {
    enum { FRAMES_BEFORE_SEEK = 30 }; // at a low bit rate, a frame's data may start that far back
    if (!is_mp3(decoder->cursor.source)) return false;
    Mp3 *m = (Mp3 *)decoder, *functions = m;
    void *library = library_open(CRSN_MPG123_FILE);
    if (!(library FUNCTIONS(FUNCTION_FOUND)) || !(m->set = dlsym(library, "mpg123_param")))
        return fail(problem, "libmpg123 cannot be loaded from " CRSN_MPG123_FILE);
    m->mpg123_init();
    if (!(m->handle = m->mpg123_new(NULL, NULL))) return fail(problem, "out of memory");
    m->set(m->handle, MPG123_ADD_FLAGS, MPG123_QUIET | MPG123_GAPLESS | MPG123_SKIP_ID3V2, 0);
    m->set(m->handle, MPG123_PREFRAMES, FRAMES_BEFORE_SEEK, 0);
    const long *rates;
    size_t rate_count;
    m->mpg123_rates(&rates, &rate_count);
    m->mpg123_format_none(m->handle);
    while (rate_count--) m->mpg123_format(m->handle, *rates++, MPG123_STEREO, MPG123_ENC_FLOAT_32);
    m->mpg123_replace_reader_handle(m->handle, read_bytes, seek_bytes, NULL);
    long rate;
    if (m->mpg123_open_handle(m->handle, &decoder->cursor) != MPG123_OK ||
        m->mpg123_getformat(m->handle, &rate, NULL, NULL) != MPG123_OK)
        return fail(problem, "it starts as an MP3 file does, but has no sound of that kind");
    // Files that have been joined may differ in their rates, and are all brought to the first's.
    m->mpg123_format_none(m->handle);
    m->mpg123_format(m->handle, rate, MPG123_STEREO, MPG123_ENC_FLOAT_32);
    off_t count = m->mpg123_scan(m->handle) == MPG123_OK ? m->mpg123_length(m->handle) : -1;
    decoder->rate = (uint32_t)rate;
    decoder->count = (uint64_t)count;
    return count >= 0 || fail(problem, CUT_SHORT);
}

static size_t read_mp3(Decoder *decoder, Frame *frames, size_t count) {
    Mp3 *m = (Mp3 *)decoder;
    size_t size = 0;
    while (m->mpg123_read(m->handle, (void *)frames, count * sizeof(Frame), &size) ==
               MPG123_NEW_FORMAT &&
           !size)
        continue;
    return size / sizeof(Frame);
}

static bool seek_mp3(Decoder *decoder, uint64_t frame) {
    Mp3 *m = (Mp3 *)decoder;
    return m->mpg123_seek(m->handle, (off_t)frame, SEEK_SET) >= 0;
}

static void close_mp3(Decoder *decoder) {
    Mp3 *m = (Mp3 *)decoder;
    if (m->handle) m->mpg123_delete(m->handle);
}

const Format mp3_format = {sizeof(Mp3), open_mp3, read_mp3, seek_mp3, close_mp3};
#else
static bool open_mp3(Decoder *decoder, Problem *problem) {
    return is_mp3(decoder->cursor.source) && fail(problem, "this crsn was built without libmpg123");
}

const Format mp3_format = {sizeof(Decoder), open_mp3};
#endif
