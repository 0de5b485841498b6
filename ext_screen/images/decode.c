// Files into pixels, through SDL2_image, which is opened only now.
#include <inttypes.h>

#include "common/whole_file.h"
#include "files.h"

#ifdef CRSN_IMAGE_FILE
#include <SDL_image.h>
#include <dlfcn.h>
#include <pthread.h>

#include "common/library.h"

#define SDL(name) ((typeof(name) *)dlsym(library, #name))

// The library counts the users of each decoder without a lock.
static pthread_mutex_t decoder_lock = PTHREAD_MUTEX_INITIALIZER;

// SDL's conversion makes a color key transparent.
static SDL_Surface *load_surface(void *library, const Bytes *file, const char *format) {
    pthread_mutex_lock(&decoder_lock);
    SDL_Surface *loaded =
        SDL(IMG_LoadTyped_RW)(SDL(SDL_RWFromConstMem)(file->at, (int)file->count), 1, format);
    pthread_mutex_unlock(&decoder_lock);
    SDL_Surface *converted =
        loaded ? SDL(SDL_ConvertSurfaceFormat)(loaded, SDL_PIXELFORMAT_ARGB8888, 0) : NULL;
    SDL(SDL_FreeSurface)(loaded);
    return converted;
}

static bool is_on_its_side(const Survey *survey) { return survey->orientation >= 5; }

// Where the file's pixel belongs, once the picture is upright.
static uint32_t *place_of(const Image *image, const Survey *survey, int64_t x, int64_t y) {
    int orientation = survey->orientation;
    int64_t column = is_on_its_side(survey) ? y : x, row = is_on_its_side(survey) ? x : y;
    if (orientation == 2 || orientation == 3 || orientation == 6 || orientation == 7)
        column = image->width - 1 - column;
    if (orientation == 3 || orientation == 4 || orientation == 7 || orientation == 8)
        row = image->height - 1 - row;
    return &image->pixels[row * image->width + column];
}

static void copy_surface(const SDL_Surface *surface, const Survey *survey, const Image *image) {
    for (int64_t y = 0, row = -survey->top; y < survey->height; y++, row++)
        for (int64_t x = 0, column = -survey->left; x < survey->width; x++, column++) {
            bool is_inside = row >= 0 && row < surface->h && column >= 0 && column < surface->w;
            uint32_t pixel =
                CLEAR ^ (is_inside ? ((const uint32_t *)((const char *)surface->pixels +
                                                         row * surface->pitch))[column]
                                   : 0);
            *place_of(image, survey, x, y) =
                survey->has_key && pixel == survey->key ? pixel | CLEAR : pixel;
        }
}

// SDL knows only a few of the orders that they can have.
static void copy_fields(const struct Fields *fields, const Image *image) {
    for (int64_t y = 0; y < image->height; y++)
        for (int64_t x = 0; x < image->width; x++) {
            uint64_t value = little_endian(
                fields->top_row + y * fields->row_step + x * fields->size, fields->size);
            uint32_t pixel = fields->masks[3] ? CLEAR : 0;
            for (int i = 0; i < 4; i++) {
                uint64_t mask = fields->masks[i];
                if (mask) pixel ^= (uint32_t)(((value & mask) * 255 + mask / 2) / mask) << 8 * i;
            }
            image->pixels[y * image->width + x] = pixel;
        }
}

Image decode_image(crsn_call *call, Bytes *file) {
    crsn_host *host = call->host;
    void *library = library_open(CRSN_IMAGE_FILE);
    Survey survey;
    const char *problem = library && SDL(SDL_crc32)
                              ? survey_image(file, SDL(SDL_crc32), &survey)
                              : "SDL2_image cannot be loaded from " CRSN_IMAGE_FILE;
    if (problem) {
        REFUSE(call, "%s", problem);
        return (Image){0};
    }
    Image image = {.width = is_on_its_side(&survey) ? survey.height : survey.width,
                   .height = is_on_its_side(&survey) ? survey.width : survey.height};
    if (!image_size_is_allowed(image.width, image.height)) {
        REFUSE(call,
               "it is %" PRId64 " by %" PRId64 "; each side must be from 1 to the limit of %d",
               image.width, image.height, LONGEST_SIDE);
        return image;
    }
    if (image_bytes(&image) > host->memory_left(host)) host->collect(host);
    if (image_bytes(&image) > host->memory_left(host)) {
        REFUSE(call, "at %" PRId64 " by %" PRId64 " it is too large for the memory limit",
               image.width, image.height);
        return image;
    }
    SDL_Surface *surface =
        survey.fields.size == 4 ? NULL : load_surface(library, file, survey.format);
    if (!surface && !survey.fields.size) {
        REFUSE(call, "the file is damaged: %s", SDL(SDL_GetError)());
        return image;
    }
    if ((image.pixels = host->allocate(host, 1, image_bytes(&image))))
        surface ? copy_surface(surface, &survey, &image) : copy_fields(&survey.fields, &image);
    SDL(SDL_FreeSurface)(surface);
    return image;
}
#else
Image decode_image(crsn_call *call, Bytes *) {
    REFUSE(call, "this crsn was built without SDL2_image");
    return (Image){0};
}
#endif
