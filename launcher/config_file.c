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
    char *text; // with room for the file twice: as it is decoded, and after that as it was
    size_t length;
} Contents;

static bool tell_at(const Contents *file, size_t offset, const char *prefix, const char *problem) {
    size_t line = 1, column = 1;
    for (size_t at = 0; at < offset && at < file->length; at++) {
        if (file->text[at] == '\n') {
            line++;
            column = 1;
        } else
            column += (file->text[at] & 0xc0) != 0x80;
    }
    char message[4096];
    snprintf(message, sizeof message, "%s:%zu:%zu: %s", file->path, line, column, problem);
    put_error_line(prefix, message);
    return false;
}

static bool complain_at(const Contents *file, size_t offset, const char *problem) {
    return tell_at(file, offset, "crsn: error: ", problem);
}

static bool read_bytes(Contents *file) {
    FILE *stream = fopen(file->path, "rbe");
    int error = stream ? 0 : errno;
    while (stream && !feof(stream) && file->length <= LARGEST && !error) {
        // NOLINTNEXTLINE(clang-analyzer-unix.Stream): an interrupted read has taken nothing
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

static bool decode(Contents *file) {
    const char *bytes = memcpy(file->text + room_to_decode(LARGEST), file->text, file->length);
    file->length = decode_text(bytes, file->length, file->text);
    return !memchr(file->text, 0, file->length) ||
           complain("%s: it is a binary file, not text", file->path);
}

static void warn_of_repeat(void *file, size_t offset, const char *key) {
    char problem[160];
    snprintf(problem, sizeof problem, "the key '%.80s' is given twice; the last one counts", key);
    tell_at(file, offset, "crsn: warning: ", problem);
}

static json_object *parse(const Contents *file, const Json5 *plain) {
    if (!plain->json[strspn(plain->json, " ")])
        return json_object_new_object() ?: (complain("out of memory"), NULL);
    json_tokener *tokener = json_tokener_new();
    if (!tokener) {
        complain("out of memory");
        return NULL;
    }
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
    bool is_good = json5_rewrite(&plain, file->text, file->length, warn_of_repeat, (void *)file) ||
                   complain_at(file, plain.problem_at, plain.problem);
    json_object *root = is_good ? parse(file, &plain) : NULL;
    json5_free(&plain);
    return root;
}

json_object *config_file_read(const char *path) {
    Contents file = {path, malloc(room_to_decode(LARGEST) + LARGEST)};
    if (!file.text) {
        complain("out of memory");
        return NULL;
    }
    bool readable = read_bytes(&file) && decode(&file);
    file.text[readable ? file.length : 0] = 0;
    json_object *root = readable ? read_json5(&file) : NULL;
    free(file.text);
    return root;
}
