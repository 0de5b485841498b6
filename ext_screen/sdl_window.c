// The window, through SDL2. Every call to SDL is from the window's own thread, which also looks for
// events at short intervals: waking SDL's own wait from another thread races with closing the
// window under X11. Nothing here waits for the monitor.
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sdl.h"

enum { POLL_NANOSECONDS = 4000000 };

struct Window {
    Sdl sdl;
    crsn_host *host;
    int width, height, scale;
    atomic_uchar *alarm;
    pthread_t thread;

    // The window's thread's own.
    SDL_Window *frame;
    SDL_Surface *shown;
    SDL_Rect view;

    pthread_mutex_t lock; // of the rest
    pthread_cond_t changed;
    bool started, closing, has_frame, has_title;
    char problem[256], title[1024];
    SDL_Surface *next;
    int64_t alarm_time;
    Controls controls;
};

// SDL has one event queue for the whole process.
static atomic_flag in_use = ATOMIC_FLAG_INIT;

static bool load_sdl(Sdl *sdl) {
    // Never closed: SDL and the drivers that it loads leave handlers behind.
    void *library = dlopen("libSDL2-2.0.so.0", RTLD_LAZY | RTLD_LOCAL);
#define LOAD(name) &&(sdl->name = dlsym(library, "SDL_" #name))
    return library SDL_FUNCTIONS(LOAD);
}

// Returns NULL, or what went wrong.
static const char *create(Window *w) {
    const Sdl *sdl = &w->sdl;
    sdl->SetHint(SDL_HINT_NO_SIGNAL_HANDLERS, "1");
    sdl->SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "1");
    sdl->SetHint(SDL_HINT_MOUSE_FOCUS_CLICKTHROUGH, "1");
    sdl->SetHint("SDL_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR", "0");
    if (sdl->InitSubSystem(SDL_INIT_VIDEO) != 0) return sdl->GetError();
    // Without a display, SDL falls back on a driver that shows nothing.
    const char *driver = sdl->GetCurrentVideoDriver();
    bool is_blind = strcmp(driver, "offscreen") == 0 || strcmp(driver, "dummy") == 0;
    if (is_blind && !getenv("SDL_VIDEODRIVER")) return "there is no display";
    // X11 takes pixels through shared memory, which costs far less than OpenGL in software does.
    if (strcmp(driver, "x11") == 0) sdl->SetHint(SDL_HINT_FRAMEBUFFER_ACCELERATION, "0");
    w->frame = sdl->CreateWindow(w->title, SDL_WINDOWPOS_UNDEFINED, SDL_WINDOWPOS_UNDEFINED,
                                 w->width * w->scale, w->height * w->scale, SDL_WINDOW_RESIZABLE);
    w->shown = sdl->CreateRGBSurfaceWithFormat(0, w->width, w->height, 32, SDL_PIXELFORMAT_RGB888);
    w->next = sdl->CreateRGBSurfaceWithFormat(0, w->width, w->height, 32, SDL_PIXELFORMAT_RGB888);
    return w->frame && w->shown && w->next && sdl->GetWindowSurface(w->frame) ? NULL
                                                                              : sdl->GetError();
}

static void destroy(Window *w) {
    const Sdl *sdl = &w->sdl;
    sdl->FreeSurface(w->shown);
    sdl->FreeSurface(w->next);
    if (w->frame) sdl->DestroyWindow(w->frame);
    sdl->QuitSubSystem(SDL_INIT_VIDEO);
    if (!sdl->WasInit(0)) sdl->Quit();
}

// The image fills as much of the window as its shape allows. SDL scales to the nearest pixel.
static void paint(Window *w) {
    // A resize replaces the surface. If that fails, the next frame tries again.
    SDL_Surface *surface = w->sdl.GetWindowSurface(w->frame);
    if (!surface) return;
    int width = (int)SDL_min(surface->w, (int64_t)surface->h * w->width / w->height);
    int height = (int)SDL_min(surface->h, (int64_t)surface->w * w->height / w->width);
    SDL_Rect view = w->view =
        (SDL_Rect){(surface->w - width) / 2, (surface->h - height) / 2, width, height};
    if (width < surface->w || height < surface->h) w->sdl.FillRect(surface, NULL, 0);
    if (w->sdl.UpperBlitScaled(w->shown, NULL, surface, &view) == 0)
        w->sdl.UpdateWindowSurface(w->frame);
}

// Returns whether the window must be painted again.
static bool handle(Window *w, const SDL_Event *event) {
    int change = event->type == SDL_WINDOWEVENT ? event->window.event : SDL_WINDOWEVENT_NONE;
    if (event->type == SDL_QUIT || change == SDL_WINDOWEVENT_CLOSE) w->host->exit(w->host, 0);
    pthread_mutex_lock(&w->lock);
    controls_handle(&w->controls, event);
    controls_locate(&w->controls, &w->view, w->width, w->height);
    pthread_mutex_unlock(&w->lock);
    return change == SDL_WINDOWEVENT_EXPOSED || change == SDL_WINDOWEVENT_SIZE_CHANGED;
}

