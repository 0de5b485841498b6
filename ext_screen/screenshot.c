// Saves an image through libpng, which is opened only now.
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "screen.h"

static bool names_another_format(const char *path) {
    static const char formats[] =
        ".gif.jpg.jpeg.bmp.webp.tif.tiff.ppm.pgm.pnm.tga.svg.pdf.ico.avif.";
    const char *dot = strrchr(path, '.');
    char suffix[8];
    if (!dot || snprintf(suffix, sizeof suffix, "%s.", dot) >= (int)sizeof suffix) return false;
    for (char *at = suffix; *at; at++) *at |= *at >= 'A' && *at <= 'Z' ? 'a' - 'A' : 0;
    return strstr(formats, suffix);
}

void screenshot_prepare(crsn_host *host) {
    Screen *screen = host->state;
    const char *path = screen->screenshot;
    if (names_another_format(path))
        return host->fault(host, "a screenshot is a PNG file, so it cannot be named '%s'", path);
    // A host may be in another folder by the time that it closes the VM.
    char folder[PATH_MAX];
    if (*path == '/' || !getcwd(folder, sizeof folder)) *folder = 0;
    char *whole = screen->screenshot_path =
        host->allocate(host, 1, strlen(folder) + strlen(path) + 2);
    if (whole) stpcpy(stpcpy(stpcpy(whole, folder), *folder ? "/" : ""), path);
}

#ifdef CRSN_PNG_FILE
#include <dlfcn.h>
#include <png.h>
#include <stdlib.h>

#include "library.h"

typedef __typeof__(png_image_write_to_memory) *WritePng;

// Returns NULL, or what went wrong.
static const char *write_file(crsn_host *host, WritePng write_png, png_image *png,
                              const Image *image) {
    size_t count = (size_t)(image->width * image->height);
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(*png);
    uint8_t *rgb = malloc(3 * count + size);
    if (!rgb) return "out of memory";
    for (size_t i = 0; i < 3 * count; i++)
        rgb[i] = (uint8_t)(image->pixels[i / 3] >> (16 - i % 3 * 8));
    uint8_t *encoded = rgb + 3 * count;
    const char *path = ((const Screen *)host->state)->screenshot_path;
    const char *problem = !write_png(png, encoded, &size, 0, rgb, 0, NULL) ? png->message
                          : !host->replace_file(host, path, encoded, size)
                              ? host->error_text(host, errno)
                              : NULL;
    free(rgb);
    return problem;
}

void screenshot_save(crsn_host *host, const Image *image) {
    png_image png = {NULL, PNG_IMAGE_VERSION, (uint32_t)image->width, (uint32_t)image->height,
                     PNG_FORMAT_RGB};
    void *library = library_open(CRSN_PNG_FILE);
    WritePng write_png = library ? dlsym(library, "png_image_write_to_memory") : NULL;
    const char *problem = write_png ? write_file(host, write_png, &png, image)
                                    : "libpng cannot be loaded from " CRSN_PNG_FILE;
    if (problem)
        host->fault(host, "cannot save the screenshot '%s': %s",
                    ((const Screen *)host->state)->screenshot, problem);
    if (library) dlclose(library);
}
#else
void screenshot_save(crsn_host *host, const Image *image) {
    (void)image;
    host->fault(host, "cannot save the screenshot '%s': this crsn was built without libpng",
                ((const Screen *)host->state)->screenshot);
}
#endif
