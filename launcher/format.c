// The library lays out the lines; this gives them back the file's own encoding and line ends.
#include "format.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/unicode.h"
#include "console.h"
#include "memory.h"

enum { LARGEST_SOURCE = 64 << 20 };

typedef struct Contents {
    char *bytes;
    size_t size;
} Contents;

typedef struct Formatting {
    const uint8_t *next, *end; // the original's lines that have not been replaced yet
    Encoding encoding;
    const char *line_end; // the latest
    FILE *out;
    bool is_damaged;
} Formatting;

static void put_unit(Formatting *f, uint32_t unit) {
    for (int i = 0, last = f->encoding.unit - 1; i <= last; i++)
        fputc((uint8_t)(unit >> 8 * (f->encoding.is_big_endian ? last - i : i)), f->out);
}

static void put_text(Formatting *f, const char *text) {
    if (f->encoding.unit == 1) {
        fputs(text, f->out);
        return;
    }
    for (size_t at = 0, size = strlen(text); at < size;) {
        uint32_t code;
        at += crsn_utf8_decode((const uint8_t *)text + at, size - at, &code) ?: 1;
        f->is_damaged |= code == CRSN_NOT_UTF8;
        bool is_pair = code > 0xffff && f->encoding.unit == 2;
        if (is_pair) put_unit(f, 0xd800 | (code - 0x10000) >> 10);
        put_unit(f, is_pair ? 0xdc00 | (code & 0x3ff) : code);
    }
}

static bool take(Formatting *f, char wanted) {
    if (f->end - f->next < f->encoding.unit || unit_at(f->encoding, f->next) != (uint32_t)wanted)
        return false;
    f->next += f->encoding.unit;
    return true;
}

static void put_line(void *formatting, const char *line) {
    Formatting *f = formatting;
    const char *end = NULL;
    while (!end && f->end - f->next >= f->encoding.unit) {
        end = take(f, '\n') ? "\n" : !take(f, '\r') ? NULL : take(f, '\n') ? "\r\n" : "\r";
        if (!end) f->next += f->encoding.unit;
    }
    put_text(f, line);
    put_text(f, f->line_end = end ?: f->line_end);
}

static bool read_contents(crsn_host *host, const char *path, Contents *contents) {
    bool is_stdin = strcmp(path, "-") == 0;
    struct stat status;
    if (!is_stdin && stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        complain("cannot format '%s': it is not a regular file", path);
        return false;
    }
    int fd = is_stdin ? STDIN_FILENO : host->open_file(host, path, O_RDONLY);
    FILE *copy = needed(open_memstream(&contents->bytes, &contents->size));
    char block[1 << 14];
    ptrdiff_t count = fd < 0 ? -1 : 1;
    while (count > 0 && ftell(copy) <= LARGEST_SOURCE)
        if ((count = host->read_bytes(host, fd, block, sizeof block)) > 0)
            fwrite(block, 1, (size_t)count, copy);
    if (count) complain("cannot read '%s': %s", path, strerror(count < 0 ? errno : EFBIG));
    if (fd >= 0 && !is_stdin) close(fd);
    if (ferror(copy) | fclose(copy)) needed(NULL);
    return count == 0;
}

static bool format(crsn_vm *vm, const char *name, Contents before, Contents *after,
                   const Settings *settings) {
    ByteOrderMark mark = encoding_of(before.bytes, before.size, false);
    Formatting f = {.next = (const uint8_t *)before.bytes + mark.length,
                    .end = (const uint8_t *)before.bytes + before.size,
                    .encoding = mark.encoding,
                    .line_end = "\n",
                    .out = needed(open_memstream(&after->bytes, &after->size))};
    fwrite(mark.bytes, 1, mark.length, f.out);
    bool is_done =
        report(vm, crsn_format(vm, name, before.bytes, before.size, put_line, &f), settings);
    if (ferror(f.out) | fclose(f.out)) needed(NULL);
    return is_done &&
           (!f.is_damaged || complain("cannot format '%s': it has half a UTF-16 character", name));
}

static bool format_file(crsn_vm *vm, const char *path, const Settings *settings) {
    bool is_filter = strcmp(path, "-") == 0;
    Contents before = {0}, after = {0};
    crsn_host *host = crsn_host_of(vm);
    bool is_read = read_contents(host, path, &before);
    bool is_done = is_read && format(vm, is_filter ? "<stdin>" : path, before, &after, settings);
    // An editor may put whatever a filter prints in place of its text.
    const Contents *result = is_done ? &after : &before;
    if (is_filter && is_read)
        fwrite(result->bytes, 1, result->size, console.out);
    else if (is_done &&
             (after.size != before.size || memcmp(after.bytes, before.bytes, after.size) != 0))
        is_done = host->replace_file(host, path, after.bytes, after.size) ||
                  complain("cannot write '%s': %s", path, strerror(errno));
    free(before.bytes);
    free(after.bytes);
    return is_done;
}

int format_files(crsn_vm *vm, const Options *options) {
    bool are_done = format_file(vm, options->program, &options->settings);
    for (size_t i = 0; i < options->argument_count; i++)
        are_done &= format_file(vm, options->arguments[i], &options->settings);
    return are_done ? 0 : STATUS_USAGE;
}