static void wait_for_work(Window *w) {
    int64_t until = SDL_min(w->alarm_time, nanoseconds() + POLL_NANOSECONDS);
    if (!w->has_frame && !w->closing)
        pthread_cond_clockwait(&w->changed, &w->lock, CLOCK_MONOTONIC,
                               &(struct timespec){until / 1000000000, until % 1000000000});
    if (nanoseconds() < w->alarm_time) return;
    *w->alarm = 1;
    w->alarm_time = NEVER;
}

static void serve(Window *w) {
    for (bool stale = true, closing = false; !closing; stale = false) {
        pthread_mutex_lock(&w->lock);
        wait_for_work(w);
        if (w->has_title) w->sdl.SetWindowTitle(w->frame, w->title);
        if (w->has_frame) {
            SDL_Surface *old = w->shown;
            w->shown = w->next;
            w->next = old;
            stale = true;
        }
        w->has_title = w->has_frame = false;
        closing = w->closing;
        pthread_mutex_unlock(&w->lock);

        for (SDL_Event event; w->sdl.PollEvent(&event);) stale |= handle(w, &event);
        if (stale) paint(w);
    }
}

static void *run_thread(void *window) {
    Window *w = window;
    const char *problem = create(w);
    pthread_mutex_lock(&w->lock);
    if (problem) snprintf(w->problem, sizeof w->problem, "%s", *problem ? problem : "SDL failed");
    w->started = true;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
    if (!problem) serve(w);
    destroy(w);
    return NULL;
}

static const char *start_thread(Window *w) {
    // Signals must go to the program's thread, where they end its waits.
    sigset_t all, earlier;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    int error = pthread_create(&w->thread, NULL, run_thread, w);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    if (error) return strerror(error);
    pthread_mutex_lock(&w->lock);
    while (!w->started) pthread_cond_wait(&w->changed, &w->lock);
    pthread_mutex_unlock(&w->lock);
    if (*w->problem) pthread_join(w->thread, NULL);
    return *w->problem ? w->problem : NULL;
}

// SDL takes only whole UTF-8 characters.
static void copy_title(Window *w, const char *title) {
    size_t length = 0, left = strnlen(title, sizeof w->title - 1), size;
    for (uint32_t code; (size = crsn_utf8_decode((const uint8_t *)title, left, &code));) {
        if (code != CRSN_NOT_UTF8) length += crsn_utf8_encode(code, (uint8_t *)w->title + length);
        title += size;
        left -= size;
    }
    w->title[length] = 0;
}

Window *window_open(crsn_host *host, const Image *image, int scale, const char *title,
                    atomic_uchar *alarm) {
    Window *w = host->allocate(host, 1, sizeof *w);
    if (!w) return NULL;
    *w = (Window){.host = host,
                  (int)image->width,
                  (int)image->height,
                  scale,
                  alarm,
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  PTHREAD_COND_INITIALIZER,
                  .alarm_time = NEVER};
    copy_title(w, title);
    const char *problem = "another VM of this process has one";
    if (!atomic_flag_test_and_set(&in_use)) {
        if (!(problem = load_sdl(&w->sdl) ? start_thread(w) : dlerror())) return w;
        atomic_flag_clear(&in_use);
    }
    host->fault(host, "cannot open a window: %s; " NO_WINDOW_ADVICE, problem);
    host->release(host, w);
    return NULL;
}

void window_show(Window *w, const Image *image) {
    pthread_mutex_lock(&w->lock);
    for (int64_t y = 0; y < image->height; y++)
        memcpy((char *)w->next->pixels + y * w->next->pitch, image->pixels + y * image->width,
               (size_t)image->width * sizeof *image->pixels);
    w->has_frame = true;
    pthread_mutex_unlock(&w->lock);
    pthread_cond_signal(&w->changed);
}

void window_set_alarm(Window *w, int64_t when) {
    pthread_mutex_lock(&w->lock);
    *w->alarm = 0;
    w->alarm_time = when;
    pthread_mutex_unlock(&w->lock);
}

void window_set_title(Window *w, const char *title) {
    pthread_mutex_lock(&w->lock);
    copy_title(w, title);
    w->has_title = true;
    pthread_mutex_unlock(&w->lock);
}

void window_take_input(Window *w, Input *input) {
    pthread_mutex_lock(&w->lock);
    *input = w->controls.input;
    memset(w->controls.input.tapped, 0, sizeof input->tapped);
    pthread_mutex_unlock(&w->lock);
}

void window_close(Window *w) {
    pthread_mutex_lock(&w->lock);
    w->closing = true;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
    pthread_join(w->thread, NULL);
    atomic_flag_clear(&in_use);
    w->host->release(w->host, w);
}
