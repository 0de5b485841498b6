// The window, through SDL2. Every call that reaches the display is from the window's own thread,
// which also looks for events at short intervals: waking SDL's own wait from another thread races
// with closing the window under X11. Nothing here waits for the monitor.
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "keys.h"
#include "sdl.h"

enum { POLL_NANOSECONDS = 4000000, TURNS_PER_CHECK = 50, LONGEST_NOTICE = 2048 };

struct Window {
    Sdl sdl;
    pthread_t thread;
    pid_t process; // a child that the host forks has this struct, but not the thread

    // The window's thread's own.
    int width, height; // of the image
    char shown_notice[LONGEST_NOTICE];
    SDL_Window *frame;
    SDL_Surface *shown;
    SDL_Rect view;
    SDL_Event lingering; // the release of a key that is still down at another place; or type 0
    unsigned turns;
    Wishes granted;
    bool has_pads;

    pthread_mutex_t lock; // of the rest
    pthread_cond_t changed;
    crsn_host *host;
    atomic_uchar *alarm;
    int scale;
    bool started, closing, has_frame, has_title, has_notice;
    bool was_closed; // by the user
    char notice[LONGEST_NOTICE];
    char problem[256]; // why it could not open, or is gone
    char title[1024];
    SDL_Surface *next;
    int64_t alarm_time;
    Wishes wishes;
    Controls controls;
};

// SDL has one event queue for the whole process, and cannot be stopped once it has lost its window.
enum { SDL_IS_FREE, SDL_IS_IN_USE, SDL_IS_CUT_OFF };
static atomic_int sdl_state;

// Returns NULL, or what went wrong.
static const char *create(Window *w) {
    const Sdl *sdl = &w->sdl;
    const char *problem =
        sdl_open_window(sdl, w->title, w->width * w->scale, w->height * w->scale, &w->frame);
    if (problem) return problem;
    x11_attach(sdl->GetWindowWMInfo, w->frame);
    sdl->StartTextInput();
    w->shown = sdl->CreateRGBSurfaceWithFormat(0, w->width, w->height, 32, SDL_PIXELFORMAT_RGB888);
    w->next = sdl->CreateRGBSurfaceWithFormat(0, w->width, w->height, 32, SDL_PIXELFORMAT_RGB888);
    return w->shown && w->next ? NULL : sdl->GetError();
}

// Tells the program's thread how opening went; or, later, that the window is gone.
static void announce(Window *w, const char *problem) {
    pthread_mutex_lock(&w->lock);
    if (problem) snprintf(w->problem, sizeof w->problem, "%s", *problem ? problem : "SDL failed");
    if (problem && w->started && !w->closing) w->host->fault(w->host, "%s", w->problem);
    w->started = true;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
}

// No call that may talk to the display is made under the lock, so this finds it free.
static void end_cut_off(void *window) {
    x11_release_errors();
    sdl_state = SDL_IS_CUT_OFF;
    announce(window, x11_trouble());
    pthread_exit(NULL);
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
    if (w->sdl.UpperBlitScaled(w->shown, NULL, surface, &view) != 0) return;
    if (*w->shown_notice) notice_draw(&w->sdl, surface, w->shown_notice);
    w->sdl.UpdateWindowSurface(w->frame);
}

// A Linux console sends no signal while SDL has its keyboard.
static bool is_console_interrupt(const Window *w, const SDL_Event *event) {
    return event->type == SDL_KEYDOWN && !event->key.repeat && event->key.keysym.mod & KMOD_CTRL &&
           key_at(&w->sdl, event->key.keysym.scancode) == KEY_C && sdl_is_driver(&w->sdl, "KMSDRM");
}

// Returns whether the window must be painted again.
static bool handle(Window *w, const SDL_Event *event) {
    int change = event->type == SDL_WINDOWEVENT ? event->window.event : SDL_WINDOWEVENT_NONE;
    if (is_console_interrupt(w, event)) kill(getpid(), SIGINT);
    if (change == SDL_WINDOWEVENT_MOVED || change == SDL_WINDOWEVENT_SIZE_CHANGED)
        x11_find_pointer(&w->controls.mouse);
    if (event->type == SDL_KEYUP && !w->lingering.type && x11_is_down(event->key.keysym.sym)) {
        w->lingering = *event;
        return false;
    }
    if (change == SDL_WINDOWEVENT_FOCUS_LOST) w->lingering.type = 0;
    SDL_GameController *pad = pads_connect(&w->sdl, &w->controls, event);
    pthread_mutex_lock(&w->lock);
    if (event->type == SDL_QUIT || change == SDL_WINDOWEVENT_CLOSE) {
        w->was_closed = true;
        w->host->exit(w->host, 0);
    }
    if (pad) pads_handle(&w->controls, pad, event);
    controls_handle(&w->controls, &w->sdl, event);
    pthread_mutex_unlock(&w->lock);
    return change == SDL_WINDOWEVENT_EXPOSED || change == SDL_WINDOWEVENT_SIZE_CHANGED;
}

