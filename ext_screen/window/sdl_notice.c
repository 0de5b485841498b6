// A message over the picture. It is drawn on the window itself, so it can be read however few
// pixels the program's screen has, and no screenshot or recording shows it.
#include <string.h>

#include "draw/text.h"
#include "sdl.h"

enum { BACKDROP = 0x601018, INK = 0xffffff };
enum { MARGIN = 4, PIXELS_FOR_LARGER_TEXT = 600 };

typedef struct Notice {
    const Sdl *sdl;
    SDL_Surface *surface;
    int scale; // of the font's dots
} Notice;

static void fill(const Notice *n, SDL_Rect dots, uint32_t color) {
    SDL_Rect area = {dots.x * n->scale, dots.y * n->scale, dots.w * n->scale, dots.h * n->scale};
    n->sdl->FillRect(n->surface, &area,
                     n->sdl->MapRGB(n->surface->format, (Uint8)(color >> 16), (Uint8)(color >> 8),
                                    (Uint8)color));
}

// Draws as much of the line as fits, on its backdrop, and returns the rest of the text.
static const char *draw_row(const Notice *n, const char *text, int top) {
    int width = n->surface->w / n->scale;
    fill(n, (SDL_Rect){0, top, width + 1, LINE_HEIGHT + MARGIN}, BACKDROP);
    for (int left = MARGIN; *text && *text != '\n'; left += CHARACTER_WIDTH) {
        if (left > MARGIN && left + CHARACTER_WIDTH > width) return text;
        uint32_t code;
        text += crsn_utf8_decode((const uint8_t *)text, strnlen(text, 4), &code);
        for (uint64_t dots = font_glyph(shown_as(code)); dots; dots &= dots - 1) {
            int dot = __builtin_ctzll(dots);
            fill(n, (SDL_Rect){left + dot % GLYPH_WIDTH, top + dot / GLYPH_WIDTH, 1, 1}, INK);
        }
    }
    return text + (*text == '\n');
}

void notice_draw(const Sdl *sdl, SDL_Surface *surface, const char *text) {
    Notice n = {sdl, surface, 1 + surface->w / PIXELS_FOR_LARGER_TEXT};
    fill(&n, (SDL_Rect){0, 0, surface->w, MARGIN}, BACKDROP);
    for (int top = MARGIN; *text && top * n.scale < surface->h; top += LINE_HEIGHT)
        text = draw_row(&n, text, top);
}
