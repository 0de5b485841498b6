// Text, line by line.
#include "text.h"

#include "screen.h"

// `*at` is past the end after the last.
static crsn_list next_line(const crsn_list *text, uint64_t *at) {
    uint64_t first = *at;
    while (*at < text->count && text->items[*at] != '\n') ++*at;
    bool has_return = *at > first && *at < text->count && text->items[*at - 1] == '\r';
    return (crsn_list){text->items + first, (*at)++ - first - has_return};
}

static int64_t line_height(const crsn_object *font) {
    return font ? truetype_line_height(font) : LINE_HEIGHT;
}

static uint64_t draw_built_in(Pen pen, crsn_list line, Wide x, Wide y, uint64_t color) {
    uint64_t pixels = 0;
    for (uint64_t i = 0; i < line.count && x < pen.canvas->columns; i++, x += CHARACTER_WIDTH)
        for (uint64_t dots = font_glyph(shown_as(line.items[i])); dots; dots &= dots - 1)
            pixels += canvas_plot(pen, x + __builtin_ctzll(dots) % GLYPH_WIDTH,
                                  y + __builtin_ctzll(dots) / GLYPH_WIDTH, color);
    return pixels;
}

static uint64_t draw_text(Pen pen, crsn_call *call) {
    const crsn_list *text = call->in[3].list;
    const crsn_object *font = call->count > 4 ? call->in[4].object : NULL;
    Wide x = call->in[0].i, y = call->in[1].i, height = line_height(font);
    uint32_t color = call->in[2].u & COLOR_BITS;
    uint64_t pixels = 0;
    for (uint64_t at = 0; at < text->count && y < pen.canvas->rows; y += height) {
        crsn_list line = next_line(text, &at);
        if (y + 2 * height < 0) continue;
        pixels += font ? truetype_draw(call->host, font, line, pen, x, y, color)
                       : draw_built_in(pen, line, x, y, color);
    }
    return pixels;
}

static void run_measure(crsn_call *call) {
    const crsn_object *font = call->count > 1 ? call->in[1].object : NULL;
    for (uint64_t at = 0; at <= call->in[0].list->count; call->out[1].i += line_height(font)) {
        crsn_list line = next_line(call->in[0].list, &at);
        int64_t width =
            font ? truetype_width(call->host, font, line) : (int64_t)line.count * CHARACTER_WIDTH;
        if (width > call->out[0].i) call->out[0].i = width;
    }
}

const crsn_instruction text_instructions[] = {
    SHAPE("sc-text", AT "Rd'color Text", draw_text,
          "Write Latin-1 text from its top left corner, in cells of 6 by 9 pixels."),
    BLENDED("sc-text", AT "Rd'color Text @font", draw_text, "Write any text in that font."),
    {"sc-measure", "Wr.int'width Wr.int'height Text [@font]", run_measure, CRSN_NO_SHORT_FORM,
     "The width and height that sc-text needs for a text."},
    {"sc-font", "Wr.new:font Text'path Rd.int'size", run_font, CRSN_NO_SHORT_FORM,
     "A new font from a TrueType or OpenType file, with an em of that many pixels; or refused."},
    {0},
};
