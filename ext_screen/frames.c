// When frames are shown. In a window they follow deadlines. Without one, time is counted in pixels
// drawn, so that every run is the same.
#include <string.h>

#include "record/record.h"
#include "screen.h"

enum {
    UNPACED_PERIOD = 1000000000 / DEFAULT_FPS, // of auto-blit, when SCREEN_FPS is 0
    // A program that shows its own frames may be this late before auto-blit shows half of one.
    GRACE = 100000000,
    HEADLESS_SCREENFULS = 8,
    HEADLESS_LEAST_PIXELS = 1 << 20,
    HEADLESS_CHECKS = 256, // of (sc-blit 0), in a frame's time
};

static uint64_t pixels_per_frame(const Screen *screen) {
    int64_t pixels = HEADLESS_SCREENFULS * screen->own.image.width * screen->own.image.height;
    return pixels > HEADLESS_LEAST_PIXELS ? (uint64_t)pixels : HEADLESS_LEAST_PIXELS;
}

static int64_t automatic_period(const Screen *screen) { return screen->period ?: UNPACED_PERIOD; }

static void expect_next(Screen *screen, int64_t grace) {
    screen->pixels_left = pixels_per_frame(screen);
    if (screen->window)
        window_set_alarm(screen->window, screen->auto_blit ? screen->deadline + grace : NEVER);
}

void frames_restart(Screen *screen) {
    screen->deadline = clock_nanoseconds() + automatic_period(screen);
    expect_next(screen, screen->paces_itself ? GRACE : 0);
}

// Lateness of less than a frame is made up for, so the rate does not drift. A stall is not.
static void advance_deadline(Screen *screen, int64_t now) {
    int64_t period = automatic_period(screen);
    bool stalled = now - screen->deadline > period || !screen->period;
    screen->deadline = (stalled ? now : screen->deadline) + period;
}

static void show(crsn_host *host) {
    Screen *screen = host->state;
    Recording *recording = screen->recording;
    const Soundtrack *track = host->obtain(host, SOUND_SERVICE);
    uint64_t fps = (uint64_t)screen->fps ?: DEFAULT_FPS;
    const Image *image = screen->window || recording ? cells_as_image(&screen->own) : NULL;
    if (screen->window) window_show(screen->window, image);
    if (recording) record_frame(recording, image, fps);
    if (recording && recording->has_sound)
        track->after_frame(track->host, recording->fps, record_sound, recording);
    else if (track)
        track->after_frame(track->host, fps, NULL, NULL);
    screen->frame_count++;
}

static void end_frame(crsn_host *host, bool automatic) {
    Screen *screen = host->state;
    int64_t now = clock_nanoseconds();
    stats_record(&screen->times, now);
    advance_deadline(screen, now);
    expect_next(screen, automatic ? 0 : GRACE);
    input_poll(screen, automatic);
    if (screen->frame_count == screen->frame_limit) host->exit(host, 0);
}

static void show_automatically(crsn_host *host) {
    Screen *screen = host->state;
    show(host);
    screen->has_last_frame = false;
    end_frame(host, true);
    host->note_frame(host);
}

static bool use_up(Screen *screen, uint64_t pixels) {
    bool is_due = pixels > screen->pixels_left;
    screen->pixels_left -= is_due ? screen->pixels_left : pixels;
    return is_due;
}

void frames_after_drawing(crsn_host *host, uint64_t pixels) {
    Screen *screen = host->state;
    if (screen->window
            ? screen->due
            : screen->auto_blit && !screen->target && use_up(screen, pixels ? pixels : 1))
        show_automatically(host);
}

void frames_lower_guard(crsn_lowering *l) {
    Screen *screen = l->state;
    crsn_ref zero = l->constant(l, 0);
    if (!screen->headless) {
        crsn_ref due = l->load(l, 1, l->constant(l, (uintptr_t)&screen->due), zero);
        return l->guard(l, l->binary(l, CRSN_IS_EQ, due, zero));
    }
    crsn_ref counter = l->constant(l, (uintptr_t)&screen->pixels_left);
    crsn_ref left = l->load(l, 8, counter, zero);
    crsn_ref cost =
        l->load_field(l, l->constant(l, (uintptr_t)screen), offsetof(Screen, direct.cost));
    l->guard(l, l->binary(l, CRSN_IS_LEU, cost, left));
    l->store(l, 8, counter, zero, l->binary(l, CRSN_SUB, left, cost));
}

// A program that leaves its frames to auto-blit should not sleep with its last strokes unseen.
void frames_before_wait(crsn_host *host) {
    Screen *screen = host->state;
    if (!screen->auto_blit || screen->paces_itself) return;
    // Whether a reader keeps up differs from run to run, and must not move a headless frame.
    if (!host->output_is_blocked(host)) screen->pixels_left = 0;
    if (screen->window && window_is_open(screen->window))
        window_show(screen->window, cells_as_image(&screen->own));
}

// What auto-blit has not shown yet belongs to the recording too.
void frames_end_recording(crsn_host *host) {
    Screen *screen = host->state;
    if (!screen->frame_count ||
        (!screen->paces_itself && screen->frame_count != screen->frame_limit))
        show(host);
    record_finish(screen->recording);
}

static void show_and_wait(crsn_host *host, Screen *screen) {
    screen->paces_itself = true;
    show(host);
    if ((screen->has_last_frame = screen->last_frame))
        memcpy(screen->last_frame, cells_as_image(&screen->own)->pixels,
               image_bytes(&screen->own.image));
    int64_t left = screen->period ? screen->deadline - clock_nanoseconds() : 0;
    // Other coroutines get their turn even if there is no time to spare.
    if (screen->window && left >= 1000)
        host->wait(host, -1, left / 1000);
    else
        host->give_way(host);
    end_frame(host, false);
}

static void run_blit(crsn_call *call) {
    Screen *screen = open_screen(call);
    if (!screen) return;
    if (call->in[0].u)
        show_and_wait(call->host, screen);
    else if (screen->window ? clock_nanoseconds() >= screen->deadline
                            : use_up(screen, pixels_per_frame(screen) / HEADLESS_CHECKS))
        show_automatically(call->host);
}

const crsn_instruction frame_instructions[] = {
    {"sc-blit", "[Rd'force=1]", run_blit, 0,
     "Show the frame, wait until the next is due, and poll. With the operand 0, show a frame only "
     "if one is due, and do not wait."},
    {0},
};
