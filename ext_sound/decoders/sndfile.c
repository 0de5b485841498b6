// WAV, AIFF, FLAC, Ogg and the rest of what libsndfile reads.
#include "decoder.h"

#ifdef CRSN_SNDFILE_FILE
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>

#include "common/whole_file.h"

#define FUNCTIONS(X) \
    X(sf_close) X(sf_error) X(sf_open_virtual) X(sf_readf_float) X(sf_seek) X(sf_strerror)

enum { MOST_VALUES = 4096, MOST_LINKS = 256 };

// Ogg files can be joined end to end. The library would stop after the first, so it gets each
// alone.
typedef struct Link {
    int64_t first, size;
    uint64_t count;
} Link;

typedef struct Sndfile {
    Decoder is;
    FUNCTIONS(FUNCTION_MEMBER)
    SNDFILE *file;
    SF_INFO info;
    Link links[MOST_LINKS];
    uint32_t link_count, link; // the latter is the one that is open
} Sndfile;

static sf_count_t size_of(void *cursor) { return ((Cursor *)cursor)->size; }
static sf_count_t place_of(void *cursor) { return ((Cursor *)cursor)->at; }
static sf_count_t seek_bytes(sf_count_t offset, int whence, void *cursor) {
    return cursor_seek(cursor, offset, whence);
}
static sf_count_t read_bytes(void *bytes, sf_count_t count, void *cursor) {
    return cursor_read(cursor, bytes, count);
}

static bool find_links(Sndfile *s, Problem *problem) {
    enum { HEADER = 27, FLAGS = 5, IS_FIRST = 2, IS_LAST = 4 };
    const Source *source = s->is.cursor.source;
    uint8_t page[HEADER], sizes[UINT8_MAX];
    bool has_ended = true;
    for (int64_t at = 0; source_has(source, at, "OggS");) {
        if (!source_peek(source, at, page, HEADER) ||
            !source_peek(source, at + HEADER, sizes, page[HEADER - 1]))
            return fail(problem, CUT_SHORT);
        if (!at || (has_ended && page[FLAGS] & IS_FIRST)) {
            if (s->link_count == MOST_LINKS) return fail(problem, "it joins too many Ogg files");
            s->links[s->link_count++].first = at;
        }
        at += HEADER + page[HEADER - 1];
        for (int i = 0; i < page[HEADER - 1]; i++) at += sizes[i];
        has_ended = page[FLAGS] & IS_LAST && at <= source->size;
        s->links[s->link_count - 1].size = at - s->links[s->link_count - 1].first;
    }
    return has_ended || fail(problem, CUT_SHORT);
}

// The library would take it for a shorter one. One that was written to a pipe claims all that there
// could be.
static bool is_short_wav(const Source *source) {
    uint8_t bytes[4];
    if (!source_has(source, 0, "RIFF") || !source_peek(source, 4, bytes, 4)) return false;
    return little_endian(bytes, 4) > source->size && little_endian(bytes, 4) < 0x7fff0000;
}

static bool open_link(Sndfile *s, uint32_t index) {
    SF_VIRTUAL_IO functions = {size_of, seek_bytes, read_bytes, NULL, place_of};
    if (s->file) s->sf_close(s->file);
    s->link = index;
    s->is.cursor = (Cursor){s->is.cursor.source, s->links[index].first, s->links[index].size};
    s->info = (SF_INFO){0};
    return (s->file = s->sf_open_virtual(&functions, SFM_READ, &s->info, &s->is.cursor));
}

