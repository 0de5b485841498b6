// Game controllers. Each takes the first free place when it is plugged in, and keeps that.
#include <string.h>

#include "sdl.h"

static int place_of(const Controls *controls, const SDL_GameController *pad) {
    for (int place = 0; place < PAD_COUNT; place++)
        if (controls->pads[place] == pad) return place;
    return -1;
}

SDL_GameController *pads_connect(const Sdl *sdl, const Controls *controls, const SDL_Event *event) {
    SDL_GameController *pad;
    switch (event->type) {
    case SDL_CONTROLLERDEVICEADDED:
        if (place_of(controls, NULL) < 0 ||
            sdl->GameControllerFromInstanceID(
                sdl->JoystickGetDeviceInstanceID(event->cdevice.which)))
            return NULL;
        return sdl->GameControllerOpen(event->cdevice.which);
    case SDL_CONTROLLERDEVICEREMOVED:
        if ((pad = sdl->GameControllerFromInstanceID(event->cdevice.which)))
            sdl->GameControllerClose(pad);
        return pad;
    case SDL_CONTROLLERAXISMOTION: return sdl->GameControllerFromInstanceID(event->caxis.which);
    case SDL_CONTROLLERBUTTONDOWN:
    case SDL_CONTROLLERBUTTONUP: return sdl->GameControllerFromInstanceID(event->cbutton.which);
    default: return NULL;
    }
}

void pads_handle(Controls *controls, SDL_GameController *pad, const SDL_Event *event) {
    Input *input = &controls->input;
    int place = place_of(controls, event->type == SDL_CONTROLLERDEVICEADDED ? NULL : pad);
    if (place < 0) return;
    int first = FIRST_PAD_BUTTON + place * PAD_BUTTONS;
    switch (event->type) {
    case SDL_CONTROLLERDEVICEADDED: controls->pads[place] = pad; break;
    case SDL_CONTROLLERDEVICEREMOVED:
        controls->pads[place] = NULL;
        memset(input->down + first, 0, PAD_BUTTONS);
        memset(input->axes[place], 0, sizeof *input->axes);
        break;
    case SDL_CONTROLLERAXISMOTION:
        if (event->caxis.axis < PAD_AXES)
            input->axes[place][event->caxis.axis] = event->caxis.value;
        break;
    default:
        if (event->cbutton.button < PAD_BUTTONS)
            set_control(input, first + event->cbutton.button, event->cbutton.state == SDL_PRESSED);
    }
    input->has_pad[place] = controls->pads[place];
}

void pads_close(const Sdl *sdl, const Controls *controls) {
    for (int place = 0; place < PAD_COUNT; place++)
        if (controls->pads[place]) sdl->GameControllerClose(controls->pads[place]);
    sdl->QuitSubSystem(SDL_INIT_GAMECONTROLLER);
}
