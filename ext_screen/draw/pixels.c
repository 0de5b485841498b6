// Single pixels, and pixels from a buffer or a routine.
#include <inttypes.h>

#include "screen.h"

enum { TRANSPARENT = 1 << 24 };

static void expect(Screen *screen, uint64_t count) {
    if (cells_expect(canvas_of(screen), count)) canvas_changed(screen);
}

static uint64_t draw_pixel(Pen pen, crsn_call *call) {
    expect(call->state, 1);
    uint64_t pixels = canvas_plot(pen, call->in[0].i, call->in[1].i, call->in[2].u);
    call->flags = pixels ? 0 : CRSN_OV;
    return pixels;
}

static void run_read(crsn_call *call) {
    const Canvas *canvas = open_canvas(call);
    if (!canvas || call->in[0].u >= (uint64_t)canvas->columns ||
        call->in[1].u >= (uint64_t)canvas->rows) {
        call->flags = CRSN_OV;
        return;
    }
    expect(call->state, 1);
    call->out[0].u = cell_at(canvas, call->in[0].i, call->in[1].i) & COLOR_BITS;
}

static crsn_ref field(crsn_lowering *l, size_t offset) {
    return l->load_field(l, l->constant(l, (uintptr_t)l->state), offset);
}

static crsn_ref lower_index(crsn_lowering *l) {
    l->guard(l, l->binary(l, CRSN_IS_LTU, l->in[0], field(l, offsetof(Screen, direct.columns))));
    l->guard(l, l->binary(l, CRSN_IS_LTU, l->in[1], field(l, offsetof(Screen, direct.rows))));
    return l->binary(l, CRSN_ADD,
                     l->binary(l, CRSN_MUL, l->in[1], field(l, offsetof(Screen, direct.stride))),
                     l->in[0]);
}

static crsn_ref lower_color(crsn_lowering *l, crsn_ref value) {
    return l->binary(l, CRSN_AND, value, l->constant(l, COLOR_BITS));
}

static void lower_write(crsn_lowering *l) {
    crsn_ref index = lower_index(l);
    frames_lower_guard(l);
    l->store(l, 4, field(l, offsetof(Screen, direct.cells)), index, lower_color(l, l->in[2]));
}

static void lower_read(crsn_lowering *l) {
    crsn_ref index = lower_index(l);
    l->output(l, 0, lower_color(l, l->load(l, 4, field(l, offsetof(Screen, direct.cells)), index)));
}

// Returns how many were not transparent. Four at a time, and without branches, which an image's
// outline would make hard to predict.
static uint64_t copy_cells(uint32_t *cells, const uint64_t *colors, int64_t count) {
    typedef uint32_t Four __attribute__((vector_size(16), aligned(4), may_alias));
    Four hidden = {0};
    int64_t at = 0;
    for (; at + 4 <= count; at += 4) {
        Four color = {(uint32_t)colors[at], (uint32_t)colors[at + 1], (uint32_t)colors[at + 2],
                      (uint32_t)colors[at + 3]};
        Four is_hidden = (Four)((color & TRANSPARENT) != 0), *to = (Four *)(cells + at);
        *to = (*to & is_hidden) | (color & COLOR_BITS & ~is_hidden);
        hidden -= is_hidden;
    }
    uint64_t shown = (uint64_t)at - hidden[0] - hidden[1] - hidden[2] - hidden[3];
    for (; at < count; at++)
        if (!(colors[at] & TRANSPARENT)) {
            cells[at] = colors[at] & COLOR_BITS;
            shown++;
        }
    return shown;
}

// The first `whole` cells are not cut by an edge.
static uint64_t draw_row(const Canvas *canvas, int64_t row, Box box, int64_t whole,
                         const uint64_t *colors) {
    int64_t count = box.right - box.left;
    uint64_t pixels =
        whole && canvas->cells
            ? copy_cells(canvas->cells + row * canvas->columns + box.left, colors, whole)
            : 0;
    pixels *= (uint64_t)(canvas->upscale * canvas->upscale);
    for (int64_t at = whole; at < count; at++)
        if (!(colors[at] & TRANSPARENT))
            pixels += canvas_plot((Pen){canvas, OPAQUE}, box.left + at, row, colors[at]);
    return pixels;
}

static uint64_t draw_image(Pen pen, crsn_call *call) {
    Wide x = call->in[0].i, y = call->in[1].i, width = call->in[2].i, height = call->in[3].i;
    const crsn_list *list = &call->in[4].object->list;
    if (width <= 0 || height <= 0) return 0;
    if (width * height > (Wide)list->count) {
        call->host->fault(call->host,
                          "an image of %" PRId64 " by %" PRId64
                          " pixels needs more than the buffer's %" PRIu64 " items",
                          call->in[2].i, call->in[3].i, list->count);
        return 0;
    }
    Box box = box_within(pen.canvas->clip, x, y, width, height);
    uint64_t pixels = 0;
    if (box_is_empty(box)) return 0;
    expect(call->state, (uint64_t)((box.right - box.left) * (box.bottom - box.top)));
    const Canvas *canvas = pen.canvas;
    int64_t whole_rows = canvas->cells ? canvas->image.height / canvas->upscale : 0;
    int64_t whole =
        clamp(canvas->image.width / canvas->upscale - box.left, 0, box.right - box.left);
    for (int64_t row = box.top; row < box.bottom; row++)
        pixels += draw_row(canvas, row, box, row < whole_rows ? whole : 0,
                           &list->items[(row - y) * width + box.left - x]);
    return pixels;
}

static void locate_cells(crsn_host *host, crsn_range *range) {
    const Canvas *canvas = canvas_of(host->state);
    if (!canvas->cells || (uint64_t)canvas->columns < range->left + range->columns ||
        (uint64_t)canvas->rows < range->top + range->rows)
        return host->fault(host, "the routine of 'sc-shade' has changed the target or its scale");
    range->results = canvas->cells;
    range->stride = (uint64_t)canvas->columns;
}

static uint64_t shade(Pen pen, crsn_call *call) {
    Box box = pen.canvas->clip;
    uint64_t pixels = pixels_in(pen.canvas, box);
    crsn_range range = {.size = sizeof range,
                        .item_size = sizeof(uint32_t),
                        .routine = call->in[0].u,
                        .left = (uint64_t)box.left,
                        .top = (uint64_t)box.top,
                        .columns = (uint64_t)(box.right - box.left),
                        .rows = (uint64_t)(box.bottom - box.top),
                        .mask = COLOR_BITS,
                        .locate = locate_cells};
    return pixels && call->host->run_range(call->host, &range) ? pixels : 0;
}

static const Shape pixel = {draw_pixel};

const crsn_instruction pixel_instructions[] = {
    {"sc-wr", AT "Rd'color", run_shape, 0, "Set a pixel to 0xRRGGBB; ov outside the screen.",
     lower_write, &pixel},
    {"sc-px", AT "Rd'color", run_shape, 0, "An older name for sc-wr.", lower_write, &pixel},
    {"sc-rd", "Wr.int'color " AT, run_read, CRSN_NO_SHORT_FORM | CRSN_ONLY_READS,
     "A pixel's color; 0 and ov outside the screen.", lower_read},
    BLENDED("sc-shade", "Routine/2", shade,
            "Set each pixel to what the routine returns for its x and y. If the routine only "
            "computes, many calls run at once."),
    SHAPE("sc-image", AT SIZE "@Items", draw_image,
          "Draw items as pixels, row by row. An item with bit 24 set is transparent. It is a fault "
          "if there are too few items."),
    {0},
};
