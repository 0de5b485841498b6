// Images as objects.
#include <inttypes.h>

#include "common/whole_file.h"
#include "files.h"
#include "screen.h"

static void destroy(crsn_host *host, crsn_object *object) {
    Screen *screen = host->state;
    Image *image = object->data;
    if (screen->target == object) canvas_choose(screen, NULL);
    host->release(host, image->pixels);
    host->release(host, image);
}

const crsn_type image_type = {sizeof(crsn_type), "image", .destroy = destroy};

static void give_image(crsn_call *call, Image image) {
    crsn_host *host = call->host;
    Image *own = image.pixels ? host->allocate(host, 1, sizeof *own) : NULL;
    crsn_object *object = own ? host->create(host, &image_type) : NULL;
    if (!object) {
        host->release(host, own);
        return host->release(host, image.pixels);
    }
    *own = image;
    object->data = own;
    call->out[0].u = object->handle;
}

static void run_load(crsn_call *call) {
    Bytes file;
    if (!read_whole_file(call, call->in[0].list, &file)) return;
    give_image(call, decode_image(call, &file));
    call->host->release(call->host, file.at);
}

// It has no pixels after a fault.
static Image clear_image(crsn_host *host, int64_t width, int64_t height) {
    Image image = {.width = width, .height = height};
    if (image_size_is_allowed(width, height))
        image.pixels = host->allocate(host, 1, image_bytes(&image));
    else
        host->fault(host,
                    "an image cannot be %" PRId64 " by %" PRId64
                    "; each side must be from 1 to the limit of %d",
                    width, height, LONGEST_SIDE);
    for (int64_t i = 0; image.pixels && i < width * height; i++) image.pixels[i] = CLEAR;
    return image;
}

static void run_new(crsn_call *call) {
    give_image(call, clear_image(call->host, call->in[0].i, call->in[1].i));
}

static void run_copy(crsn_call *call) {
    const Canvas *canvas = open_canvas(call);
    int64_t left = call->in[0].i, top = call->in[1].i;
    Image image = canvas ? clear_image(call->host, call->in[2].i, call->in[3].i) : (Image){0};
    if (!image.pixels) return;
    Box box = box_within(all_of(canvas), left, top, image.width, image.height);
    for (int64_t y = box.top; y < box.bottom; y++)
        for (int64_t x = box.left; x < box.right; x++)
            image.pixels[(y - top) * image.width + (x - left)] = cell_at(canvas, x, y);
    give_image(call, image);
}

static void run_size(crsn_call *call) {
    const Image *image = call->count ? call->in[0].object->data : NULL;
    const Canvas *canvas = image ? NULL : open_canvas(call);
    if (!image && !canvas) return;
    call->out[0].i = image ? image->width : canvas->columns;
    call->out[1].i = image ? image->height : canvas->rows;
}

static void run_pixel(crsn_call *call) {
    const Image *image = call->in[0].object->data;
    if (call->in[1].u >= (uint64_t)image->width || call->in[2].u >= (uint64_t)image->height)
        call->flags = CRSN_OV;
    else
        call->out[0].u = image->pixels[call->in[2].i * image->width + call->in[1].i] ^ CLEAR;
}

static void lower_pixel(crsn_lowering *l) {
    crsn_ref image = l->object_data(l, l->in[0]),
             width = l->load_field(l, image, offsetof(Image, width));
    crsn_ref is_inside = l->binary(
        l, CRSN_AND, l->binary(l, CRSN_IS_LTU, l->in[1], width),
        l->binary(l, CRSN_IS_LTU, l->in[2], l->load_field(l, image, offsetof(Image, height))));
    crsn_ref zero = l->constant(l, 0),
             index = l->binary(l, CRSN_ADD, l->binary(l, CRSN_MUL, l->in[2], width), l->in[1]);
    crsn_ref pixel = l->load(l, 4, l->load_field(l, image, offsetof(Image, pixels)),
                             l->select(l, is_inside, index, zero));
    l->output(l, 0,
              l->select(l, is_inside, l->binary(l, CRSN_XOR, pixel, l->constant(l, CLEAR)), zero));
    l->flag(l, CRSN_OV, l->binary(l, CRSN_IS_EQ, is_inside, zero));
}

static void run_save(crsn_call *call) {
    crsn_host *host = call->host;
    bool is_image = call->count > 1;
    Screen *screen = is_image ? call->state : open_screen(call);
    if (!screen) return;
    char *path = host->to_string(host, call->in[is_image].list);
    const char *problem =
        !path ? "that is no file name"
        : names_another_format(path)
            ? "images are saved as PNG, and that is another format's name"
            : save_png(host, path,
                       is_image ? call->in[0].object->data : cells_as_image(&screen->own),
                       is_image);
    if (problem) REFUSE(call, "%s", problem);
    host->release(host, path);
}

const crsn_instruction image_instructions[] = {
    {"sc-load", "Wr.new:image Text'path", run_load, CRSN_NO_SHORT_FORM,
     "A new image, with its alpha, from a PNG, JPEG, GIF or BMP file; or refused."},
    {"sc-new", "Wr.new:image " SIZE, run_new, CRSN_NO_SHORT_FORM, "A new image, all transparent."},
    {"sc-copy", "Wr.new:image " AT SIZE, run_copy, CRSN_NO_SHORT_FORM,
     "A new image of that part of the target."},
    {"sc-size", "Wr.int'width Wr.int'height [@image]", run_size, CRSN_NO_SHORT_FORM,
     "The size of an image, or of the target."},
    {"sc-pixel", "Wr.int @image " AT, run_pixel,
     CRSN_NO_SHORT_FORM | CRSN_KEEPS_OBJECTS | CRSN_ONLY_READS,
     "A pixel as 0xAARRGGBB; 0 and ov outside the image.", lower_pixel},
    {"sc-save", "@image Text'path", run_save, 0,
     "Write an image to a PNG file. If that is refused, the old file is still whole."},
    {"sc-save", "Text'path", run_save, 0, "Likewise the screen."},
    {0},
};
