// What makes time pass for the mixer. A device asks for samples by itself. Where a run is to repeat
// exactly, or be recorded, the program's own frames, sleeps and waits do.
#include "common/clock.h"
#include "device.h"

enum {
    CHUNK = 1024,
    HEAD_START = SAMPLE_RATE / 20,
    LONGEST_NAP = SAMPLE_RATE / 50,
    SECOND = 1000000000,
    DEVICE_PATIENCE = 2, // seconds without a request for samples
    // How often the others get their turn to show a frame, before time passes without one.
    TURNS_FOR_FIRST_FRAME = 100,
    TURNS_FOR_FRAME = 100000,
};

static const Pace *pace_of(crsn_host *host) {
    static const Pace no_screen;
    const Pace *pace = host->obtain(host, SCREEN_SERVICE);
    return pace ?: &no_screen;
}

static bool follows_program(crsn_host *host) {
    return ((const Sound *)host->state)->output || pace_of(host)->is_headless ||
           pace_of(host)->is_recorded;
}

static bool start(crsn_host *host) {
    Sound *sound = host->state;
    if (sound->driver) return true;
    if (!(sound->mixer = host->allocate(host, 1, sizeof(Mixer)))) return false;
    sound->driver = follows_program(host) ? BY_PROGRAM : BY_CLOCK;
    sound->mixer->volume = sound->volume;
    sound->mixer->head_start = sound->driver == BY_PROGRAM ? 0 : HEAD_START;
    sound->mixed_at = clock_nanoseconds();
    return true;
}

static void fill_device(void *user, Stereo *samples, size_t count) {
    Sound *sound = user;
    pthread_mutex_lock(&sound->lock);
    mixer_mix(sound->monitor ?: sound->mixer, samples, count);
    sound->mixed_at = clock_nanoseconds();
    pthread_mutex_unlock(&sound->lock);
}

static void look_for_device(crsn_host *host) {
    Sound *sound = host->state;
    Problem problem;
    sound->has_looked_for_device = true;
    if (sound->output || pace_of(host)->is_headless) return;
    if (sound->driver == BY_PROGRAM) {
        if (!(sound->monitor = host->allocate(host, 1, sizeof(Mixer)))) return;
        sound->monitor->volume = 1;
        sound->monitor->head_start = HEAD_START;
    }
    sound->device = device_open(fill_device, sound, &problem);
    if (!sound->device)
        host->log(host, CRSN_LOG_NOTICE,
                  "sound: going on silently, as there is no audio device: %s", problem.text);
    else if (sound->driver == BY_CLOCK)
        sound->driver = BY_DEVICE;
    pthread_mutex_lock(&sound->lock);
    sound->mixed_at = clock_nanoseconds();
    pthread_mutex_unlock(&sound->lock);
}

static void pass_to_monitor(Sound *sound, const Stereo *samples, size_t count) {
    pthread_mutex_lock(&sound->lock);
    for (size_t i = 0; i < count && mixer_queued(sound->monitor) < SAMPLE_RATE / 4; i++)
        mixer_enqueue(sound->monitor, (float)samples[i].left / INT16_MAX,
                      (float)samples[i].right / INT16_MAX);
    pthread_mutex_unlock(&sound->lock);
}

static bool is_quiet(const Mixer *mixer) {
    for (int i = 0; i < VOICE_COUNT; i++)
        if (mixer->voices[i].number) return false;
    return !mixer_queued(mixer);
}

// No device uses the mixer, so it needs no lock.
static void advance(crsn_host *host, uint64_t count, Listener *listener, void *user) {
    Sound *sound = host->state;
    Stereo samples[CHUNK];
    for (size_t size; (size = count < CHUNK ? count : CHUNK); count -= size) {
        if (!sound->output && !listener && !sound->monitor && is_quiet(sound->mixer)) return;
        mixer_mix(sound->mixer, samples, size);
        if (listener) listener(user, samples, size);
        if (sound->monitor) pass_to_monitor(sound, samples, size);
        if (sound->output) wav_write(host, samples, size);
        if (host->stopping(host) && !listener && count > SAMPLE_RATE) return;
    }
}

