// SDL2, opened at run time: loading it takes longer than all the rest of start-up.
#pragma once

#include <SDL.h>

#include "window.h"

// clang-format off
#define SDL_FUNCTIONS(X) \
    X(CreateRGBSurfaceWithFormat) X(CreateWindow) X(DestroyWindow) X(FillRect) X(FreeSurface) \
    X(GetCurrentVideoDriver) X(GetError) X(GetWindowSurface) X(InitSubSystem) X(PollEvent) \
    X(Quit) X(QuitSubSystem) X(SetHint) X(SetWindowTitle) X(UpdateWindowSurface) \
    X(UpperBlitScaled) X(WasInit)
// clang-format on

typedef struct Sdl {
#define MEMBER(name) __typeof__(SDL_##name) *(name);
    SDL_FUNCTIONS(MEMBER)
#undef MEMBER
} Sdl;

// window_sdl_events.c: the mouse and keyboard.
typedef struct Controls {
    Input input;
    SDL_Point mouse; // in the window
    bool has_mouse;
    uint8_t held[SDL_NUM_SCANCODES]; // 1 + the key that each was pressed as
} Controls;

void controls_handle(Controls *controls, const SDL_Event *event);
// `view` is where in the window the image is.
void controls_locate(Controls *controls, const SDL_Rect *view, int width, int height);