// For each channel: left, right, both, or neither, which is for the subwoofer's.
static const char *sides_of(const SF_INFO *info) {
    static const char *const usual[] = {"B",     "LR",     "LRB",     "LRLR",
                                        "LRBLR", "LRB-LR", "LRB-BLR", "LRB-LRLR"},
                             *const ogg[] = {"B",     "LR",     "LBR",     "LRLR",
                                             "LBRLR", "LBRLR-", "LBRLRB-", "LBRLRLR-"};
    bool is_ogg = (info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG;
    return info->channels > 8 ? NULL : (is_ogg ? ogg : usual)[info->channels - 1];
}

static size_t read_link(Sndfile *s, Frame *frames, size_t count) {
    float values[MOST_VALUES];
    size_t channels = (size_t)s->info.channels, most = MOST_VALUES / channels;
    sf_count_t got = s->sf_readf_float(s->file, values, (sf_count_t)(count < most ? count : most));
    if (got <= 0) return 0;
    const char *sides = sides_of(&s->info);
    memset(frames, 0, (size_t)got * sizeof(Frame));
    for (int side = 0; side < 2; side++) {
        float total = 0;
        for (size_t channel = 0; channel < channels; channel++) {
            bool is_both = !sides || sides[channel] == 'B';
            float weight =
                is_both ? (channels > 1 ? 0.707F : 1) : (float)(sides[channel] == "LR"[side]);
            total += weight;
            for (size_t i = 0; weight > 0 && i < (size_t)got; i++)
                frames[i][side] += weight * values[i * channels + channel];
        }
        for (sf_count_t i = 0; channels > 2 && i < got; i++) frames[i][side] /= total;
    }
    return (size_t)got;
}

static size_t read_frames(Decoder *decoder, Frame *frames, size_t count) {
    Sndfile *s = (Sndfile *)decoder;
    size_t got = 0;
    while (s->file && !(got = read_link(s, frames, count)) && s->link + 1 < s->link_count)
        open_link(s, s->link + 1);
    return got;
}

static bool seek_frame(Decoder *decoder, uint64_t frame) {
    Sndfile *s = (Sndfile *)decoder;
    uint32_t link = 0;
    while (link + 1 < s->link_count && frame >= s->links[link].count)
        frame -= s->links[link++].count;
    if (!open_link(s, link)) return false;
    if (!frame || s->sf_seek(s->file, (sf_count_t)frame, SEEK_SET) >= 0) return true;
    return open_link(s, link) && decoder_skip(decoder, frame) == frame;
}

// One that was written to a pipe may not say how long it is.
static uint64_t count_frames(Sndfile *s) {
    Frame frames[MOST_VALUES / 4];
    uint64_t count = 0;
    if (s->info.frames > 0 && s->info.frames < SF_COUNT_MAX) return (uint64_t)s->info.frames;
    for (size_t got; (got = read_link(s, frames, MOST_VALUES / 4));) count += got;
    return count;
}

static bool open_file(Decoder *decoder, Problem *problem) {
    Sndfile *s = (Sndfile *)decoder, *functions = s;
    const Source *source = decoder->cursor.source;
    void *library = library_open(CRSN_SNDFILE_FILE);
    if (!(library FUNCTIONS(FUNCTION_FOUND)))
        return fail(problem, "libsndfile cannot be loaded from " CRSN_SNDFILE_FILE);
    if (is_short_wav(source)) return fail(problem, CUT_SHORT);
    if (!find_links(s, problem)) return false;
    bool is_ogg = s->link_count;
    if (!is_ogg) s->links[s->link_count++] = (Link){.size = source->size};
    for (uint32_t i = 0; i < s->link_count; i++) {
        if (!open_link(s, i))
            return (is_ogg || s->sf_error(NULL) != SF_ERR_UNRECOGNISED_FORMAT) &&
                   fail(problem, "%s", s->sf_strerror(NULL));
        if (i && decoder->rate != (uint32_t)s->info.samplerate)
            return fail(problem, "it joins Ogg files whose rates differ");
        decoder->rate = (uint32_t)s->info.samplerate;
        decoder->count += s->links[i].count = count_frames(s);
    }
    return seek_frame(decoder, 0) || fail(problem, CUT_SHORT);
}

static void close_file(Decoder *decoder) {
    Sndfile *s = (Sndfile *)decoder;
    if (s->file) s->sf_close(s->file);
}

const Format sndfile_format = {sizeof(Sndfile), open_file, read_frames, seek_frame, close_file};
#else
static bool open_file(Decoder *decoder, Problem *problem) {
    (void)decoder;
    return fail(problem, "this crsn was built without libsndfile");
}

const Format sndfile_format = {sizeof(Decoder), open_file};
#endif
