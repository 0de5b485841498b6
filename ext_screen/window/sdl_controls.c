// Turns SDL's events into the state of the keys and the mouse.
#include <string.h>

#include "sdl.h"

static void type(Controls *controls, uint32_t character) {
    controls->typed[(controls->first_typed + controls->typed_count) % MOST_TYPED] = character;
    if (controls->typed_count < MOST_TYPED)
        controls->typed_count++;
    else
        controls->first_typed++;
}

static void type_text(Controls *controls, const char *text) {
    uint32_t code;
    for (size_t size; (size = crsn_utf8_decode((const uint8_t *)text, strlen(text), &code));
         text += size)
        if (code != CRSN_NOT_UTF8 && code >= ' ' && code != SDLK_DELETE) type(controls, code);
}

// SDL gives no text for these.
static void type_control(Controls *controls, SDL_Keycode key) {
    if (key == SDLK_RETURN || key == SDLK_KP_ENTER) type(controls, '\n');
    if (key == SDLK_BACKSPACE || key == SDLK_TAB || key == SDLK_ESCAPE || key == SDLK_DELETE)
        type(controls, (uint32_t)key);
}

static void handle_wheel(Input *input, const SDL_MouseWheelEvent *event) {
    input->wheel[0] += event->y;
    input->wheel[1] += event->x;
}

static void handle_key(Controls *controls, const Sdl *sdl, const SDL_KeyboardEvent *event) {
    if (event->state == SDL_PRESSED) type_control(controls, event->keysym.sym);
    if (event->repeat || event->keysym.scancode >= SDL_NUM_SCANCODES) return;
    // The layout may change while a key is held.
    uint8_t *held = &controls->held[event->keysym.scancode], was = *held;
    *held = event->state == SDL_PRESSED ? (uint8_t)(key_at(sdl, event->keysym.scancode) + 1) : 0;
    set_control(&controls->input, *held - 1, true);
    // Two places may be one key, as when Caps Lock is another Ctrl.
    if (!memchr(controls->held, was, sizeof controls->held))
        set_control(&controls->input, was - 1, false);
}

static void handle_button(Controls *controls, const SDL_MouseButtonEvent *event) {
    int control = event->button == SDL_BUTTON_LEFT     ? KEY_COUNT
                  : event->button == SDL_BUTTON_RIGHT  ? KEY_COUNT + 1
                  : event->button == SDL_BUTTON_MIDDLE ? KEY_COUNT + 2
                                                       : -1;
    set_control(&controls->input, control, event->state == SDL_PRESSED);
}

void controls_handle(Controls *controls, const Sdl *sdl, const SDL_Event *event) {
    switch (event->type) {
    case SDL_KEYDOWN:
    case SDL_KEYUP: return handle_key(controls, sdl, &event->key);
    case SDL_MOUSEBUTTONDOWN:
    case SDL_MOUSEBUTTONUP: return handle_button(controls, &event->button);
    case SDL_TEXTINPUT: return type_text(controls, event->text.text);
    case SDL_MOUSEWHEEL: return handle_wheel(&controls->input, &event->wheel);
    case SDL_MOUSEMOTION: controls->mouse = (SDL_Point){event->motion.x, event->motion.y}; return;
    case SDL_WINDOWEVENT:
        if (event->window.event == SDL_WINDOWEVENT_ENTER) controls->has_mouse = true;
        if (event->window.event == SDL_WINDOWEVENT_LEAVE) controls->has_mouse = false;
        if (event->window.event != SDL_WINDOWEVENT_FOCUS_LOST) return;
        memset(controls->held, 0, sizeof controls->held);
        for (int control = 0; control < FIRST_PAD_BUTTON; control++)
            set_control(&controls->input, control, false);
    }
}

void controls_locate(Controls *controls, const SDL_Rect *view, int width, int height) {
    Input *input = &controls->input;
    input->is_inside = controls->has_mouse && SDL_PointInRect(&controls->mouse, view);
    if (!input->is_inside) return;
    // From the middle of the window's pixel, which is where scaling takes its colour from.
    input->x = (2 * (int64_t)(controls->mouse.x - view->x) + 1) * width / view->w / 2;
    input->y = (2 * (int64_t)(controls->mouse.y - view->y) + 1) * height / view->h / 2;
}
