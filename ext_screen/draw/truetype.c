// Fonts from files, through SDL2_ttf, which is opened only now.
#include "common/whole_file.h"
#include "screen.h"
#include "text.h"

#ifdef CRSN_TTF_FILE
#include <SDL_ttf.h>
#include <dlfcn.h>
#include <pthread.h>

#include "common/library.h"

enum { LARGEST_SIZE = 1024, MOST_PIXELS = 1 << 26, REPLACEMENT = 0xfffd };

// clang-format off
#define FUNCTIONS(X) \
    X(TTF_Init) X(TTF_Quit) X(TTF_OpenFontRW) X(TTF_CloseFont) X(TTF_FontLineSkip) X(TTF_SizeUTF8) \
    X(TTF_RenderUTF8_Blended) X(SDL_RWFromConstMem) X(SDL_FreeSurface) X(SDL_GetError)
// clang-format on

typedef struct Font {
#define MEMBER(name) __typeof__(name) *(name);
    FUNCTIONS(MEMBER)
    TTF_Font *face;
    Bytes file; // which the face reads as it needs to
    int size;
} Font;

// The library has one FreeType for the process, and counts its users without a lock.
static pthread_mutex_t freetype_lock = PTHREAD_MUTEX_INITIALIZER;

static void free_font(crsn_host *host, Font *font) {
    pthread_mutex_lock(&freetype_lock);
    if (font->face) font->TTF_CloseFont(font->face), font->TTF_Quit();
    pthread_mutex_unlock(&freetype_lock);
    host->release(host, font->file.at);
    host->release(host, font);
}

static void destroy(crsn_host *host, crsn_object *object) { free_font(host, object->data); }

const crsn_type font_type = {sizeof(crsn_type), "font", .destroy = destroy};

// Returns NULL, or what went wrong.
static const char *open_face(Font *font) {
    void *library = library_open(CRSN_TTF_FILE);
#define LOAD(name) &&(font->name = dlsym(library, #name))
    if (!(library FUNCTIONS(LOAD))) return "SDL2_ttf cannot be loaded from " CRSN_TTF_FILE;
    pthread_mutex_lock(&freetype_lock);
    bool has_started = font->TTF_Init() == 0;
    if (has_started &&
        !(font->face = font->TTF_OpenFontRW(
              font->SDL_RWFromConstMem(font->file.at, (int)font->file.count), 1, font->size)))
        font->TTF_Quit();
    pthread_mutex_unlock(&freetype_lock);
    return font->face ? NULL : has_started ? "it is no font, or is damaged" : font->SDL_GetError();
}

void run_font(crsn_call *call) {
    crsn_host *host = call->host;
    Bytes file;
    if (call->in[1].i < 1 || call->in[1].i > LARGEST_SIZE)
        return REFUSE(call, "a font's size must be from 1 to %d", LARGEST_SIZE);
    if (!read_whole_file(call, call->in[0].list, &file)) return;
    Font *font = host->allocate(host, 1, sizeof *font);
    if (!font) return host->release(host, file.at);
    *font = (Font){.file = file, .size = (int)call->in[1].i};
    const char *problem = open_face(font);
    crsn_object *object = problem ? NULL : host->create(host, &font_type);
    if (problem) REFUSE(call, "%s", problem);
    if (!object) return free_font(host, font);
    object->data = font;
    call->out[0].u = object->handle;
}

int64_t truetype_line_height(const crsn_object *font) {
    const Font *own = font->data;
    return own->TTF_FontLineSkip(own->face);
}

// To be released; NULL after a fault. The library's sums are ints.
static char *spell(crsn_host *host, const Font *font, crsn_list line) {
    if (line.count > MOST_PIXELS / (uint64_t)(font->size * font->size))
        return host->fault(host, "a line of %zu characters is too long for a font of size %d",
                           (size_t)line.count, font->size),
               NULL;
    uint8_t *text = host->allocate(host, line.count + 1, 4), *at = text;
    for (uint64_t i = 0; text && i < line.count; i++)
        at +=
            crsn_utf8_encode(line.items[i] ?: REPLACEMENT, at) ?: crsn_utf8_encode(REPLACEMENT, at);
    return (char *)text;
}

static int measure(crsn_host *host, const Font *font, const char *text) {
    int width = 0;
    if (text && font->TTF_SizeUTF8(font->face, text, &width, NULL) != 0)
        host->fault(host, "the font is damaged: %s", font->SDL_GetError());
    return width;
}

int64_t truetype_width(crsn_host *host, const crsn_object *font, crsn_list line) {
    char *text = spell(host, font->data, line);
    int width = measure(host, font->data, text);
    host->release(host, text);
    return width;
}

uint64_t truetype_draw(crsn_host *host, const crsn_object *font, crsn_list line, Pen pen, Wide x,
                       Wide y, uint32_t color) {
    const Font *own = font->data;
    char *text = spell(host, own, line);
    bool has_width = measure(host, own, text) > 0;
    SDL_Surface *surface =
        has_width ? own->TTF_RenderUTF8_Blended(own->face, text, (SDL_Color){0, 0, 0, OPAQUE})
                  : NULL;
    host->release(host, text);
    if (!surface && has_width)
        host->fault(host, "the text cannot be drawn: %s", own->SDL_GetError());
    if (!surface) return 0;
    Box box = box_within(pen.canvas->clip, x, y, surface->w, surface->h);
    for (int64_t row = box.top; row < box.bottom && box.left < box.right; row++) {
        uint32_t *pixels =
            (uint32_t *)((char *)surface->pixels + (row - y) * surface->pitch) + (box.left - x);
        for (int64_t i = 0; i < box.right - box.left; i++) pixels[i] = (~pixels[i] & CLEAR) | color;
        canvas_blend(pen, (Box){box.left, row, box.right, row + 1}, pixels, 0);
    }
    own->SDL_FreeSurface(surface);
    return pixels_in(pen.canvas, box);
}
#else
// No font can be made, so nothing but the first is called.
#pragma GCC diagnostic ignored "-Wunused-parameter"
const crsn_type font_type = {sizeof(crsn_type), "font"};
void run_font(crsn_call *call) { REFUSE(call, "this crsn was built without SDL2_ttf"); }
int64_t truetype_line_height(const crsn_object *font) { return 0; }
int64_t truetype_width(crsn_host *host, const crsn_object *font, crsn_list line) { return 0; }
uint64_t truetype_draw(crsn_host *host, const crsn_object *font, crsn_list line, Pen pen, Wide x,
                       Wide y, uint32_t color) {
    return 0;
}
#endif
