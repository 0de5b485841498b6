// A build without SDL2 can only draw headless: no window opens, so nothing else here is called.
#include "window.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

// NOLINTBEGIN(misc-unused-parameters)
Window *window_open(crsn_host *host, const Image *image, int scale, const char *title,
                    Wishes wishes, atomic_uchar *alarm) {
    host->fault(host, "this crsn was built without SDL2; " NO_WINDOW_ADVICE);
    return NULL;
}

bool window_is_open(Window *window) { return false; }
void window_show(Window *window, const Image *image) {}
void window_set_alarm(Window *window, int64_t when) {}
void window_set_title(Window *window, const char *title) {}
void window_take_input(Window *window, Input *input) {}
void window_set_wishes(Window *window, Wishes wishes) {}
uint32_t window_take_character(Window *window) { return 0; }
void window_set_notice(Window *window, const char *text) {}
void window_change_host(Window *window, crsn_host *host) {}
void window_reopen(Window *window, int scale, atomic_uchar *alarm) {}
void window_close(Window *window) {}
// NOLINTEND(misc-unused-parameters)
