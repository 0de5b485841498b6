// Where drawing goes, and the few ways in which it changes cells.
#include <wchar.h>

#include "screen.h"

enum { SOLID_RUN = 64 };

void canvas_changed(Screen *screen) {
    const Canvas *canvas = canvas_of(screen);
    Box whole = box_within(canvas->clip, 0, 0, canvas->image.width / canvas->upscale,
                           canvas->image.height / canvas->upscale);
    bool is_plain = canvas->cells && !whole.left && !whole.top && screen->opacity == OPAQUE;
    screen->direct.cells = canvas->cells;
    screen->direct.stride = (uint64_t)canvas->columns;
    screen->direct.columns = is_plain ? (uint64_t)whole.right : 0;
    screen->direct.rows = is_plain ? (uint64_t)whole.bottom : 0;
    screen->direct.cost =
        screen->auto_blit && !screen->target ? (uint64_t)(canvas->upscale * canvas->upscale) : 0;
}

void canvas_choose(Screen *screen, const crsn_object *target) {
    if ((screen->target = target)) {
        screen->other = (Canvas){.image = *(const Image *)target->data, .has_alpha = true};
        cells_set_scale(&screen->other, 1);
    }
    canvas_changed(screen);
}

Canvas *open_canvas(crsn_call *call) {
    Screen *screen = call->state;
    return screen->target || open_screen(call) ? canvas_of(screen) : NULL;
}

static void fill_array(uint32_t *array, int64_t width, Box box, uint32_t value) {
    static_assert(sizeof(wchar_t) == sizeof *array, "wmemset fills pixels");
    for (int64_t row = box.top; row < box.bottom; row++)
        wmemset((wchar_t *)array + row * width + box.left, (wchar_t)value,
                (size_t)(box.right - box.left));
}

static Box as_pixels(const Canvas *canvas, Box box) {
    int64_t scale = canvas->upscale;
    return (Box){box.left * scale, box.top * scale,
                 clamp((Wide)box.right * scale, 0, canvas->image.width),
                 clamp((Wide)box.bottom * scale, 0, canvas->image.height)};
}

uint64_t pixels_in(const Canvas *canvas, Box box) {
    box = as_pixels(canvas, box);
    return box_is_empty(box) ? 0 : (uint64_t)((box.right - box.left) * (box.bottom - box.top));
}

uint64_t canvas_blend(Pen pen, Box box, const uint32_t *source, int64_t stride) {
    const Canvas *canvas = pen.canvas;
    Blend blend = {.to = canvas->cells + box.top * canvas->columns + box.left,
                   .source = source,
                   .to_stride = canvas->columns,
                   .source_stride = stride,
                   .width = box.right - box.left,
                   .height = box.bottom - box.top,
                   .opacity = pen.opacity};
    (canvas->has_alpha ? blend_over_alpha : blend_over_opaque)(&blend);
    return pixels_in(canvas, box);
}

static void blend_color(Pen pen, Box box, uint32_t color) {
    uint32_t run[SOLID_RUN];
    wmemset((wchar_t *)run, (wchar_t)color, SOLID_RUN);
    for (int64_t left = box.left; left < box.right; left += SOLID_RUN)
        canvas_blend(pen, box_within(box, left, box.top, SOLID_RUN, box.bottom - box.top), run, 0);
}

uint64_t canvas_fill(Pen pen, Wide x, Wide y, Wide width, Wide height, uint64_t color) {
    const Canvas *canvas = pen.canvas;
    Box box = box_within(canvas->clip, x, y, width, height);
    if (box_is_empty(box)) return 0;
    if (pen.opacity < OPAQUE)
        blend_color(pen, box, color & COLOR_BITS);
    else if (canvas->cells)
        fill_array(canvas->cells, canvas->columns, box, color & COLOR_BITS);
    else
        fill_array(canvas->image.pixels, canvas->image.width, as_pixels(canvas, box),
                   color & COLOR_BITS);
    return pixels_in(canvas, box);
}

uint64_t canvas_plot(Pen pen, Wide x, Wide y, uint64_t color) {
    const Canvas *canvas = pen.canvas;
    const Box *clip = &canvas->clip;
    if (x < clip->left || x >= clip->right || y < clip->top || y >= clip->bottom) return 0;
    if (!canvas->cells || pen.opacity < OPAQUE || x + 1 == canvas->columns || y + 1 == canvas->rows)
        return canvas_fill(pen, x, y, 1, 1, color);
    canvas->cells[y * canvas->columns + x] = color & COLOR_BITS;
    return (uint64_t)(canvas->upscale * canvas->upscale);
}

void run_shape(crsn_call *call) {
    Screen *screen = call->state;
    const Shape *shape = call->data;
    Canvas *canvas = open_canvas(call);
    if (!canvas) return;
    if (!canvas->cells && (shape->blends || screen->opacity < OPAQUE)) {
        if (!cells_expect(canvas, UINT32_MAX))
            return call->host->fault(call->host, "out of memory");
        canvas_changed(screen);
    }
    frames_after_drawing(call->host, shape->draw((Pen){canvas, screen->opacity}, call));
}

static uint64_t clear(Pen pen, crsn_call *) {
    const Canvas *canvas = pen.canvas;
    if (!canvas->has_alpha)
        return canvas_fill((Pen){canvas, OPAQUE}, 0, 0, canvas->columns, canvas->rows, 0);
    if (!box_is_empty(canvas->clip))
        fill_array(canvas->cells, canvas->columns, canvas->clip, CLEAR);
    return 0;
}

static void run_target(crsn_call *call) {
    canvas_choose(call->state, call->count ? call->in[0].object : NULL);
}

static void run_clip(crsn_call *call) {
    Canvas *canvas = open_canvas(call);
    const crsn_value *in = call->in;
    if (!canvas) return;
    Box box = call->count ? box_within(all_of(canvas), in[0].i, in[1].i, in[2].i, in[3].i)
                          : all_of(canvas);
    canvas->clip = box_is_empty(box) ? (Box){0} : box;
    canvas_changed(call->state);
}

static void run_alpha(crsn_call *call) {
    Screen *screen = call->state;
    screen->opacity = (uint32_t)clamp(call->in[0].i, 0, OPAQUE);
    canvas_changed(screen);
}

const crsn_instruction canvas_instructions[] = {
    {"sc-target", "[@image]", run_target, 0,
     "From now on draw into the image, and read pixels from it. Without an operand, go back to the "
     "screen."},
    {"sc-clip", AT SIZE, run_clip, 0, "From now on draw only inside that rectangle of the target."},
    {"sc-clip", "", run_clip, 0, "Draw everywhere again."},
    {"sc-alpha", "[Rd.int'opacity=255]", run_alpha, 0,
     "Set how opaque later drawing is, from 0 to 255. This does not affect sc-image, sc-shade and "
     "sc-clear."},
    SHAPE("sc-clear", "", clear, "Make an image transparent, or the screen black."),
    {0},
};
