// The screen's state, shared by the files of this extension.
#pragma once

#include "window.h"

enum { LONGEST_SIDE = 8192, COLOR_BITS = 0xffffff };
enum { SCREEN_AUTO_BLIT = 1, SCREEN_FPS, SCREEN_UPSCALE };

typedef struct FrameTimes {
    uint32_t *counts; // a histogram, so that a long run takes no more memory
    int64_t first, latest, longest;
} FrameTimes;

typedef struct Screen {
    bool headless, stats;
    int64_t frame_limit, scale;
    const char *screenshot;
    char *screenshot_path; // the same, from the root

    Image image; // no pixels before sc-init
    Window *window;
    char *title;
    // Programs draw cells, each a square of `upscale` pixels.
    int64_t upscale, columns, rows;
    // One value for each cell, row by row, or NULL; see cells.c. Lowerings draw only through this,
    // and leave the cells that the edges cut to the definitions.
    uint32_t *cells;
    uint64_t whole_columns, whole_rows; // 0 without `cells`
    uint64_t cells_drawn;               // since the scale was set

    bool auto_blit;
    bool paces_itself;        // it has used (sc-blit)
    int64_t period, deadline; // of a frame, in nanoseconds
    atomic_uchar due;         // set by the window's thread when auto-blit should act
    uint64_t pixels_left;     // without a window, drawing this many stands for a frame's time
    uint64_t cell_cost;       // what a whole cell takes of those
    int64_t frame_count;
    FrameTimes times;
    uint32_t *last_frame; // kept for the screenshot
    bool has_last_frame;

    Input input;
    bool unread[CONTROL_COUNT]; // taps that an auto-blit found, and the program has not seen
} Screen;

extern const crsn_instruction draw_instructions[], frame_instructions[], input_instructions[];

// screen.c. Faults and returns NULL before sc-init.
Screen *open_screen(crsn_call *call);

// cells.c
void cells_set_scale(Screen *screen, int64_t upscale);
void cells_expect(Screen *screen, uint64_t count); // before drawing that many, one by one
const Image *cells_as_image(Screen *screen);
void cells_free(Screen *screen);

// frames.c
void frames_restart(Screen *screen);
void frames_after_drawing(crsn_host *host, uint64_t pixels);
void frames_lower_guard(crsn_lowering *l); // the same, for one cell, as far as it needs no blit
void frames_before_wait(crsn_host *host);

// input.c
void input_poll(Screen *screen, bool automatic);

// stats.c
void stats_start(crsn_host *host);
void stats_record(FrameTimes *times, int64_t now);
void stats_report(crsn_host *host);

// screenshot.c
void screenshot_prepare(crsn_host *host); // checks the setting, and fills in `screenshot_path`
void screenshot_save(crsn_host *host, const Image *image);

// font.c
enum { GLYPH_WIDTH = 5, GLYPH_HEIGHT = 8, CHARACTER_WIDTH = 6, LINE_HEIGHT = 9 };
bool font_has_dot(uint64_t character, int x, int y);
