// Source files, held as UTF-8 with LF line ends, and positions within them.
#pragma once

#include "crsn/ext.h"
#include "support/pool.h"
#include "support/text.h"

enum { MAX_SOURCE_BYTES = 64 << 20 };

// One number for a byte of any of a VM's sources. 0 is nowhere.
typedef uint32_t Position;

typedef struct Span {
    Position start;
    uint32_t length;
} Span;

typedef struct Source {
    const char *name;
    const char *text; // followed by a NUL
    uint32_t length;
    Position base;
    const uint32_t *line_starts;
    uint32_t line_count;
} Source;

typedef struct Sources {
    Pool *pool;
    VECTOR(Source *) all;
    Text bytes; // of the file being read; here so that running out of memory cannot lose them
} Sources;

// Reads a whole file, or standard input for "-". On failure it says why in `problem`.
bool source_read_file(const char *path, Text *bytes, Text *problem);

// Decodes a file's bytes. Returns NULL, with the reason, if they are no text or there are too many.
const Source *sources_add(Sources *sources, const char *name, const char *bytes, size_t size,
                          Text *problem);
const Source *sources_read(Sources *sources, const char *name, const char *path, Text *problem);
void sources_free(Sources *sources);
const Source *sources_find(const Sources *sources, Position position);
crsn_place sources_place(const Sources *sources, Position position);
uint32_t source_line_of(const Source *source, Position position);
// A line without its end, or NULL past the last.
const char *source_line(const Source *source, uint32_t line, size_t *length);