static bool handle_all(Window *w) {
    SDL_Event event = w->lingering;
    w->lingering.type = 0;
    bool stale = event.type && handle(w, &event);
    while (w->sdl.PollEvent(&event)) stale |= handle(w, &event);
    if (++w->turns % TURNS_PER_CHECK == 0) x11_find_pointer(&w->controls.mouse);
    return stale;
}

static void wait_for_work(Window *w) {
    int64_t until = SDL_min(w->alarm_time, clock_nanoseconds() + POLL_NANOSECONDS);
    if (!w->has_frame && !w->closing)
        pthread_cond_timedwait(&w->changed, &w->lock,
                               &(struct timespec){until / 1000000000, until % 1000000000});
    if (clock_nanoseconds() < w->alarm_time) return;
    *w->alarm = 1;
    w->alarm_time = NEVER;
}

static void grant(Window *w, Wishes wishes) {
    if (wishes.fills_screen != w->granted.fills_screen)
        w->sdl.SetWindowFullscreen(w->frame,
                                   wishes.fills_screen ? SDL_WINDOW_FULLSCREEN_DESKTOP : 0);
    if (wishes.hides_cursor != w->granted.hides_cursor) w->sdl.ShowCursor(!wishes.hides_cursor);
    // Looking for them takes long, so it waits until the program asks.
    if (wishes.uses_pads && !w->granted.uses_pads)
        w->has_pads = w->sdl.InitSubSystem(SDL_INIT_GAMECONTROLLER) == 0;
    w->granted = wishes;
}

// After a restart, the frames may have another size.
static void fit_to_image(Window *w, int scale) {
    if (w->shown->w == w->width && w->shown->h == w->height) return;
    w->width = w->shown->w;
    w->height = w->shown->h;
    w->sdl.SetWindowSize(w->frame, w->width * scale, w->height * scale);
}

static void serve(Window *w) {
    for (bool stale = true, closing = false; !closing && !x11_trouble(); stale = false) {
        char title[sizeof w->title];
        pthread_mutex_lock(&w->lock);
        controls_locate(&w->controls, &w->view, w->width, w->height);
        wait_for_work(w);
        bool has_title = w->has_title;
        if (has_title) memcpy(title, w->title, sizeof title);
        if (w->has_frame) {
            SDL_Surface *old = w->shown;
            w->shown = w->next;
            w->next = old;
            stale = true;
        }
        if (w->has_notice) memcpy(w->shown_notice, w->notice, sizeof w->notice);
        stale |= w->has_notice;
        w->has_title = w->has_frame = w->has_notice = false;
        int scale = w->scale;
        closing = w->closing;
        Wishes wishes = w->wishes;
        pthread_mutex_unlock(&w->lock);

        fit_to_image(w, scale);
        grant(w, wishes);
        if (has_title) w->sdl.SetWindowTitle(w->frame, title);
        if (handle_all(w) || stale) paint(w);
    }
}

static void *run_thread(void *window) {
    Window *w = window;
    x11_prepare(end_cut_off, w);
    const char *problem = create(w);
    announce(w, problem);
    if (!problem) serve(w);
    // SDL would wait for ever for a window that is gone to be hidden.
    if (x11_find_pointer(&(SDL_Point){0}), x11_trouble()) end_cut_off(w);
    if (w->has_pads) pads_close(&w->sdl, &w->controls);
    sdl_close_window(&w->sdl, w->frame);
    return NULL;
}

