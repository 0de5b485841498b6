// Between the protocol's URIs and columns, and our paths and bytes.
#include <ctype.h>

#include "server.h"

// A file that has not been saved yet still has its folder.
char *real_path(const char *path) {
    const char *slash = strrchr(path, '/');
    char *real = realpath(path, NULL);
    if (real || !slash || slash == path) return real ?: needed(strdup(path));
    char *folder = needed(strndup(path, (size_t)(slash - path))), *real_folder = real_path(folder);
    real = formatted_text("%s%s", real_folder, strcmp(slash, "/.") == 0 ? "" : slash);
    free(real_folder);
    free(folder);
    return real;
}

// One that names no file stands for itself.
char *path_of_uri(const char *uri) {
    if (strncmp(uri, "file:", 5) != 0) return needed(strdup(uri));
    const char *at = strncmp(uri + 5, "//", 2) == 0 ? strchrnul(uri + 7, '/') : uri + 5;
    char *decoded = needed(malloc(strlen(at) + 1)), *to = decoded;
    for (; *at; to++)
        if (at[0] == '%' && isxdigit((uint8_t)at[1]) && isxdigit((uint8_t)at[2])) {
            *to = (char)strtol((char[]){at[1], at[2], 0}, NULL, 16);
            at += 3;
        } else
            *to = *at++;
    *to = 0;
    char *path = real_path(decoded);
    free(decoded);
    return path;
}

json_object *uri_of_path(const Server *s, const char *path) {
    const Document *document = document_at(s, path);
    if (document) return new_text(document->uri);
    char *uri = needed(malloc(sizeof "file://" + 3 * strlen(path))), *to = stpcpy(uri, "file://");
    for (; *path; path++)
        to += sprintf(to, isalnum((uint8_t)*path) || strchr("/-._~", *path) ? "%c" : "%%%02X",
                      (uint8_t)*path);
    json_object *result = new_text(uri);
    free(uri);
    return result;
}

const char *line_of(const char *source, int64_t line) {
    for (; line > 1 && *source; line--) {
        source = strchrnul(source, '\n');
        source += *source != 0;
    }
    return source;
}

// All of a character's units are counted at its first byte.
static int units_in(char byte, Units units) {
    if (units == UTF8_UNITS) return 1;
    return (byte & 0xc0) == 0x80 ? 0 : units == UTF16_UNITS && (uint8_t)byte >= 0xf0 ? 2 : 1;
}

size_t offset_of_column(const char *line, int64_t column, Units units) {
    size_t at = 0;
    while (line[at] && line[at] != '\n' && (column > 0 || (line[at] & 0xc0) == 0x80))
        column -= units_in(line[at++], units);
    return at;
}

static int mark_width(const Server *s, const Document *document, uint32_t line) {
    return !document || !document->has_mark || line != 1 ? 0 : s->units == UTF8_UNITS ? 3 : 1;
}

json_object *position_at(const Server *s, const Document *document, crsn_spot spot) {
    int64_t column = mark_width(s, document, spot.line);
    for (uint32_t at = 0; at < spot.offset && spot.text[at]; at++)
        column =
            spot.text[at] == '\n' ? (spot.line++, 0) : column + units_in(spot.text[at], s->units);
    return OBJECT("line", new_number(spot.line - 1), "character", new_number(column));
}

json_object *range_at(const Server *s, const Document *document, crsn_spot spot, size_t length) {
    crsn_spot end = spot;
    end.offset += (uint32_t)length;
    return OBJECT("start", position_at(s, document, spot), "end", position_at(s, document, end));
}

bool cursor_of(const Server *s, json_object *request, Cursor *cursor) {
    Document *document = document_of(s, request);
    if (!document) return false;
    int32_t line = json_object_get_int(json_member(request, "position.line"));
    int64_t column = json_object_get_int(json_member(request, "position.character"));
    *cursor = (Cursor){.document = document, .line = line < 0 ? 1 : (uint32_t)line + 1};
    cursor->text = line_of(document->text, cursor->line);
    cursor->offset = (uint32_t)offset_of_column(
        cursor->text, column - mark_width(s, document, cursor->line), s->units);
    return true;
}
