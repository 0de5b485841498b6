// As much of AVI as ffmpeg needs. A length of 0 for the whole means that it is not known.
#include "record.h"

enum { MOST_FPS = 1000, MOST_GIF_FPS = 50 }; // viewers slow a GIF down if it is any faster
enum { MAIN_HEADER = 56, STREAM_HEADER = 56, BITMAP = 40, WAVE = 16 };
enum {
    VIDEO_LIST = 4 + 8 + STREAM_HEADER + 8 + BITMAP,
    AUDIO_LIST = 4 + 8 + STREAM_HEADER + 8 + WAVE
};

// The bytes that are not given are 0.
#define SEND(recording, size, ...) record_send(recording, (const uint8_t[size]){__VA_ARGS__}, size)

static void begin_chunk(Recording *recording, const char *name, size_t size) {
    SEND(recording, 8, FOUR(name), LITTLE_32(size));
}

static void begin_list(Recording *recording, const char *name, size_t size) {
    SEND(recording, 12, FOUR("LIST"), LITTLE_32(size), FOUR(name));
}

static void begin_stream(Recording *recording, const char *kind, size_t size, uint64_t rate,
                         uint8_t sample_size) {
    begin_list(recording, "strl", size);
    begin_chunk(recording, "strh", STREAM_HEADER);
    SEND(recording, STREAM_HEADER,
         FOUR(kind), [20] = 1, [24] = LITTLE_32(rate), [44] = sample_size);
}

static void send_header(Recording *recording, const Image *image) {
    uint32_t width = (uint32_t)image->width, height = (uint32_t)image->height,
             from_the_top = -height;
    SEND(recording, 12, FOUR("RIFF"), LITTLE_32(0), FOUR("AVI "));
    begin_list(recording, "hdrl",
               4 + 8 + MAIN_HEADER + 8 + VIDEO_LIST + (recording->has_sound ? 8 + AUDIO_LIST : 0));
    begin_chunk(recording, "avih", MAIN_HEADER);
    SEND(recording, MAIN_HEADER, LITTLE_32(1000000 / recording->fps),
         [24] = 1 + recording->has_sound, [32] = LITTLE_32(width), LITTLE_32(height));
    begin_stream(recording, "vids", VIDEO_LIST, recording->fps, 0);
    begin_chunk(recording, "strf", BITMAP);
    SEND(recording, BITMAP, LITTLE_32(BITMAP), LITTLE_32(width), LITTLE_32(from_the_top),
         LITTLE_16(1), LITTLE_16(32));
    if (recording->has_sound) {
        begin_stream(recording, "auds", AUDIO_LIST, SAMPLE_RATE, sizeof(Stereo));
        begin_chunk(recording, "strf", WAVE);
        SEND(recording, WAVE, PCM_FORMAT);
    }
    begin_list(recording, "movi", 0);
}

void record_frame(Recording *recording, const Image *image, uint64_t fps) {
    if (!recording->fps) {
        uint64_t most = recording->is_gif ? MOST_GIF_FPS : MOST_FPS;
        recording->fps = fps < most ? fps : most;
        recording->shown_fps = recording->is_gif ? fps : recording->fps;
        send_header(recording, image);
    }
    // It keeps the first frame of each of the file's own.
    if (recording->frame_count++ * recording->fps % recording->shown_fps >= recording->fps) return;
    begin_chunk(recording, "00db", image_bytes(image));
    record_send(recording, image->pixels, image_bytes(image));
}

void record_sound(void *user, const Stereo *samples, size_t count) {
    begin_chunk(user, "01wb", count * sizeof *samples);
    record_send(user, samples, count * sizeof *samples);
}