static void catch_up(crsn_host *host) {
    Sound *sound = host->state;
    if (sound->driver == BY_CLOCK) {
        int64_t count = (clock_nanoseconds() - sound->mixed_at) / 1000 * SAMPLE_RATE / 1000000;
        sound->mixed_at += count * (SECOND / 1000) / (SAMPLE_RATE / 1000);
        advance(host, (uint64_t)count, NULL, NULL);
    } else if (sound->driver == BY_PROGRAM && !sound->frame_count) {
        uint64_t earlier = sound->slept;
        sound->slept = samples_in(host->time_slept(host));
        advance(host, sound->slept - earlier, NULL, NULL);
    }
}

Mixer *timeline_lock(crsn_host *host) {
    Sound *sound = host->state;
    if (!start(host)) return NULL;
    if (!sound->has_looked_for_device) look_for_device(host);
    catch_up(host);
    pthread_mutex_lock(&sound->lock);
    if (sound->deleted || sound->streams) clips_sweep(host);
    return sound->mixer;
}

void timeline_unlock(Sound *sound) { pthread_mutex_unlock(&sound->lock); }

uint64_t timeline_delay(const Sound *sound) {
    uint64_t since = sound->driver == BY_DEVICE
                         ? samples_in((uint64_t)(clock_nanoseconds() - sound->mixed_at) / 1000)
                         : 0;
    return since < DEVICE_BUFFER ? since : DEVICE_BUFFER;
}

static void check_device(crsn_host *host) {
    Sound *sound = host->state;
    pthread_mutex_lock(&sound->lock);
    int64_t silence = clock_nanoseconds() - sound->mixed_at;
    pthread_mutex_unlock(&sound->lock);
    // After Ctrl-Z it has had no chance yet.
    sound->late_checks = silence > SECOND ? sound->late_checks + 1 : 0;
    if (sound->late_checks < DEVICE_PATIENCE * SAMPLE_RATE / LONGEST_NAP) return;
    host->log(host, CRSN_LOG_NOTICE, "sound: going on silently, as the audio device has stopped");
    device_close(sound->device);
    sound->device = NULL;
    sound->driver = BY_CLOCK;
}

bool timeline_wait(crsn_host *host, uint64_t samples) {
    Sound *sound = host->state;
    if (sound->driver != BY_PROGRAM) {
        if (sound->driver == BY_DEVICE) check_device(host);
        return host->wait(
            host, -1,
            (int64_t)microseconds_in((double)(samples < LONGEST_NAP ? samples : LONGEST_NAP)) +
                500);
    }
    uint64_t frames = sound->frame_count;
    for (int turn = 0;
         turn < (frames ? TURNS_FOR_FRAME : TURNS_FOR_FIRST_FRAME) && host->give_way(host); turn++)
        if (sound->frame_count != frames) return true;
    advance(host, samples, NULL, NULL);
    return !host->stopping(host);
}

void timeline_after_frame(crsn_host *host, uint64_t fps, Listener *listener, void *user) {
    Sound *sound = host->state;
    bool follows = follows_program(host) && start(host);
    if (follows) catch_up(host);
    sound->frame_count++;
    if (!follows) return;
    uint64_t due = sound->frame_rest + SAMPLE_RATE;
    sound->frame_rest = due % fps;
    sound->frame_size = due / fps;
    advance(host, due / fps, listener, user);
}

// A script's last notes are played out. With frames the sound ends as the picture does.
void timeline_end(crsn_host *host) {
    Sound *sound = host->state;
    bool is_cut = sound->frame_count || host->was_cut_short(host);
    if (sound->driver == BY_PROGRAM) {
        catch_up(host);
        if (is_cut) advance(host, mixer_queued(sound->mixer), NULL, NULL);
        while (!is_cut && mixer_left(sound->mixer) && !host->stopping(host))
            advance(host, mixer_left(sound->mixer), NULL, NULL);
    }
    for (Mixer *mixer; sound->driver == BY_DEVICE && (mixer = timeline_lock(host));) {
        for (Voice *voice = mixer->voices; voice < mixer->voices + VOICE_COUNT; voice++)
            if (voice->number && (is_cut || (!mixer_left(mixer) && voice_left(voice) == ENDLESS)))
                voice_release(voice, SHORTEST_RAMP);
        uint64_t left = mixer_left(mixer);
        timeline_unlock(sound);
        if (!left || !timeline_wait(host, left)) break;
    }
    if (sound->device) device_close(sound->device);
    wav_close(host);
    host->release(host, sound->monitor);
    host->release(host, sound->mixer);
    sound->mixer = NULL;
    clips_sweep(host);
}
