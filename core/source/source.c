#include "source/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "common/unicode.h"

// A binary file may hold 64 MiB of memory, and a little more to say where it goes.
enum { IMAGE_HEADER = 4096 };

static const char too_large[] = "the source is larger than the limit of 64 MiB";

static const char *why_unread(crsn_host *host) {
    return errno == EISDIR      ? "it is a folder"
           : errno == ECANCELED ? "interrupted"
                                : host->error_text(host, errno);
}

static const char *read_all(crsn_host *host, int fd, Text *bytes) {
    char block[16 * 1024];
    for (ptrdiff_t count; (count = host->read_bytes(host, fd, block, sizeof block));) {
        if (count < 0) return why_unread(host);
        text_add(bytes, block, (size_t)count);
        if (bytes->failed) return "out of memory";
        if (bytes->length > MAX_SOURCE_BYTES + IMAGE_HEADER) return too_large;
    }
    return NULL;
}

// Returns NULL, or what went wrong.
static const char *read_file(crsn_host *host, const char *path, Text *bytes) {
    bool is_stdin = strcmp(path, "-") == 0;
    int fd = is_stdin ? STDIN_FILENO : host->open_file(host, path, O_RDONLY);
    const char *why = fd < 0 ? why_unread(host) : read_all(host, fd, bytes);
    if (fd >= 0 && !is_stdin) close(fd);
    return why;
}

static const char *why_not_text(const char *bytes, size_t size) {
    if (size > MAX_SOURCE_BYTES) return too_large;
    if (encoding_of(bytes, size, false).encoding.unit > 1) return NULL;
    if (memchr(bytes, 0, size < 1024 ? size : 1024)) return "it is a binary file, not source text";
    return NULL;
}

static void decode(Source *source, Pool *pool, const char *bytes, size_t size) {
    char *text = pool_allocate(pool, room_to_decode(size));
    source->length = (uint32_t)decode_text(bytes, size, text);
    source->text = text;
}

// Returns the offset just past the next line end, or 0 if there is none.
static uint32_t next_line_start(const Source *source, uint32_t at) {
    const char *end = memchr(source->text + at, '\n', source->length - at);
    return end ? (uint32_t)(end - source->text) + 1 : 0;
}

static void index_lines(Source *source, Pool *pool) {
    uint32_t count = 1;
    for (uint32_t at = 0; (at = next_line_start(source, at));) count++;
    uint32_t *starts = NEW_ARRAY(pool, uint32_t, count);
    for (uint32_t line = 1; line < count; line++)
        starts[line] = next_line_start(source, starts[line - 1]);
    source->line_starts = starts;
    source->line_count = count;
}

static const Source *keep(Sources *sources, Origin origin, Position base) {
    Source *source = NEW(sources->pool, Source);
    source->name = pool_copy(sources->pool, origin.name);
    if (origin.is_binary) {
        source->text = pool_string(sources->pool, origin.bytes, origin.size);
        source->length = (uint32_t)origin.size;
        return source;
    }
    source->base = base + 1;
    decode(source, sources->pool, origin.bytes, origin.size);
    index_lines(source, sources->pool);
    PUSH(sources->pool, sources->all, source);
    return source;
}

const Source *sources_add(Sources *sources, Origin origin, crsn_host *host, Text *problem) {
    const char *why = NULL;
    const crsn_editor *editor = sources->editor;
    if (!origin.bytes && editor && editor->text_of)
        origin.bytes = editor->text_of(editor->user, origin.name, &origin.size);
    if (!origin.bytes) {
        why = read_file(host, origin.name, &sources->bytes);
        origin.bytes = text_string(&sources->bytes);
        origin.size = sources->bytes.length;
        if (strcmp(origin.name, "-") == 0) origin.name = "<stdin>";
    }
    Position base = sources->all.count ? LAST(sources->all)->base + LAST(sources->all)->length : 0;
    if (!why && base > INT32_MAX) why = "the sources together are too large";
    if (!why && origin.size > MAX_SOURCE_BYTES + IMAGE_HEADER) why = too_large;
    if (!why && !origin.is_binary) why = why_not_text(origin.bytes, origin.size);
    const Source *source = why ? NULL : keep(sources, origin, base);
    text_free(&sources->bytes);
    text_clear(problem);
    if (why) text_format(problem, "cannot read '%s': %s", origin.name, why);
    return source;
}

void sources_free(Sources *sources) { text_free(&sources->bytes); }

const Source *sources_find(const Sources *sources, Position position) {
    for (uint32_t i = sources->all.count; i-- > 0;)
        if (sources->all.at[i]->base <= position) return sources->all.at[i];
    return NULL;
}

uint32_t source_line_of(const Source *source, Position position) {
    uint32_t low = 0, high = source->line_count;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        *(source->line_starts[middle] <= position - source->base ? &low : &high) = middle;
    }
    return low + 1;
}

crsn_place sources_place(const Sources *sources, Position position) {
    const Source *source = sources_find(sources, position);
    if (!source) return (crsn_place){0};
    uint32_t line = source_line_of(source, position), column = 1;
    for (uint32_t at = source->line_starts[line - 1]; at < position - source->base; at++)
        column += (source->text[at] & 0xc0) != 0x80;
    return (crsn_place){source->name, line, column};
}

const char *source_line(const Source *source, uint32_t line, size_t *length) {
    if (line == 0 || line > source->line_count) return NULL;
    uint32_t start = source->line_starts[line - 1];
    *length = (line == source->line_count ? source->length : source->line_starts[line] - 1) - start;
    return source->text + start;
}
