// Starting and stopping SDL, in a process that may not be ours.
#include "sdl.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/library.h"
#include "common/soundtrack.h"

const char *sdl_load(Sdl *sdl) {
    // Never closed: SDL and the drivers that it loads leave handlers behind.
    void *library = library_open(CRSN_SDL_FILE);
#define LOAD(name) &&(sdl->name = dlsym(library, "SDL_" #name))
    if (!(library SDL_FUNCTIONS(LOAD) LOAD(GetWindowWMInfo)))
        return "SDL2 cannot be loaded from " CRSN_SDL_FILE;
    const char *sound = sdl->GetHint(SOUND_HINT);
    if (sdl->WasInit(SDL_INIT_VIDEO | (sound && *sound == '1' ? 0 : SDL_INIT_EVENTS)))
        return "the host program uses SDL itself, and would lose its events";
    return NULL;
}

bool sdl_is_driver(const Sdl *sdl, const char *name) {
    return strcmp(sdl->GetCurrentVideoDriver(), name) == 0;
}

// SDL reads the hint twice: as events start, to take over Ctrl-C, which is not wanted; and as video
// starts on a Linux console, to bring back the keyboard after a crash, which is.
static bool start_video(const Sdl *sdl) {
    sdl->SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    if (sdl->InitSubSystem(SDL_INIT_EVENTS) != 0) return false;
    sdl->SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "0");
    sdl->SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "1");
    sdl->SetHint(SDL_HINT_MOUSE_FOCUS_CLICKTHROUGH, "1");
    sdl->SetHint("SDL_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR", "0");
    return sdl->InitSubSystem(SDL_INIT_VIDEO) == 0;
}

static const char *try_window(const Sdl *sdl, const char *title, int width, int height,
                              bool is_accelerated, SDL_Window **window) {
    if (!start_video(sdl)) return sdl->GetError();
    // Without a display, SDL falls back on a driver that shows nothing.
    const char *chosen = getenv("SDL_VIDEODRIVER");
    if ((sdl_is_driver(sdl, "offscreen") || sdl_is_driver(sdl, "dummy")) && !(chosen && *chosen))
        return "there is no display";
    if (sdl_is_driver(sdl, "x11")) {
        x11_catch_errors();
        sdl->SetHint(SDL_HINT_FRAMEBUFFER_ACCELERATION, is_accelerated ? "1" : "0");
    }
    *window = sdl->CreateWindow(title, SDL_WINDOWPOS_UNDEFINED, SDL_WINDOWPOS_UNDEFINED, width,
                                height, SDL_WINDOW_RESIZABLE);
    return *window && sdl->GetWindowSurface(*window) ? NULL : sdl->GetError();
}

// Otherwise the connection to the display could get the number of a closed standard stream, and the
// program's output with it. Returns a bit for each descriptor that it opened.
static unsigned hold_closed_streams(void) {
    unsigned opened = 0;
    int fd;
    while ((fd = open("/dev/null", O_PATH | O_CLOEXEC)) >= 0 && fd <= STDERR_FILENO)
        opened |= 1U << fd;
    if (fd >= 0) close(fd);
    return opened;
}

// X11 takes pixels through shared memory, which costs far less than OpenGL in software does. But
// SDL knows only some pixel formats that way, and 30 bits is not among them.
const char *sdl_open_window(const Sdl *sdl, const char *title, int width, int height,
                            SDL_Window **window) {
    unsigned occupied = hold_closed_streams();
    const char *problem = try_window(sdl, title, width, height, false, window);
    if (problem && *window && sdl_is_driver(sdl, "x11") && !x11_trouble()) {
        sdl_close_window(sdl, *window);
        *window = NULL;
        problem = try_window(sdl, title, width, height, true, window);
    }
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (occupied >> fd & 1) close(fd);
    return problem;
}

void sdl_close_window(const Sdl *sdl, SDL_Window *window) {
    if (window) sdl->DestroyWindow(window);
    sdl->QuitSubSystem(SDL_INIT_VIDEO);
    sdl->QuitSubSystem(SDL_INIT_EVENTS);
    if (!sdl->WasInit(0)) sdl->Quit();
    x11_release_errors();
}
