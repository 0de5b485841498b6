// Plugs in SDL's virtual game controllers, and works them.
#include <SDL.h>
#include <crsn/ext.h>

static void run_plug(crsn_call *call) {
    if (!SDL_WasInit(SDL_INIT_GAMECONTROLLER)) return (void)(call->flags = CRSN_REFUSED);
    SDL_JoystickOpen(SDL_JoystickAttachVirtual(
        SDL_JOYSTICK_TYPE_GAMECONTROLLER, SDL_CONTROLLER_AXIS_MAX, SDL_CONTROLLER_BUTTON_MAX, 0));
}

static void run_unplug(crsn_call *call) { SDL_JoystickDetachVirtual((int)call->in[0].i); }

static SDL_Joystick *pad_of(const crsn_call *call) {
    return SDL_JoystickFromInstanceID(SDL_JoystickGetDeviceInstanceID((int)call->in[0].i));
}

static void run_press(crsn_call *call) {
    SDL_JoystickSetVirtualButton(pad_of(call), (int)call->in[1].i, (Uint8)call->in[2].u);
}

static void run_tilt(crsn_call *call) {
    SDL_JoystickSetVirtualAxis(pad_of(call), (int)call->in[1].i, (Sint16)call->in[2].i);
}

static const crsn_instruction instructions[] = {
    {"plug", "", run_plug},
    {"unplug", "Rd", run_unplug},
    {"press", "Rd Rd Rd", run_press},
    {"tilt", "Rd Rd Rd", run_tilt},
    {0},
};

CRSN_EXTENSION("virtual_pad", "For tests.", instructions);
