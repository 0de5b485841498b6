// A window on the desktop. It has a thread of its own, so it answers while the program is busy.
#pragma once

#include <crsn/ext.h>
#include <stdatomic.h>
#include <time.h>

typedef struct Window Window;

typedef struct Image {
    uint32_t *pixels; // 0xRRGGBB, under a byte that means nothing
    int64_t width, height;
} Image;

static inline size_t image_bytes(const Image *image) {
    return (size_t)(image->width * image->height) * sizeof *image->pixels;
}

// The keys by their numbers, then the mouse buttons.
enum { KEY_COUNT = 128, BUTTON_COUNT = 3, CONTROL_COUNT = KEY_COUNT + BUTTON_COUNT };

typedef struct Input {
    bool down[CONTROL_COUNT];
    bool tapped[CONTROL_COUNT]; // pressed since the input was last taken
    int64_t x, y;               // the pixel of the image that the mouse was last over
    bool is_inside;
} Input;

#define NO_WINDOW_ADVICE "to run without a window, use -o screen.headless=true"
#define NEVER INT64_MAX

// Faults and returns NULL on failure. Closing the window makes the program exit. Losing it is a
// fault, and so is using it after that.
Window *window_open(crsn_host *host, const Image *image, int scale, const char *title,
                    atomic_uchar *alarm);
bool window_is_open(Window *window);
void window_show(Window *window, const Image *image);
// Clears the alarm, and sets it at that time.
void window_set_alarm(Window *window, int64_t when);
void window_set_title(Window *window, const char *title);
void window_take_input(Window *window, Input *input);
void window_close(Window *window);

static inline int64_t nanoseconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}
