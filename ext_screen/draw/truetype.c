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
    X(TTF_FontHeight) \
    X(TTF_RenderUTF8_Blended) X(SDL_RWFromConstMem) X(SDL_FreeSurface) X(SDL_GetError)
// clang-format on

typedef struct Font {
    FUNCTIONS(FUNCTION_MEMBER)
    // These two are NULL before version 2.20.
    int (*set_direction)(TTF_Font *face, int is_backward);
    int (*set_script)(TTF_Font *face, const char *tag);
    TTF_Font *face;
    Bytes file; // which the face reads as it needs to
    int size;
} Font;

// The library has one FreeType for the process, and counts its users without a lock.
static pthread_mutex_t freetype_lock = PTHREAD_MUTEX_INITIALIZER;

static void free_font(crsn_host *host, Font *font) {
    pthread_mutex_lock(&freetype_lock);
    if (font->face) {
        font->TTF_CloseFont(font->face);
        font->TTF_Quit();
    }
    pthread_mutex_unlock(&freetype_lock);
    host->release(host, font->file.at);
    host->release(host, font);
}

static void destroy(crsn_host *host, crsn_object *object) { free_font(host, object->data); }

const crsn_type font_type = {sizeof(crsn_type), "font", .destroy = destroy};

// Returns NULL, or what went wrong.
static const char *open_face(Font *font) {
    void *library = library_open(CRSN_TTF_FILE);
    Font *functions = font;
    if (!(library FUNCTIONS(FUNCTION_FOUND)))
        return "SDL2_ttf cannot be loaded from " CRSN_TTF_FILE;
    font->set_direction = dlsym(library, "TTF_SetFontDirection");
    font->set_script = dlsym(library, "TTF_SetFontScriptName");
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

// A line that is being measured, or drawn.
typedef struct Setting {
    crsn_host *host;
    const Font *font;
    const Pen *pen; // NULL to measure
    Wide x, y;
    uint32_t color;
    uint64_t pixels;
} Setting;

// It shows where the baseline lies. It is put to the right of a run.
#define PROBE "    ."
#define BACKWARD_PROBE ".    "

// To be released; NULL after a fault.
static char *spell(crsn_host *host, Run run, bool has_probe) {
    char *text = host->allocate(host, run.text.count + sizeof PROBE, 4), *at = text;
    if (text && has_probe && run.is_backward) at = stpcpy(at, BACKWARD_PROBE);
    for (uint64_t i = 0; text && i < run.text.count; i++)
        at += crsn_utf8_encode(shown_as(run.text.items[i]) ?: REPLACEMENT, (uint8_t *)at)
                  ?: crsn_utf8_encode(REPLACEMENT, (uint8_t *)at);
    if (text && has_probe && !run.is_backward) stpcpy(at, PROBE);
    return text;
}

static SDL_Surface *render(const Setting *s, const char *text) {
    const Font *font = s->font;
    SDL_Surface *surface =
        text ? font->TTF_RenderUTF8_Blended(font->face, text, (SDL_Color){0, 0, 0, OPAQUE}) : NULL;
    if (text && !surface)
        s->host->fault(s->host, "the text cannot be drawn: %s", font->SDL_GetError());
    return surface;
}

static uint32_t *row_of(const SDL_Surface *surface, int64_t row) {
    return (uint32_t *)((char *)surface->pixels + row * surface->pitch);
}

// The first row with ink, in the last column that has any.
static int probe_row(const Setting *s, Run run) {
    char *text = spell(s->host, run, true);
    SDL_Surface *surface = render(s, text);
    int found = -1;
    for (int column = surface ? surface->w : 0; found < 0 && column-- > 0;)
        for (int row = 0; found < 0 && row < surface->h; row++)
            if (row_of(surface, row)[column] & CLEAR) found = row;
    s->font->SDL_FreeSurface(surface);
    s->host->release(s->host, text);
    return found;
}

// The library makes room for a tall letter by moving the whole line down, and does not say by how
// much.
static int overhang_of(const Setting *s, Run run, const SDL_Surface *surface) {
    int extra = surface->h - s->font->TTF_FontHeight(s->font->face);
    if (extra <= 0) return 0;
    return (int)clamp(probe_row(s, run) - probe_row(s, (Run){.is_backward = run.is_backward}), 0,
                      extra);
}

static void draw_run(Setting *s, Run run, const char *text) {
    SDL_Surface *surface = render(s, text);
    if (!surface) return;
    Wide x = s->x, y = s->y - overhang_of(s, run, surface);
    Box box = box_within(s->pen->canvas->clip, x, y, surface->w, surface->h);
    for (int64_t row = box.top; row < box.bottom && box.left < box.right; row++) {
        uint32_t *pixels = row_of(surface, (int64_t)(row - y)) + (box.left - x);
        for (int64_t i = 0; i < box.right - box.left; i++)
            pixels[i] = (~pixels[i] & CLEAR) | s->color;
        canvas_blend(*s->pen, (Box){box.left, row, box.right, row + 1}, pixels, 0);
    }
    s->font->SDL_FreeSurface(surface);
    s->pixels += pixels_in(s->pen->canvas, box);
}

static void set_run(void *setting, Run run) {
    Setting *s = setting;
    const Font *font = s->font;
    if (font->set_direction && font->set_script) {
        font->set_direction(font->face, run.is_backward);
        font->set_script(font->face, run.script ?: "Zzzz");
    }
    char *text = spell(s->host, run, false);
    int width = 0;
    if (text && font->TTF_SizeUTF8(font->face, text, &width, NULL) != 0)
        s->host->fault(s->host, "the font is damaged: %s", font->SDL_GetError());
    if (s->pen && width > 0) draw_run(s, run, text);
    s->host->release(s->host, text);
    s->x += width;
}

// The library's sums are ints.
static Setting set_line(Setting s, crsn_list line) {
    if (line.count > MOST_PIXELS / (uint64_t)(s.font->size * s.font->size))
        s.host->fault(s.host, "a line of %zu characters is too long for a font of size %d",
                      (size_t)line.count, s.font->size);
    else
        visit_runs(s.host, line, set_run, &s);
    return s;
}

int64_t truetype_width(crsn_host *host, const crsn_object *font, crsn_list line) {
    return (int64_t)set_line((Setting){host, font->data}, line).x;
}

uint64_t truetype_draw(crsn_host *host, const crsn_object *font, crsn_list line, Pen pen, Wide x,
                       Wide y, uint32_t color) {
    return set_line((Setting){host, font->data, &pen, x, y, color}, line).pixels;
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
