// The keyboard and the mouse, as they were at the latest poll.
#include "screen.h"

// A program cannot know when auto-blit polls, so a tap that it finds stays until it is read.
void input_poll(Screen *screen, bool automatic) {
    if (!screen->window) return;
    Input *input = &screen->input;
    window_take_input(screen->window, input);
    for (int control = 0; control < CONTROL_COUNT; control++) {
        input->tapped[control] |= screen->unread[control];
        screen->unread[control] = automatic && input->tapped[control];
    }
}

static void run_poll(crsn_call *call) {
    Screen *screen = open_screen(call);
    if (screen) input_poll(screen, false);
}

static void read_control(crsn_call *call, uint64_t first, uint64_t count) {
    Screen *screen = open_screen(call);
    call->flags = CRSN_REFUSED;
    if (!screen || call->in[0].u >= count) return;
    uint64_t control = first + call->in[0].u;
    screen->unread[control] = false;
    call->out[0].u = screen->input.down[control] || screen->input.tapped[control];
    call->flags = crsn_sign(call->out[0].u);
}

static void run_key(crsn_call *call) { read_control(call, 0, KEY_COUNT); }
static void run_button(crsn_call *call) { read_control(call, KEY_COUNT, BUTTON_COUNT); }

static void run_mouse(crsn_call *call) {
    const Screen *screen = open_screen(call);
    if (!screen) return;
    call->out[0].i = screen->input.x / screen->upscale;
    call->out[1].i = screen->input.y / screen->upscale;
    call->flags = screen->input.is_inside ? 0 : CRSN_OV;
}

const crsn_instruction input_instructions[] = {
    {"sc-poll", "", run_poll, 0, "Update the keys and the mouse."},
    {"sc-key", "Wr'pressed Rd.int'key", run_key, CRSN_NO_SHORT_FORM,
     "1 if the key is down, or was tapped before the latest poll; else 0. Refused past 127."},
    {"sc-mbtn", "Wr'pressed Rd.int'button", run_button, CRSN_NO_SHORT_FORM,
     "Likewise for a mouse button: 0 left, 1 right, 2 middle."},
    {"sc-mouse", "Wr'x Wr'y", run_mouse, 0,
     "Where the mouse is. Outside the screen, where it last was, with ov."},
    {0},
};
