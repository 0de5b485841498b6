// A window on the desktop. It has a thread of its own, so it answers while the program is busy.
#pragma once

#include <stdatomic.h>

#include "common/clock.h"
#include "image.h"

typedef struct Window Window;

// The buttons and axes of a pad are in SDL's order.
enum { KEY_COUNT = 128, BUTTON_COUNT = 3, PAD_COUNT = 4, PAD_BUTTONS = 15, PAD_AXES = 6 };
// The keys by their numbers, then the mouse buttons, then those of each pad.
enum {
    FIRST_PAD_BUTTON = KEY_COUNT + BUTTON_COUNT,
    CONTROL_COUNT = FIRST_PAD_BUTTON + PAD_COUNT * PAD_BUTTONS
};

typedef struct Input {
    bool down[CONTROL_COUNT];
    bool tapped[CONTROL_COUNT]; // pressed since the input was last taken
    int64_t x, y;               // the pixel of the image that the mouse was last over
    bool is_inside;
    int64_t wheel[2]; // all the notches so far: up, and right
    bool has_pad[PAD_COUNT];
    int16_t axes[PAD_COUNT][PAD_AXES];
} Input;

typedef struct Wishes {
    bool fills_screen, hides_cursor, uses_pads;
} Wishes;

#define NO_WINDOW_ADVICE "to run without a window, use -o screen.headless=true"
constexpr int64_t NEVER = INT64_MAX;

// Faults and returns NULL on failure. Closing the window makes the program exit. Losing it is a
// fault, and so is using it after that.
Window *window_open(crsn_host *host, const Image *image, int scale, const char *title,
                    Wishes wishes, atomic_uchar *alarm);
bool window_is_open(Window *window);
void window_show(Window *window, const Image *image);
// Clears the alarm, and sets it at that time.
void window_set_alarm(Window *window, int64_t when);
void window_set_title(Window *window, const char *title);
void window_take_input(Window *window, Input *input);
void window_set_wishes(Window *window, Wishes wishes);
uint32_t window_take_character(Window *window);           // 0 if none has been typed
void window_set_notice(Window *window, const char *text); // over the picture, unless it is empty
// For a restart. The first gives the window to another VM, which exits at once if the user has
// closed it. The second is for that VM's sc-init; the window takes the size of the next frame.
void window_change_host(Window *window, crsn_host *host);
void window_reopen(Window *window, int scale, atomic_uchar *alarm);
void window_close(Window *window);
