// JSON-RPC messages, each behind its Content-Length.
#include <errno.h>
#include <poll.h>
#include <strings.h>
#include <unistd.h>

#include "common/json_pairs.h"
#include "server.h"

enum { LARGEST_MESSAGE = 1 << 30, DEEPEST = 200 };

static bool read_exactly(int fd, char *bytes, size_t size) {
    for (size_t at = 0; at < size;) {
        ssize_t count = read(fd, bytes + at, size - at);
        if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) return false;
        if (count < 0) poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, -1);
        at += count > 0 ? (size_t)count : 0;
    }
    return true;
}

// Negative at the end of input, or if the headers give none.
static long read_length(int fd) {
    static const char wanted[] = "Content-Length:";
    long length = -1;
    char line[128], c;
    for (size_t size = 0; read_exactly(fd, &c, 1);) {
        if (c != '\r' && c != '\n' && size + 1 < sizeof line) line[size++] = c;
        if (c != '\n') continue;
        if (size == 0 && length >= 0 && length <= LARGEST_MESSAGE) return length;
        if (size == 0) {
            complain("a message has no usable Content-Length");
            return -1;
        }
        line[size] = 0;
        if (strncasecmp(line, wanted, strlen(wanted)) == 0)
            length = strtol(line + strlen(wanted), NULL, 10);
        size = 0;
    }
    return -1;
}

bool message_read(Server *s, json_object **message) {
    long length = read_length(s->input);
    if (length < 0) return false;
    char *body = needed(calloc((size_t)length + 1, 1));
    bool is_whole = read_exactly(s->input, body, (size_t)length);
    json_tokener *tokener = needed(json_tokener_new_ex(DEEPEST));
    *message = is_whole ? json_tokener_parse_ex(tokener, body,
                                                (int)json_join_pairs(body, (size_t)length) + 1)
                        : NULL;
    json_tokener_free(tokener);
    free(body);
    return is_whole;
}

bool message_is_waiting(const Server *s) {
    struct pollfd input = {.fd = s->input, .events = POLLIN};
    return poll(&input, 1, 0) > 0 && input.revents & POLLIN;
}

void message_send(Server *s, json_object *message) {
    json_object_object_add(message, "jsonrpc", new_text("2.0"));
    const char *body = needed((char *)json_object_to_json_string_ext(
        message, JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE));
    fprintf(s->output, "Content-Length: %zu\r\n\r\n%s", strlen(body), body);
    fflush(s->output);
    json_object_put(message);
}

json_object *json_member(json_object *object, const char *path) {
    char name[32];
    for (size_t length; *path; path += length + (path[length] != 0)) {
        snprintf(name, sizeof name, "%.*s", (int)(length = strcspn(path, ".")), path);
        if (!json_object_object_get_ex(object, name, &object)) return NULL;
    }
    return object;
}

const char *json_string_member(json_object *object, const char *path) {
    json_object *found = json_member(object, path);
    return json_object_is_type(found, json_type_string) ? json_object_get_string(found) : NULL;
}

json_object *object_from(void *const *members) {
    json_object *object = needed(json_object_new_object());
    for (; *members; members += 2) json_object_object_add(object, members[0], members[1]);
    return object;
}

json_object *values_of(json_object *object) {
    json_object *all = new_array();
    json_object_object_foreach(object, key, value) {
        (void)key;
        json_object_array_add(all, json_object_get(value));
    }
    json_object_put(object);
    return all;
}

json_object *text_of_length(const char *chars, size_t length) {
    uint8_t *valid = needed(malloc(3 * length + 1));
    size_t size = 0;
    for (size_t at = 0; at < length;) {
        uint32_t code;
        at += crsn_utf8_decode((const uint8_t *)chars + at, length - at, &code) ?: 1;
        size += crsn_utf8_encode(code == CRSN_NOT_UTF8 ? 0xfffd : code, valid + size);
    }
    valid[size] = 0;
    json_object *string = needed(json_object_new_string_len((char *)valid, (int)size));
    free(valid);
    return string;
}
