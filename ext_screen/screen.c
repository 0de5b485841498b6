// Opening, configuring and closing the screen, and the extension's tables.
#include "screen.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "images/files.h"
#include "record/record.h"
#include "window/keys.h"

enum { MOST_SCALE = 64, LONGEST_WINDOW = 16384, SECOND = 1000000000 };

Screen *open_screen(crsn_call *call) {
    Screen *screen = call->state;
    if (screen->own.image.pixels) return screen;
    call->host->fault(call->host, "the screen is used before (sc-init WIDTH HEIGHT)");
    return NULL;
}

static void set_upscale(Screen *screen, int64_t upscale) {
    cells_set_scale(&screen->own, upscale);
    canvas_changed(screen);
}

static bool make_image(crsn_host *host, Screen *screen, Image *image) {
    if (!(image->pixels = host->allocate(host, 1, image_bytes(image)))) return false;
    if (screen->screenshot) {
        screen->last_frame = host->resize(host, screen->last_frame, 1, image_bytes(image));
        if (!screen->last_frame) return false;
    }
    if (screen->headless) return true;
    int64_t most = LONGEST_WINDOW / (image->width > image->height ? image->width : image->height);
    int scale = (int)(screen->scale < most ? screen->scale : most);
    const char *title = screen->title ?: "crsn";
    if ((screen->window = screen->inherited)) {
        screen->inherited = NULL;
        window_reopen(screen->window, scale, &screen->due);
        window_set_title(screen->window, title);
        window_set_wishes(screen->window, screen->wishes);
    } else {
        screen->window = window_open(host, image, scale, title, screen->wishes, &screen->due);
    }
    return screen->window;
}

static void run_init(crsn_call *call) {
    crsn_host *host = call->host;
    Screen *screen = call->state;
    Image image = {NULL, call->in[0].i, call->in[1].i};
    if (screen->own.image.pixels)
        return host->fault(host, "the screen is already open; sc-init may run only once");
    if (!image_size_is_allowed(image.width, image.height))
        return host->fault(host,
                           "a screen cannot be %" PRId64 " by %" PRId64
                           "; each side must be from 1 to the limit of %d",
                           image.width, image.height, LONGEST_SIDE);
    if (!make_image(host, screen, &image)) return host->release(host, image.pixels);
    screen->own.image = image;
    set_upscale(screen, screen->own.upscale);
    stats_start(host);
    if (screen->record) screen->recording = record_start(host, screen->record, screen->record_path);
    frames_restart(screen);
}

