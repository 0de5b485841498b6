#include "sdl_x11.h"

#include <SDL_syswm.h>

#ifdef SDL_VIDEO_DRIVER_X11
#include <X11/XKBlib.h>
#include <X11/keysym.h>
#include <dlfcn.h>

// Xlib's handlers are the process's, and get no argument of ours. Only one window is open at once.
static struct {
    void *library;
    Display *display;
    Window window;
    XErrorHandler earlier_refusal;
    XIOErrorHandler earlier_loss;
    const char *trouble;
    void (*end_thread)(void *context);
    void *context;
} x11;

static thread_local bool is_window_thread;

#define XLIB(name) ((typeof(name) *)dlsym(x11.library, #name))

static int on_refusal(Display *display, XErrorEvent *error) {
    if (!is_window_thread) return x11.earlier_refusal(display, error);
    if (x11.display && error->resourceid == x11.window &&
        (error->error_code == BadWindow || error->error_code == BadDrawable))
        x11.trouble = "the window was destroyed";
    return 0;
}

static int on_loss(Display *display) {
    if (!is_window_thread) return x11.earlier_loss(display);
    x11.trouble = "the connection to the display was lost";
    x11.end_thread(x11.context);
    return 0;
}

void x11_prepare(void (*end_thread)(void *context), void *context) {
    x11.end_thread = end_thread;
    x11.context = context;
    x11.trouble = NULL;
}

void x11_catch_errors(void) {
    if (!(x11.library = dlopen("libX11.so.6", RTLD_LAZY | RTLD_NOLOAD))) return;
    is_window_thread = true;
    x11.earlier_refusal = XLIB(XSetErrorHandler)(on_refusal);
    x11.earlier_loss = XLIB(XSetIOErrorHandler)(on_loss);
}

void x11_release_errors(void) {
    if (!x11.library) return;
    // SDL may already have put back the handler that it found.
    XErrorHandler current = XLIB(XSetErrorHandler)(x11.earlier_refusal);
    if (current != on_refusal) XLIB(XSetErrorHandler)(current);
    XLIB(XSetIOErrorHandler)(x11.earlier_loss);
    x11.library = NULL;
    x11.display = NULL;
}

const char *x11_trouble(void) { return x11.trouble; }

void x11_attach(WindowInfo *info_of, SDL_Window *window) {
    SDL_SysWMinfo info;
    SDL_VERSION(&info.version);
    if (!x11.library || !info_of(window, &info)) return;
    x11.display = info.info.x11.display;
    x11.window = info.info.x11.window;
}

void x11_find_pointer(SDL_Point *point) {
    Window unused;
    SDL_Point found;
    if (x11.display && XLIB(XQueryPointer)(x11.display, x11.window, &unused, &unused, &(int){0},
                                           &(int){0}, &found.x, &found.y, &(unsigned){0}))
        *point = found;
}

// The keys that layouts offer in a second place.
static KeySym symbol_of(SDL_Keycode key) {
    switch (key) {
    case SDLK_LCTRL: return XK_Control_L;
    case SDLK_RCTRL: return XK_Control_R;
    case SDLK_LSHIFT: return XK_Shift_L;
    case SDLK_RSHIFT: return XK_Shift_R;
    case SDLK_LALT: return XK_Alt_L;
    case SDLK_RALT: return XK_Alt_R;
    case SDLK_LGUI: return XK_Super_L;
    case SDLK_RGUI: return XK_Super_R;
    case SDLK_ESCAPE: return XK_Escape;
    case SDLK_BACKSPACE: return XK_BackSpace;
    case SDLK_APPLICATION: return XK_Menu;
    default: return NoSymbol;
    }
}

bool x11_is_down(SDL_Keycode key) {
    char down[32];
    if (!x11.display || symbol_of(key) == NoSymbol) return false;
    XLIB(XQueryKeymap)(x11.display, down);
    for (int code = 0; code < 8 * (int)sizeof down; code++)
        if (down[code / 8] >> code % 8 & 1 &&
            XLIB(XkbKeycodeToKeysym)(x11.display, (KeyCode)code, 0, 0) == symbol_of(key))
            return true;
    return false;
}
#else
#pragma GCC diagnostic ignored "-Wunused-parameter"
void x11_prepare(void (*end_thread)(void *context), void *context) {}
void x11_catch_errors(void) {}
void x11_release_errors(void) {}
const char *x11_trouble(void) { return NULL; }
void x11_attach(WindowInfo *info_of, SDL_Window *window) {}
void x11_find_pointer(SDL_Point *point) {}
bool x11_is_down(SDL_Keycode key) { return false; }
#endif
