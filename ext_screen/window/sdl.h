// SDL2, opened at run time: loading it takes longer than all the rest of start-up.
#pragma once

#include <SDL.h>

#include "sdl_x11.h"
#include "window.h"

// clang-format off
#define SDL_FUNCTIONS(X) \
    X(CreateRGBSurfaceWithFormat) X(CreateWindow) X(DestroyWindow) X(FillRect) X(FreeSurface) \
    X(GetCurrentVideoDriver) X(GetError) X(GetKeyFromScancode) X(GetWindowSurface) \
    X(InitSubSystem) X(PollEvent) X(Quit) X(QuitSubSystem) X(SetHint) \
    X(MapRGB) X(SetWindowSize) X(SetWindowTitle) X(UpdateWindowSurface) \
    X(UpperBlitScaled) X(WasInit) \
    X(GetHint) X(SetWindowFullscreen) X(ShowCursor) X(StartTextInput) X(GameControllerClose) \
    X(GameControllerFromInstanceID) X(GameControllerOpen) X(JoystickGetDeviceInstanceID)
// clang-format on

typedef struct Sdl {
#define MEMBER(name) typeof(SDL_##name) *(name);
    SDL_FUNCTIONS(MEMBER)
#undef MEMBER
    WindowInfo *GetWindowWMInfo;
} Sdl;

// sdl.c. The first two return NULL, or what went wrong.
const char *sdl_load(Sdl *sdl);
const char *sdl_open_window(const Sdl *sdl, const char *title, int width, int height,
                            SDL_Window **window);
void sdl_close_window(const Sdl *sdl, SDL_Window *window); // also after a failure
bool sdl_is_driver(const Sdl *sdl, const char *name);

// sdl_notice.c
void notice_draw(const Sdl *sdl, SDL_Surface *surface, const char *text);

// sdl_keys.c: the number of the key at that place, under the current layout; or -1.
int key_at(const Sdl *sdl, SDL_Scancode place);

// sdl_controls.c: the mouse and keyboard.
enum { MOST_TYPED = 1 << 14 };
typedef struct Controls {
    Input input;
    SDL_Point mouse; // in the window
    bool has_mouse;
    uint8_t held[SDL_NUM_SCANCODES]; // 1 + the key that each was pressed as; 0 while it is up
    uint32_t typed[MOST_TYPED], first_typed, typed_count; // a ring; when it is full the oldest go
    SDL_GameController *pads[PAD_COUNT];
} Controls;

// sdl_pads.c. The first talks to devices, so it comes before the lock is taken; the second gets
// what it gives.
SDL_GameController *pads_connect(const Sdl *sdl, const Controls *controls, const SDL_Event *event);
void pads_handle(Controls *controls, SDL_GameController *pad, const SDL_Event *event);
void pads_close(const Sdl *sdl, const Controls *controls);

static inline void set_control(Input *input, int control, bool down) {
    if (control < 0) return;
    input->down[control] = down;
    input->tapped[control] |= down;
}

void controls_handle(Controls *controls, const Sdl *sdl, const SDL_Event *event);
// `view` is where in the window the image is.
void controls_locate(Controls *controls, const SDL_Rect *view, int width, int height);
