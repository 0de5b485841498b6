// Saves an image through libpng, which is opened only now.
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "files.h"

bool names_another_format(const char *path) {
    static const char formats[] =
        ".gif.jpg.jpeg.bmp.webp.tif.tiff.ppm.pgm.pnm.tga.svg.pdf.ico.avif.";
    const char *dot = strrchr(path, '.');
    char suffix[8];
    if (!dot || snprintf(suffix, sizeof suffix, "%s.", dot) >= (int)sizeof suffix) return false;
    for (char *at = suffix; *at; at++) *at |= *at >= 'A' && *at <= 'Z' ? 'a' - 'A' : 0;
    return strstr(formats, suffix);
}

#ifdef CRSN_PNG_FILE
#include <dlfcn.h>
#include <png.h>
#include <stdlib.h>

#include "common/library.h"

typedef typeof(png_image_write_to_memory) *WritePng;

static const char *write_file(crsn_host *host, WritePng write_png, const char *path,
                              const Image *image, bool has_alpha) {
    png_image png = {NULL, PNG_IMAGE_VERSION, (uint32_t)image->width, (uint32_t)image->height,
                     has_alpha ? PNG_FORMAT_RGBA : PNG_FORMAT_RGB};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    uint8_t *channels = malloc((size_t)PNG_IMAGE_SIZE(png) + size), *at = channels;
    if (!channels) return "out of memory";
    for (const uint32_t *pixel = image->pixels;
         pixel < image->pixels + image->width * image->height; pixel++) {
        for (int shift = 16; shift >= 0; shift -= 8) *at++ = (uint8_t)(*pixel >> shift);
        if (has_alpha) *at++ = (uint8_t)(~*pixel >> 24);
    }
    const char *problem =
        !write_png(&png, at, &size, 0, channels, 0, NULL) ? "libpng has run out of memory"
        : !host->replace_file(host, path, at, size)       ? host->error_text(host, errno)
                                                          : NULL;
    free(channels);
    return problem;
}

const char *save_png(crsn_host *host, const char *path, const Image *image, bool has_alpha) {
    void *library = library_open(CRSN_PNG_FILE);
    WritePng write_png = library ? dlsym(library, "png_image_write_to_memory") : NULL;
    const char *problem = write_png ? write_file(host, write_png, path, image, has_alpha)
                                    : "libpng cannot be loaded from " CRSN_PNG_FILE;
    if (library) dlclose(library);
    return problem;
}
#else
const char *save_png(crsn_host *, const char *, const Image *, bool) {
    return "this crsn was built without libpng";
}
#endif
