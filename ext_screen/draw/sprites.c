// Drawing images. Each cell takes the pixel that lies under its middle.
#include <inttypes.h>
#include <math.h>

#include "screen.h"

enum { RUN = 256 };

typedef struct Sprite {
    const uint32_t *pixels; // of the part
    int64_t stride, columns, rows;
    Wide x, y, width, height; // where it goes; a size below 0 mirrors it there
} Sprite;

static int64_t source_index(Wide offset, Wide size, int64_t count) {
    int64_t index = (int64_t)((2 * offset + 1) * count / (2 * magnitude(size)));
    return size < 0 ? count - 1 - index : index;
}

static uint64_t draw_scaled(Pen pen, const Sprite *sprite, Box box) {
    int64_t columns[RUN];
    uint32_t run[RUN];
    for (int64_t left = box.left; left < box.right; left += RUN) {
        int64_t count = clamp(box.right - left, 0, RUN), sampled = -1;
        for (int64_t i = 0; i < count; i++)
            columns[i] = source_index(left + i - sprite->x, sprite->width, sprite->columns);
        for (int64_t y = box.top; y < box.bottom; y++) {
            int64_t row = source_index(y - sprite->y, sprite->height, sprite->rows);
            for (int64_t i = 0; row != sampled && i < count; i++)
                run[i] = sprite->pixels[row * sprite->stride + columns[i]];
            sampled = row;
            canvas_blend(pen, (Box){left, y, left + count, y + 1}, run, 0);
        }
    }
    return pixels_in(pen.canvas, box);
}

static uint64_t draw_turned(Pen pen, const Sprite *sprite, double angle) {
    // Rounding noise must not decide on which side of a pixel's edge a quarter turn lands.
    double cosine = round(cos(angle) * 0x1p32) / 0x1p32, sine = round(sin(angle) * 0x1p32) / 0x1p32;
    double width = (double)sprite->width, height = (double)sprite->height;
    double middle_x = (double)sprite->x + fabs(width) / 2,
           middle_y = (double)sprite->y + fabs(height) / 2;
    double reach_x = (fabs(width * cosine) + fabs(height * sine)) / 2 + 1,
           reach_y = (fabs(width * sine) + fabs(height * cosine)) / 2 + 1;
    double columns = (double)sprite->columns, rows = (double)sprite->rows, across = columns / width,
           down = rows / height;
    Box box = box_within(pen.canvas->clip, (Wide)(middle_x - reach_x), (Wide)(middle_y - reach_y),
                         (Wide)(2 * reach_x) + 1, (Wide)(2 * reach_y) + 1);
    uint32_t run[RUN];
    for (int64_t y = box.top; y < box.bottom; y++)
        for (int64_t left = box.left; left < box.right; left += RUN) {
            int64_t count = clamp(box.right - left, 0, RUN);
            for (int64_t i = 0; i < count; i++) {
                double dx = (double)(left + i) + 0.5 - middle_x, dy = (double)y + 0.5 - middle_y;
                double u = (dx * cosine + dy * sine) * across + columns / 2,
                       v = (dy * cosine - dx * sine) * down + rows / 2;
                run[i] = u >= 0 && u < columns && v >= 0 && v < rows
                             ? sprite->pixels[(int64_t)v * sprite->stride + (int64_t)u]
                             : CLEAR;
            }
            canvas_blend(pen, (Box){left, y, left + count, y + 1}, run, 0);
        }
    return pixels_in(pen.canvas, box);
}

// The inputs from `first` on are the place, and perhaps the size and the angle.
static uint64_t draw_sprite(Pen pen, crsn_call *call, Box part, uint32_t first) {
    const Image *image = call->in[0].object->data;
    const crsn_value *in = call->in + first;
    uint32_t count = call->count - first;
    if (image->pixels == pen.canvas->cells) {
        call->host->fault(call->host,
                          "an image cannot be drawn into itself; sc-copy makes another");
        return 0;
    }
    Sprite sprite = {.pixels = image->pixels + part.top * image->width + part.left,
                     .stride = image->width,
                     .columns = part.right - part.left,
                     .rows = part.bottom - part.top,
                     .x = in[0].i,
                     .y = in[1].i};
    sprite.width = count > 2 ? in[2].i : sprite.columns;
    sprite.height = count > 2 ? in[3].i : sprite.rows;
    double angle = count > 4 ? in[4].f : 0;
    if (!isfinite(angle)) {
        call->flags = CRSN_REFUSED;
        return 0;
    }
    if (!sprite.width || !sprite.height || box_is_empty(part)) return 0;
    if (angle != 0) return draw_turned(pen, &sprite, angle);
    Box box = box_within(pen.canvas->clip, sprite.x, sprite.y, magnitude(sprite.width),
                         magnitude(sprite.height));
    if (box_is_empty(box)) return 0;
    if (sprite.width != sprite.columns || sprite.height != sprite.rows)
        return draw_scaled(pen, &sprite, box);
    return canvas_blend(
        pen, box, sprite.pixels + (box.top - sprite.y) * sprite.stride + (box.left - sprite.x),
        sprite.stride);
}

static uint64_t draw_whole(Pen pen, crsn_call *call) {
    const Image *image = call->in[0].object->data;
    return draw_sprite(pen, call, (Box){0, 0, image->width, image->height}, 1);
}

static uint64_t draw_part(Pen pen, crsn_call *call) {
    const Image *image = call->in[0].object->data;
    const crsn_value *in = call->in;
    Box part =
        box_within((Box){0, 0, image->width, image->height}, in[1].i, in[2].i, in[3].i, in[4].i);
    if (part.left == in[1].i && part.top == in[2].i && part.right - part.left == in[3].i &&
        part.bottom - part.top == in[4].i && in[3].i >= 0 && in[4].i >= 0)
        return draw_sprite(pen, call, part, 5);
    call->host->fault(call->host,
                      "a part of %" PRId64 " by %" PRId64 " at %" PRId64 ", %" PRId64
                      " is not inside the image of %" PRId64 " by %" PRId64,
                      in[3].i, in[4].i, in[1].i, in[2].i, image->width, image->height);
    return 0;
}

#define PART "@image Rd.int'left Rd.int'top Rd.int'columns Rd.int'rows "

const crsn_instruction sprite_instructions[] = {
    BLENDED("sc-draw", "@image " AT, draw_whole, "Blend an image, from its top left corner."),
    BLENDED("sc-draw", "@image " AT SIZE "[Rd.float'angle]", draw_whole,
            "The same, scaled to that size. A negative width or height mirrors the image in place. "
            "The angle, in radians, turns it clockwise about its middle."),
    BLENDED("sc-draw-part", PART AT, draw_part,
            "Likewise a part of it, such as one picture of a sheet."),
    BLENDED("sc-draw-part", PART AT SIZE "[Rd.float'angle]", draw_part,
            "The same, scaled, mirrored and turned."),
    {0},
};
