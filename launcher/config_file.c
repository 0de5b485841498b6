#include "config_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/unicode.h"
#include "json5.h"
#include "report.h"

enum { LARGEST = 1 << 20 };

typedef struct Contents {
    const char *path;
    char *text; // with room to spare for a conversion from UTF-16, and a line end
    size_t length;
} Contents;

static bool complain_at(const Contents *file, size_t offset, const char *problem) {
    size_t line = 1, column = 1;
    for (size_t at = 0; at < offset && at < file->length; at++) {
        if (file->text[at] == '\n')
            line++, column = 1;
        else
            column += (file->text[at] & 0xc0) != 0x80;
    }
    return complain("%s:%zu:%zu: %s", file->path, line, column, problem);
}

static bool read_bytes(Contents *file) {
    FILE *stream = fopen(file->path, "rbe");
    int error = stream ? 0 : errno;
    while (stream && !feof(stream) && file->length <= LARGEST && !error) {
        file->length += fread(file->text + file->length, 1, LARGEST + 1 - file->length, stream);
        if (ferror(stream) && errno != EINTR) error = errno;
        if (ferror(stream)) clearerr(stream);
    }
    if (stream) fclose(stream);
    const char *problem = error                    ? strerror(error)
                          : file->length > LARGEST ? "it is larger than 1 MiB"
                                                   : NULL;
    return !problem || complain("cannot read the configuration '%s': %s", file->path, problem);
}

static void convert_from_utf16(Contents *file, Encoding encoding) {
    const uint8_t *wide = memcpy(file->text + 2 * (size_t)LARGEST, file->text, file->length);
    file->length = utf16_to_utf8(wide, file->length, encoding, (uint8_t *)file->text);
}

static bool decode(Contents *file) {
    const char *text = file->text;
    Encoding encoding = byte_order_mark_of(text, file->length)->encoding;
    if (encoding.unit == 2) convert_from_utf16(file, encoding);
    size_t at = byte_order_mark_of(text, file->length)->length, length = 0;
    for (; at < file->length; at++)
        if (text[at] != '\r' || at + 1 == file->length || text[at + 1] != '\n')
            file->text[length++] = (char)(text[at] == '\r' ? '\n' : text[at]);
    file->length = length;
    return !memchr(text, 0, length) ||
           complain("%s: it is binary, or its encoding is UTF-32, or UTF-16 "
                    "without a byte-order mark; save it as UTF-8",
                    file->path);
}

static json_object *parse(const Contents *file, const Json5 *plain) {
    if (!plain->json[strspn(plain->json, " ")])
        return json_object_new_object() ?: (complain("out of memory"), NULL);
    json_tokener *tokener = json_tokener_new();
    if (!tokener) return complain("out of memory"), NULL;
    json_object *root = json_tokener_parse_ex(tokener, plain->json, (int)plain->length + 1);
    enum json_tokener_error error = json_tokener_get_error(tokener);
    size_t end = json_tokener_get_parse_end(tokener);
    json_tokener_free(tokener);
    const char *problem = error != json_tokener_success ? json_tokener_error_desc(error)
                          : end < plain->length         ? "there is more after the closing brace"
                          : !json_object_is_type(root, json_type_object)
                              ? "the configuration must be an object, in braces"
                              : NULL;
    if (!problem) return root;
    complain_at(file, plain->origins[end < plain->length ? end : plain->length], problem);
    json_object_put(root);
    return NULL;
}

static json_object *read_json5(const Contents *file) {
    Json5 plain;
    bool is_good = json5_rewrite(&plain, file->text, file->length) ||
                   complain_at(file, plain.problem_at, plain.problem);
    json_object *root = is_good ? parse(file, &plain) : NULL;
    json5_free(&plain);
    return root;
}

json_object *config_file_read(const char *path) {
    Contents file = {path, malloc(3 * (size_t)LARGEST + 2)};
    if (!file.text) return complain("out of memory"), NULL;
    bool readable = read_bytes(&file) && decode(&file);
    file.text[readable ? file.length : 0] = 0;
    json_object *root = readable ? read_json5(&file) : NULL;
    free(file.text);
    return root;
}
