// Opening, configuring and closing the screen, and the extension's tables.
#include "screen.h"

#include <inttypes.h>

#include "keys.h"

enum { DEFAULT_FPS = 60, MOST_SCALE = 64, LONGEST_WINDOW = 16384, SECOND = 1000000000 };

Screen *open_screen(crsn_call *call) {
    Screen *screen = call->state;
    if (screen->image.pixels) return screen;
    call->host->fault(call->host, "the screen is used before (sc-init WIDTH HEIGHT)");
    return NULL;
}

static void set_upscale(Screen *screen, int64_t upscale) {
    cells_set_scale(screen, upscale);
    screen->cell_cost = screen->auto_blit ? (uint64_t)(upscale * upscale) : 0;
}

static bool make_image(crsn_host *host, Screen *screen, Image *image) {
    if (!(image->pixels = host->allocate(host, 1, image_bytes(image)))) return false;
    if (screen->screenshot) {
        screen->last_frame = host->resize(host, screen->last_frame, 1, image_bytes(image));
        if (!screen->last_frame) return false;
    }
    if (screen->headless) return true;
    int64_t most = LONGEST_WINDOW / (image->width > image->height ? image->width : image->height);
    screen->window = window_open(host, image, (int)(screen->scale < most ? screen->scale : most),
                                 screen->title ? screen->title : "crsn", &screen->due);
    return screen->window;
}

static void run_init(crsn_call *call) {
    crsn_host *host = call->host;
    Screen *screen = call->state;
    Image image = {NULL, call->in[0].i, call->in[1].i};
    if (screen->image.pixels)
        return host->fault(host, "the screen is already open; sc-init may run only once");
    if (image.width < 1 || image.width > LONGEST_SIDE || image.height < 1 ||
        image.height > LONGEST_SIDE)
        return host->fault(host,
                           "a screen cannot be %" PRId64 " by %" PRId64
                           "; each side must be from 1 to the limit of %d",
                           image.width, image.height, LONGEST_SIDE);
    if (!make_image(host, screen, &image)) return host->release(host, image.pixels);
    screen->image = image;
    set_upscale(screen, screen->upscale);
    stats_start(host);
    frames_restart(screen);
}

static void run_opt(crsn_call *call) {
    Screen *screen = call->state;
    int64_t option = call->in[0].i, value = call->in[1].i, period = screen->period;
    bool auto_blit = screen->auto_blit;
    if (option == SCREEN_AUTO_BLIT)
        screen->auto_blit = value, set_upscale(screen, screen->upscale);
    else if (option == SCREEN_FPS && value >= 0)
        screen->period = value ? SECOND / value : 0;
    else if (option == SCREEN_UPSCALE && value >= 1 && value <= LONGEST_SIDE)
        set_upscale(screen, value);
    else
        call->flags = CRSN_REFUSED;
    if (period != screen->period || auto_blit != screen->auto_blit) frames_restart(screen);
}

static void run_title(crsn_call *call) {
    Screen *screen = call->state;
    char *title = call->host->to_string(call->host, call->in[0].list);
    if (!title) {
        call->flags = CRSN_REFUSED;
        return;
    }
    call->host->release(call->host, screen->title);
    screen->title = title;
    if (screen->window) window_set_title(screen->window, title);
}

static void init(crsn_host *host) {
    Screen *screen = host->state;
    if (screen->scale < 1 || screen->scale > MOST_SCALE)
        host->fault(host, "the setting 'screen.scale' must be from 1 to %d", MOST_SCALE);
    if (screen->frame_limit < 0) host->fault(host, "the setting 'screen.frames' is negative");
    if (screen->screenshot && !*screen->screenshot) screen->screenshot = NULL;
    if (screen->screenshot) screenshot_prepare(host);
    screen->upscale = 1;
    screen->auto_blit = true;
    screen->period = SECOND / DEFAULT_FPS;
}

static void finish(crsn_host *host) {
    Screen *screen = host->state;
    if (screen->window) window_close(screen->window);
    Image last = *cells_as_image(screen);
    if (screen->has_last_frame) last.pixels = screen->last_frame;
    if (last.pixels && screen->screenshot) screenshot_save(host, &last);
    stats_report(host);
    cells_free(screen);
    host->release(host, screen->image.pixels);
    host->release(host, screen->last_frame);
    host->release(host, screen->screenshot_path);
    host->release(host, screen->title);
}

static const crsn_instruction instructions[] = {
    {"sc-init", "Rd.int'width Rd.int'height", run_init, 0,
     "Open a black screen of that many pixels, up to 8192 a side. Only once."},
    {"sc-opt", "Rd'option Rd.int'value", run_opt, 0,
     "Set one of the SCREEN_ options. An unknown option or an impossible value is refused."},
    {"sc-title", "Text", run_title, 0, "Set the window's title."},
    CRSN_TABLE(frame_instructions),
    CRSN_TABLE(draw_instructions),
    CRSN_TABLE(input_instructions),
    {0},
};

#define KEY_CONSTANT(name, sdl) {"KEY_" #name, {KEY_##name}},

static const crsn_constant constants[] = {
    {"SCREEN_AUTO_BLIT", {SCREEN_AUTO_BLIT}, "Whether drawing shows a frame that is due; 1."},
    {"SCREEN_FPS", {SCREEN_FPS}, "Frames per second, or 0 not to wait; 60."},
    {"SCREEN_UPSCALE", {SCREEN_UPSCALE}, "How many pixels wide a drawn pixel is; 1."},
    KEYS(KEY_CONSTANT){0},
};

static const crsn_setting settings[] = {
    {"headless", CRSN_SETTING_BOOL, offsetof(Screen, headless), "false",
     "Open no window, and never wait for a frame."},
    {"frames", CRSN_SETTING_INTEGER, offsetof(Screen, frame_limit), "0",
     "End the program after this many frames; 0 for no end."},
    {"screenshot", CRSN_SETTING_PATH, offsetof(Screen, screenshot), NULL,
     "Save the last frame to this PNG file."},
    {"scale", CRSN_SETTING_INTEGER, offsetof(Screen, scale), "1",
     "Open the window this many times as large."},
    {"stats", CRSN_SETTING_BOOL, offsetof(Screen, stats), "false",
     "Report the frame rate and the frame times at the end."},
    {0},
};

CRSN_EXTENSION("screen", "A framebuffer in a window, with the keyboard and the mouse.",
               instructions, constants, .settings = settings, .state_size = sizeof(Screen),
               .init = init, .flush = frames_before_wait, .close = finish, .is_standard = true);
