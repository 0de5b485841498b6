// Writing sound.output.
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "sound.h"

enum { HEADER_SIZE = 44, WRITE_AT_ONCE = 1 << 16 };
constexpr uint32_t LARGEST = UINT32_MAX - HEADER_SIZE;

typedef struct Header {
    uint8_t bytes[HEADER_SIZE];
} Header;

static Header header_for(uint32_t size) {
    return (Header){{FOUR("RIFF"), LITTLE_32(size + HEADER_SIZE - 8), FOUR("WAVE"), FOUR("fmt "),
                     LITTLE_32(16), PCM_FORMAT, FOUR("data"), LITTLE_32(size)}};
}

static void give_up(crsn_host *host, const char *reason) {
    Sound *sound = host->state;
    host->fault(host, "cannot write the sound to '%s': %s", sound->output, reason);
    sound->wav.has_failed = true;
}

// Other coroutines may add to what is pending while this waits.
static void write_pending(crsn_host *host, Wav *wav) {
    if (wav->is_writing || wav->has_failed) return;
    Bytes bytes = wav->pending;
    wav->pending = (Bytes){0};
    wav->is_writing = true;
    if (host->write_bytes(host, wav->fd, bytes.at, bytes.count, true) < bytes.count &&
        errno != ECANCELED)
        give_up(host, host->error_text(host, errno));
    wav->is_writing = false;
    host->release(host, bytes.at);
}

// Until its end the file claims to go on for ever, so that it can be read whatever happens.
static bool open_if_need_be(crsn_host *host, Wav *wav) {
    if (wav->is_open || wav->has_failed) return !wav->has_failed;
    wav->is_open = wav->is_writing = true;
    bytes_add(host, &wav->pending, header_for(LARGEST).bytes, HEADER_SIZE);
    wav->fd =
        host->open_file(host, ((const Sound *)host->state)->output, O_WRONLY | O_CREAT | O_TRUNC);
    wav->is_writing = false;
    if (wav->fd < 0) give_up(host, host->error_text(host, errno));
    return wav->fd >= 0;
}

void wav_write(crsn_host *host, const Stereo *samples, size_t count) {
    Wav *wav = &((Sound *)host->state)->wav;
    size_t size = count * sizeof *samples;
    if (!open_if_need_be(host, wav) || !bytes_reserve(host, &wav->pending, size)) return;
    if (wav->size + size > LARGEST)
        return host->fault(host, "a WAV file cannot hold more than 4 GiB of sound");
    for (uint16_t *to = (uint16_t *)(wav->pending.at + wav->pending.count); count-- > 0;
         samples++) {
        *to++ = htole16((uint16_t)samples->left);
        *to++ = htole16((uint16_t)samples->right);
    }
    wav->pending.count += size;
    wav->size += size;
    if (wav->pending.count >= WRITE_AT_ONCE) write_pending(host, wav);
}

void wav_close(crsn_host *host) {
    Wav *wav = &((Sound *)host->state)->wav;
    if (!wav->is_open) return;
    write_pending(host, wav);
    host->release(host, wav->pending.at);
    if (wav->fd < 0) return;
    if (!wav->has_failed &&
        pwrite(wav->fd, header_for((uint32_t)wav->size).bytes, HEADER_SIZE, 0) < 0 &&
        errno != ESPIPE)
        give_up(host, host->error_text(host, errno));
    if (close(wav->fd) != 0 && !wav->has_failed) give_up(host, host->error_text(host, errno));
}