static void run_opt(crsn_call *call) {
    Screen *screen = call->state;
    int64_t option = call->in[0].i, value = call->in[1].i, period = screen->period;
    bool auto_blit = screen->auto_blit;
    if (option == SCREEN_AUTO_BLIT) {
        screen->auto_blit = value;
        set_upscale(screen, screen->own.upscale);
    } else if (option == SCREEN_FPS && value >= 0)
        screen->period = (screen->fps = value) ? SECOND / value : 0;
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

static void run_wish(crsn_call *call) {
    Screen *screen = call->state;
    if (call->data)
        screen->wishes.hides_cursor = !call->in[0].u;
    else
        screen->wishes.fills_screen = call->in[0].u;
    if (screen->window) window_set_wishes(screen->window, screen->wishes);
}

// The process may be in another folder by the time that the file is written.
static char *from_the_root(crsn_host *host, const char *path) {
    char folder[PATH_MAX];
    if (*path == '/' || !getcwd(folder, sizeof folder)) *folder = 0;
    char *whole = host->allocate(host, 1, strlen(folder) + strlen(path) + 2);
    if (whole) stpcpy(stpcpy(stpcpy(whole, folder), *folder ? "/" : ""), path);
    return whole;
}

static void init(crsn_host *host) {
    Screen *screen = host->state;
    if (screen->scale < 1 || screen->scale > MOST_SCALE)
        host->fault(host, "the setting 'screen.scale' must be from 1 to %d", MOST_SCALE);
    if (screen->frame_limit < 0) host->fault(host, "the setting 'screen.frames' is negative");
    if (screen->screenshot && !*screen->screenshot) screen->screenshot = NULL;
    if (screen->record && !*screen->record) screen->record = NULL;
    if (screen->screenshot && names_another_format(screen->screenshot))
        host->fault(host, "a screenshot is a PNG file, so it cannot be named '%s'",
                    screen->screenshot);
    if (screen->screenshot) screen->screenshot_path = from_the_root(host, screen->screenshot);
    if (screen->record && record_check_name(host, screen->record))
        screen->record_path = from_the_root(host, screen->record);
    screen->own.upscale = 1;
    screen->opacity = OPAQUE;
    screen->auto_blit = true;
    screen->period = SECOND / (screen->fps = DEFAULT_FPS);
    screen->pace = (Pace){.is_headless = screen->headless, .is_recorded = screen->record};
    host->provide(host, SCREEN_SERVICE, &screen->pace);
}

static Window *any_window(const Screen *screen) { return screen->window ?: screen->inherited; }

static void show_notice(crsn_host *host, const char *text) {
    if (any_window(host->state)) window_set_notice(any_window(host->state), text ?: "");
}

static void hand_over(crsn_host *from, crsn_host *to) {
    Screen *old = from->state, *new = to->state;
    if (!any_window(old) || !window_is_open(any_window(old))) return;
    window_change_host(new->inherited = any_window(old), to);
    old->window = old->inherited = NULL;
}

static void finish(crsn_host *host) {
    Screen *screen = host->state;
    if (any_window(screen)) window_close(any_window(screen));
    screen->window = NULL;
    Image last = *cells_as_image(&screen->own);
    if (screen->has_last_frame) last.pixels = screen->last_frame;
    const char *problem = last.pixels && screen->screenshot
                              ? save_png(host, screen->screenshot_path, &last, false)
                              : NULL;
    if (problem)
        host->fault(host, "cannot save the screenshot '%s': %s", screen->screenshot, problem);
    stats_report(host);
    if (screen->recording) frames_end_recording(host);
    cells_free(&screen->own);
    host->release(host, screen->own.image.pixels);
    host->release(host, screen->last_frame);
    host->release(host, screen->screenshot_path);
    host->release(host, screen->record_path);
    host->release(host, screen->title);
}

static const crsn_instruction instructions[] = {
    {"sc-init", "Rd.int'width Rd.int'height", run_init, 0,
     "Open a black screen of that many pixels, up to 8192 a side. Only once."},
    {"sc-opt", "Rd'option Rd.int'value", run_opt, 0,
     "Set one of the SCREEN_ options. An unknown option or an impossible value is refused."},
    {"sc-title", "Text", run_title, 0, "Set the window's title."},
    {"sc-fullscreen", "Rd", run_wish, 0, "Fill the whole display, or with 0 go back to a window."},
    {"sc-cursor", "Rd", run_wish, 0, "Show the mouse's cursor, or with 0 hide it.", NULL, ""},
    CRSN_TABLE(frame_instructions),
    CRSN_TABLE(pixel_instructions),
    CRSN_TABLE(shape_instructions),
    CRSN_TABLE(text_instructions),
    CRSN_TABLE(image_instructions),
    CRSN_TABLE(sprite_instructions),
    CRSN_TABLE(canvas_instructions),
    CRSN_TABLE(input_instructions),
    {0},
};

#define KEY_CONSTANT(name, sdl) {"KEY_" #name, {KEY_##name}},

static const crsn_constant constants[] = {
    {"SCREEN_AUTO_BLIT",
     {SCREEN_AUTO_BLIT},
     "Whether drawing shows a frame that is due. It is 1 at first."},
    {"SCREEN_FPS", {SCREEN_FPS}, "Frames per second, or 0 not to wait. It is 60 at first."},
    {"SCREEN_UPSCALE",
     {SCREEN_UPSCALE},
     "How many pixels wide a drawn pixel is. It is 1 at first."},
    {"MOUSE_LEFT", {0}},
    {"MOUSE_RIGHT", {1}},
    {"MOUSE_MIDDLE", {2}},
    {"PAD_A", {0}},
    {"PAD_B", {1}},
    {"PAD_X", {2}},
    {"PAD_Y", {3}},
    {"PAD_BACK", {4}},
    {"PAD_GUIDE", {5}},
    {"PAD_START", {6}},
    {"PAD_LEFT_STICK", {7}},
    {"PAD_RIGHT_STICK", {8}},
    {"PAD_LEFT_SHOULDER", {9}},
    {"PAD_RIGHT_SHOULDER", {10}},
    {"PAD_UP", {11}},
    {"PAD_DOWN", {12}},
    {"PAD_LEFT", {13}},
    {"PAD_RIGHT", {14}},
    {"AXIS_LEFT_X", {0}},
    {"AXIS_LEFT_Y", {1}},
    {"AXIS_RIGHT_X", {2}},
    {"AXIS_RIGHT_Y", {3}},
    {"AXIS_LEFT_TRIGGER", {4}},
    {"AXIS_RIGHT_TRIGGER", {5}},
    KEYS(KEY_CONSTANT){0},
};

static const crsn_setting settings[] = {
    {"headless", CRSN_SETTING_BOOL, offsetof(Screen, headless), "false",
     "Open no window, and never wait for a frame."},
    {"frames", CRSN_SETTING_INTEGER, offsetof(Screen, frame_limit), "0",
     "End the program after this many frames; 0 for no end."},
    {"screenshot", CRSN_SETTING_PATH, offsetof(Screen, screenshot), NULL,
     "Save the last frame to this PNG file."},
    {"record", CRSN_SETTING_PATH, offsetof(Screen, record), NULL,
     "Record every frame to this .gif, .mp4 or .webm file, by ffmpeg."},
    {"fullscreen", CRSN_SETTING_BOOL, offsetof(Screen, wishes.fills_screen), "false",
     "Fill the whole display from the start."},
    {"scale", CRSN_SETTING_INTEGER, offsetof(Screen, scale), "1",
     "Open the window this many times as large."},
    {"stats", CRSN_SETTING_BOOL, offsetof(Screen, stats), "false",
     "Report the frame rate and the frame times at the end."},
    {0},
};

static const crsn_type *const types[] = {&image_type, &font_type, NULL};

static void report(crsn_host *host) {
    const Screen *screen = host->state;
    if (screen->target) host->report(host, &screen->target->handle, 1);
}

static const crsn_refusal refusals[] = {
    {"sc-load sc-font sc-save", NULL, true},
    {"sc-opt", "there is no such option, or it cannot have that value"},
    {"sc-title", "a title cannot hold a NUL, or what is no character"},
    {"sc-key sc-key-hit", "there is no such key"},
    {"sc-mbtn sc-mbtn-hit", "there is no such button"},
    {"sc-pad sc-pad-hit sc-axis", "there is no such control, or no such pad"},
    {"sc-draw sc-draw-part", "the angle must be finite"},
    {0},
};

CRSN_EXTENSION("screen",
               "A window to draw in, with images, fonts, the keyboard, the mouse and pads.",
               instructions, constants, types, .settings = settings, .state_size = sizeof(Screen),
               .init = init, .flush = frames_before_wait, .close = finish, .is_standard = true,
               .reports_handles = true, .refusals = refusals, .report = report,
               .note_needs = note_needs, .show_notice = show_notice, .hand_over = hand_over);
