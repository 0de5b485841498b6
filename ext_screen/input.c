// The keyboard, the mouse and the pads, as they were at the latest poll.
#include <math.h>

#include "screen.h"

enum { DEAD_ZONE = 5000 }; // a stick at rest is never quite in the middle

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

// A row has data if it asks only for new presses.
static bool read_control(const crsn_call *call, uint64_t control) {
    Screen *screen = call->state;
    screen->unread[control] = false;
    return screen->input.tapped[control] || (screen->input.down[control] && !call->data);
}

static void give_control(crsn_call *call, uint64_t first, uint64_t count) {
    call->flags = CRSN_REFUSED;
    if (!open_screen(call) || call->in[0].u >= count) return;
    call->flags = crsn_sign(call->out[0].u = read_control(call, first + call->in[0].u));
}

static void run_key(crsn_call *call) { give_control(call, 0, KEY_COUNT); }
static void run_button(crsn_call *call) { give_control(call, KEY_COUNT, BUTTON_COUNT); }

// The first input must be below `count`, and any second is a pad. NULL if the call has failed.
static const Input *open_pads(crsn_call *call, uint64_t count) {
    Screen *screen = open_screen(call);
    if (!screen || (call->count > 0 && call->in[0].u >= count) ||
        (call->count > 1 && call->in[1].u >= PAD_COUNT)) {
        call->flags = CRSN_REFUSED;
        return NULL;
    }
    if (screen->window && !screen->wishes.uses_pads) {
        screen->wishes.uses_pads = true;
        window_set_wishes(screen->window, screen->wishes);
    }
    return &screen->input;
}

static bool is_asked(const crsn_call *call, uint64_t pad) {
    return call->count < 2 || call->in[1].u == pad;
}

static void run_pad(crsn_call *call) {
    if (!open_pads(call, PAD_BUTTONS)) return;
    for (uint64_t pad = 0; pad < PAD_COUNT; pad++)
        if (is_asked(call, pad))
            call->out[0].u |=
                read_control(call, FIRST_PAD_BUTTON + pad * PAD_BUTTONS + call->in[0].u);
    call->flags = crsn_sign(call->out[0].u);
}

static void run_axis(crsn_call *call) {
    const Input *input = open_pads(call, PAD_AXES);
    if (!input) return;
    for (uint64_t pad = 0; pad < PAD_COUNT; pad++) {
        double raw = input->axes[pad][call->in[0].u],
               size = fmin(1, (fabs(raw) - DEAD_ZONE) / (INT16_MAX - DEAD_ZONE));
        if (is_asked(call, pad) && size > fabs(call->out[0].f))
            call->out[0].f = copysign(size, raw);
    }
    call->flags = crsn_class(call->out[0].f);
}

static void run_pads(crsn_call *call) {
    const Input *input = open_pads(call, 0);
    if (!input) return;
    for (int pad = 0; pad < PAD_COUNT; pad++)
        call->out[0].u |= (uint64_t)input->has_pad[pad] << pad;
    call->flags = crsn_sign(call->out[0].u);
}

static void run_character(crsn_call *call) {
    const Screen *screen = open_screen(call);
    if (screen && screen->window) call->out[0].u = window_take_character(screen->window);
    call->flags = call->out[0].u ? CRSN_POS : CRSN_Z | CRSN_EMPTY;
}

static void run_wheel(crsn_call *call) {
    Screen *screen = open_screen(call);
    for (int axis = 0; screen && axis <= (call->data != NULL); axis++) {
        call->out[axis].i = screen->input.wheel[axis] - screen->wheel_read[axis];
        screen->wheel_read[axis] = screen->input.wheel[axis];
    }
    call->flags = crsn_sign(call->out[0].u);
}

static void run_mouse(crsn_call *call) {
    const Screen *screen = open_screen(call);
    if (!screen) return;
    call->out[0].i = screen->input.x / screen->own.upscale;
    call->out[1].i = screen->input.y / screen->own.upscale;
    call->flags = screen->input.is_inside ? 0 : CRSN_OV;
}

const crsn_instruction input_instructions[] = {
    {"sc-poll", "", run_poll, 0, "Update the keys, the mouse and the pads."},
    {"sc-key", "Wr.int'pressed Rd.int'key", run_key, CRSN_NO_SHORT_FORM,
     "1 if the key is down, or was tapped before the latest poll; else 0. Refused past 127."},
    {"sc-mbtn", "Wr.int'pressed Rd.int'button", run_button, CRSN_NO_SHORT_FORM,
     "Likewise for a MOUSE_ button."},
    {"sc-pad", "Wr.int'pressed Rd.int'button [Rd.int'pad]", run_pad, CRSN_NO_SHORT_FORM,
     "Likewise for a PAD_ button, of any pad or of one from 0 to 3."},
    {"sc-key-hit", "Wr.int Rd.int'key", run_key, CRSN_NO_SHORT_FORM,
     "1 if the key went down between the latest two polls, so in this frame; else 0.", NULL, ""},
    {"sc-mbtn-hit", "Wr.int Rd.int'button", run_button, CRSN_NO_SHORT_FORM,
     "Likewise for a MOUSE_ button.", NULL, ""},
    {"sc-pad-hit", "Wr.int Rd.int'button [Rd.int'pad]", run_pad, CRSN_NO_SHORT_FORM,
     "Likewise for a PAD_ button.", NULL, ""},
    {"sc-axis", "Wr.float Rd.int'axis [Rd.int'pad]", run_axis, CRSN_NO_SHORT_FORM,
     "An AXIS_ of a pad, from -1.0 to 1.0; 0.0 at rest. Right and down are positive."},
    {"sc-pads", "Wr.int", run_pads, 0, "A bit for each pad that is plugged in."},
    {"sc-char", "Wr.int", run_character, 0,
     "The next character that was typed. If there is none, give 0 and set empty. Enter is a line "
     "feed; backspace, tab, escape and delete come too."},
    {"sc-wheel", "Wr.int", run_wheel, 0,
     "How many notches the wheel has turned since the last time; away from the user is positive."},
    {"sc-wheel", "Wr.int Wr.int'right", run_wheel, 0, "The same, and sideways.", NULL, ""},
    {"sc-mouse", "Wr.int'x Wr.int'y", run_mouse, 0,
     "Where the mouse is. If it is outside the screen, give its last position inside and set ov."},
    {0},
};
