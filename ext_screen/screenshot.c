// Saves an image through libpng, which is opened only now.
#include "screen.h"

#ifdef CRSN_HAS_PNG
#include <dlfcn.h>
#include <errno.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef __typeof__(png_image_write_to_stdio) *WritePng;

// Returns NULL, or what went wrong.
static const char *write_file(WritePng write_png, png_image *png, const uint8_t *rgb,
                              const char *path) {
    FILE *file = fopen(path, "wbe");
    if (!file) return strerror(errno);
    const char *problem = NULL;
    if (!write_png(png, file, 0, rgb, 0, NULL))
        problem = ferror(file) ? strerror(errno) : png->message;
    return fclose(file) != 0 && !problem ? strerror(errno) : problem;
}

void screenshot_save(crsn_host *host, const Image *image, const char *path) {
    png_image png = {NULL, PNG_IMAGE_VERSION, (uint32_t)image->width, (uint32_t)image->height,
                     PNG_FORMAT_RGB};
    size_t count = (size_t)(image->width * image->height);
    uint8_t *rgb = malloc(3 * count);
    for (size_t i = 0; rgb && i < 3 * count; i++)
        rgb[i] = (uint8_t)(image->pixels[i / 3] >> (16 - i % 3 * 8));
    void *library = dlopen("libpng16.so.16", RTLD_LAZY | RTLD_LOCAL);
    WritePng write_png = library ? dlsym(library, "png_image_write_to_stdio") : NULL;
    const char *problem = !write_png ? dlerror()
                          : !rgb     ? "out of memory"
                                     : write_file(write_png, &png, rgb, path);
    if (problem) host->fault(host, "cannot save the screenshot '%s': %s", path, problem);
    if (library) dlclose(library);
    free(rgb);
}
#else
void screenshot_save(crsn_host *host, const Image *image, const char *path) {
    (void)image;
    host->fault(host, "cannot save the screenshot '%s': this crsn was built without libpng", path);
}
#endif
