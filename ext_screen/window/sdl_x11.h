// What SDL leaves to Xlib, which ends the process when the server goes or refuses a request. On the
// window's thread these catch that instead, and they are only for that thread.
#pragma once

#include <SDL.h>

// Xlib cannot go on once the connection is lost, so it then calls this, which must end the thread.
void x11_prepare(void (*end_thread)(void *context), void *context);
void x11_catch_errors(void);   // once SDL has opened its connection
void x11_release_errors(void); // once it has closed that, or never will
const char *x11_trouble(void); // why the window is gone, or NULL

// SDL_syswm.h would bring in all of Xlib, which has a Window too.
struct SDL_SysWMinfo;
typedef SDL_bool WindowInfo(SDL_Window *window, struct SDL_SysWMinfo *info);
// Once the window is open; the functions below do nothing before that, or without X11.
void x11_attach(WindowInfo *info_of, SDL_Window *window);
// Where the pointer is in the window: the server sends no motion when the window moves under it.
// This also finds out if the window is gone, which SDL does not tell.
void x11_find_pointer(SDL_Point *point);
// Whether the keyboard still has such a key down. Where two places are one key, SDL reports the
// first release and not the last.
bool x11_is_down(SDL_Keycode key);
