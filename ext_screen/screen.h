// The screen's state, shared by the files of this extension.
#pragma once

#include "common/soundtrack.h"
#include "draw/canvas.h"
#include "window/window.h"

enum { SCREEN_AUTO_BLIT = 1, SCREEN_FPS, SCREEN_UPSCALE };
enum { DEFAULT_FPS = 60 };

typedef struct FrameTimes {
    uint32_t *counts; // a histogram, so that a long run takes no more memory
    int64_t first, latest, longest;
} FrameTimes;

typedef struct Screen {
    bool headless, stats;
    int64_t frame_limit, scale;
    const char *screenshot, *record;
    char *screenshot_path, *record_path; // the same, from the root

    Canvas own;                // no pixels before sc-init
    Canvas other;              // of the image `target`
    const crsn_object *target; // or NULL, while drawing goes to the screen
    uint32_t opacity;
    // Lowerings draw only through this. It leaves out what they cannot do, such as a cell that an
    // edge cuts.
    struct {
        uint32_t *cells;
        uint64_t stride, columns, rows;
        uint64_t cost; // what a cell takes of `pixels_left`
    } direct;

    Window *window;
    Window *inherited; // from the run before a restart, until sc-init takes it
    char *title;
    Wishes wishes;
    Pace pace;
    struct Recording *recording;

    bool auto_blit;
    bool paces_itself;        // it has used (sc-blit)
    int64_t fps;              // or 0
    int64_t period, deadline; // of a frame, in nanoseconds
    atomic_uchar due;         // set by the window's thread when auto-blit should act
    uint64_t pixels_left;     // without a window, drawing this many stands for a frame's time
    int64_t frame_count;
    FrameTimes times;
    uint32_t *last_frame; // kept for the screenshot
    bool has_last_frame;

    Input input;
    bool unread[CONTROL_COUNT]; // taps that an auto-blit found, and the program has not seen
    int64_t wheel_read[2];
} Screen;

extern const crsn_instruction canvas_instructions[], pixel_instructions[], shape_instructions[],
    sprite_instructions[], text_instructions[], image_instructions[], frame_instructions[],
    input_instructions[];
extern const crsn_type image_type, font_type;

// screen.c. Faults and returns NULL before sc-init.
Screen *open_screen(crsn_call *call);

// draw/canvas.c
static inline Canvas *canvas_of(Screen *screen) {
    return screen->target ? &screen->other : &screen->own;
}
Canvas *open_canvas(crsn_call *call); // as open_screen, but an image needs no screen
void canvas_choose(Screen *screen, const crsn_object *target);
void canvas_changed(Screen *screen); // renews `direct`

// frames.c
void frames_restart(Screen *screen);
void frames_after_drawing(crsn_host *host, uint64_t pixels);
void frames_lower_guard(crsn_lowering *l); // the same, for one cell, as far as it needs no blit
void frames_before_wait(crsn_host *host);
void frames_end_recording(crsn_host *host); // after the window is closed

// input.c
void input_poll(Screen *screen, bool automatic);

// needs.c
void note_needs(crsn_host *host, const char *instruction);

// stats.c
void stats_start(crsn_host *host);
void stats_record(FrameTimes *times, int64_t now);
void stats_report(crsn_host *host);