static const char *start_thread(Window *w) {
    // Signals must go to the program's thread, but for those of a crash, which SDL cleans up after.
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    sigset_t all, earlier;
    sigfillset(&all);
    for (size_t i = 0; i < sizeof crashes / sizeof *crashes; i++) sigdelset(&all, crashes[i]);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    int error = pthread_create(&w->thread, NULL, run_thread, w);
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    if (error) return w->host->error_text(w->host, error);
    pthread_mutex_lock(&w->lock);
    while (!w->started) pthread_cond_wait(&w->changed, &w->lock);
    bool has_failed = *w->problem;
    pthread_mutex_unlock(&w->lock);
    if (has_failed) pthread_join(w->thread, NULL);
    return has_failed ? w->problem : NULL;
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

static void release(Window *w) {
    if (w->shown) w->sdl.FreeSurface(w->shown);
    if (w->next) w->sdl.FreeSurface(w->next);
    free(w);
}

static void give_up_sdl(void) {
    if (sdl_state == SDL_IS_IN_USE) sdl_state = SDL_IS_FREE;
}

Window *window_open(crsn_host *host, const Image *image, int scale, const char *title,
                    Wishes wishes, atomic_uchar *alarm) {
    Window *w = malloc(sizeof *w); // it may outlast this VM
    if (!w) {
        host->fault(host, "out of memory for a window");
        return NULL;
    }
    *w = (Window){.host = host,
                  .width = (int)image->width,
                  .height = (int)image->height,
                  .scale = scale,
                  .alarm = alarm,
                  .process = getpid(),
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .alarm_time = NEVER,
                  .wishes = wishes};
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&w->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    copy_title(w, title);
    int state = SDL_IS_FREE;
    const char *problem;
    if (!atomic_compare_exchange_strong(&sdl_state, &state, SDL_IS_IN_USE))
        problem = state == SDL_IS_IN_USE ? "another VM of this process has one"
                                         : "SDL cannot start again after losing one";
    else if ((problem = sdl_load(&w->sdl) ?: start_thread(w)))
        give_up_sdl();
    if (!problem) return w;
    host->fault(host, "cannot open a window: %s; " NO_WINDOW_ADVICE, problem);
    release(w);
    return NULL;
}

// Takes the lock, unless there is no window any more; that is a fault in every run that uses it.
static bool lock(Window *w) {
    if (w->process != getpid()) {
        w->host->fault(w->host, "the window belongs to the process that this one was forked from");
        return false;
    }
    pthread_mutex_lock(&w->lock);
    if (!*w->problem) return true;
    w->host->fault(w->host, "%s", w->problem);
    pthread_mutex_unlock(&w->lock);
    return false;
}

bool window_is_open(Window *w) {
    if (w->process != getpid()) return false;
    pthread_mutex_lock(&w->lock);
    bool is_open = !*w->problem;
    pthread_mutex_unlock(&w->lock);
    return is_open;
}

static bool fit_next_frame(Window *w, const Image *image) {
    if (w->next->w == image->width && w->next->h == image->height) return true;
    SDL_Surface *fitting = w->sdl.CreateRGBSurfaceWithFormat(
        0, (int)image->width, (int)image->height, 32, SDL_PIXELFORMAT_RGB888);
    if (!fitting) return false;
    w->sdl.FreeSurface(w->next);
    w->next = fitting;
    return true;
}

void window_show(Window *w, const Image *image) {
    if (!lock(w)) return;
    if (!fit_next_frame(w, image)) {
        pthread_mutex_unlock(&w->lock);
        return w->host->fault(w->host, "out of memory for a window");
    }
    for (int64_t y = 0; y < image->height; y++)
        memcpy((char *)w->next->pixels + y * w->next->pitch, image->pixels + y * image->width,
               (size_t)image->width * sizeof *image->pixels);
    w->has_frame = true;
    pthread_mutex_unlock(&w->lock);
    pthread_cond_signal(&w->changed);
}

void window_set_alarm(Window *w, int64_t when) {
    if (!lock(w)) return;
    *w->alarm = 0;
    w->alarm_time = when;
    pthread_mutex_unlock(&w->lock);
}

void window_set_title(Window *w, const char *title) {
    if (!lock(w)) return;
    copy_title(w, title);
    w->has_title = true;
    pthread_mutex_unlock(&w->lock);
}

void window_set_notice(Window *w, const char *text) {
    if (w->process != getpid()) return;
    pthread_mutex_lock(&w->lock);
    snprintf(w->notice, sizeof w->notice, "%s", text);
    w->has_notice = true;
    pthread_mutex_unlock(&w->lock);
}

void window_change_host(Window *w, crsn_host *host) {
    pthread_mutex_lock(&w->lock);
    w->host = host;
    w->alarm_time = NEVER;
    if (w->was_closed) host->exit(host, 0);
    pthread_mutex_unlock(&w->lock);
}

// What was typed before belongs to the earlier run.
void window_reopen(Window *w, int scale, atomic_uchar *alarm) {
    if (!lock(w)) return;
    w->scale = scale;
    w->alarm = alarm;
    w->controls.typed_count = 0;
    memset(w->controls.input.tapped, 0, sizeof w->controls.input.tapped);
    memset(w->controls.input.wheel, 0, sizeof w->controls.input.wheel);
    pthread_mutex_unlock(&w->lock);
}

void window_set_wishes(Window *w, Wishes wishes) {
    if (!lock(w)) return;
    w->wishes = wishes;
    pthread_mutex_unlock(&w->lock);
}

uint32_t window_take_character(Window *w) {
    Controls *controls = &w->controls;
    if (!lock(w)) return 0;
    uint32_t character =
        controls->typed_count ? controls->typed[controls->first_typed++ % MOST_TYPED] : 0;
    controls->typed_count -= character != 0;
    pthread_mutex_unlock(&w->lock);
    return character;
}

void window_take_input(Window *w, Input *input) {
    if (!lock(w)) return;
    *input = w->controls.input;
    memset(w->controls.input.tapped, 0, sizeof input->tapped);
    pthread_mutex_unlock(&w->lock);
}

void window_close(Window *w) {
    if (w->process != getpid()) return free(w);
    pthread_mutex_lock(&w->lock);
    w->closing = true;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
    pthread_join(w->thread, NULL);
    give_up_sdl();
    release(w);
}
