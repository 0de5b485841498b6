// Trackers' modules, by libopenmpt. One that jumps back is played up to that jump.
#include "decoder.h"

#ifdef CRSN_OPENMPT_FILE
#include <libopenmpt/libopenmpt.h>
#include <math.h>
#include <string.h>

#include "common/soundtrack.h"

// clang-format off
#define FUNCTIONS(X) \
    X(openmpt_log_func_silent) X(openmpt_module_create2) X(openmpt_module_destroy) \
    X(openmpt_module_get_duration_seconds) X(openmpt_module_read_interleaved_float_stereo) \
    X(openmpt_module_set_position_seconds) X(openmpt_module_set_repeat_count)
// clang-format on

typedef struct Tracker {
    Decoder is;
    FUNCTIONS(FUNCTION_MEMBER)
    openmpt_module *module;
} Tracker;

static size_t read_bytes(void *cursor, void *bytes, size_t count) {
    return (size_t)cursor_read(cursor, bytes, (int64_t)count);
}
static int seek_bytes(void *cursor, int64_t offset, int whence) {
    return cursor_seek(cursor, offset, whence) < 0 ? -1 : 0;
}
static int64_t place_of(void *cursor) { return ((Cursor *)cursor)->at; }

static bool open_module(Decoder *decoder, Problem *problem) {
    enum { UNPACKED = 4 }; // about how many times its size a module takes
    // After a seek, the notes that began before it must sound.
    static const openmpt_module_initial_ctl settings[] = {{"seek.sync_samples", "1"}, {0}};
    Tracker *t = (Tracker *)decoder, *functions = t;
    void *library = library_open(CRSN_OPENMPT_FILE);
    if (!(library FUNCTIONS(FUNCTION_FOUND)))
        return fail(problem, "libopenmpt cannot be loaded from " CRSN_OPENMPT_FILE);
    t->module = t->openmpt_module_create2(
        (openmpt_stream_callbacks){read_bytes, seek_bytes, place_of}, &decoder->cursor,
        t->openmpt_log_func_silent, NULL, NULL, NULL, NULL, NULL, settings);
    if (!t->module) return false;
    // The count says where it ends; so it must not fade out or stop by itself just before.
    t->openmpt_module_set_repeat_count(t->module, -1);
    decoder->rate = SAMPLE_RATE;
    decoder->count = (uint64_t)llround(
        fmin(t->openmpt_module_get_duration_seconds(t->module), 1e6) * SAMPLE_RATE);
    decoder->cost = UNPACKED * (uint64_t)decoder->cursor.size;
    return true;
}

static size_t read_module(Decoder *decoder, Frame *frames, size_t count) {
    Tracker *t = (Tracker *)decoder;
    memset(frames, 0, count * sizeof(Frame));
    t->openmpt_module_read_interleaved_float_stereo(t->module, SAMPLE_RATE, count, *frames);
    return count;
}

// It goes to the start of a row, which may lie after the place that is wanted.
static bool seek_module(Decoder *decoder, uint64_t frame) {
    Tracker *t = (Tracker *)decoder;
    double wanted = (double)frame / SAMPLE_RATE, reached;
    for (uint64_t back = 1;; back *= 2) {
        double from = fmax(0, wanted - (double)(back - 1) / 4);
        reached = t->openmpt_module_set_position_seconds(t->module, from);
        if (reached <= wanted || from == 0) break;
    }
    decoder_skip(decoder, (uint64_t)llround(fmax(0, wanted - reached) * SAMPLE_RATE));
    return true;
}

static void close_module(Decoder *decoder) {
    Tracker *t = (Tracker *)decoder;
    if (t->module) t->openmpt_module_destroy(t->module);
}

const Format tracker_format = {sizeof(Tracker), open_module, read_module, seek_module,
                               close_module};
#else
static bool open_module(Decoder *, Problem *problem) {
    return fail(problem,
                "it is no WAV, AIFF, FLAC, Ogg or MP3 file, and this crsn was built without "
                "libopenmpt, which reads trackers' files");
}

const Format tracker_format = {sizeof(Decoder), open_module};
#endif
