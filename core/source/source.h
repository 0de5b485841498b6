// Source files, held as UTF-8 with LF line ends, and positions within them.
#pragma once

#include "crsn/crsn.h"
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
    const crsn_editor *editor; // or NULL
    VECTOR(Source *) all;
    Text bytes; // of the file being read; here so that running out of memory cannot lose them
} Sources;

typedef struct Origin {
    const char *name;  // of the file; "-" is standard input
    const char *bytes; // or NULL to read the file
    size_t size;
    bool is_binary; // kept as it is, with no lines and so no positions
} Origin;

// Returns NULL, with the reason, if it cannot be read, is too large, or is not the text it should
// be. Files are read through `host`.
const Source *sources_add(Sources *sources, Origin origin, crsn_host *host, Text *problem);
void sources_free(Sources *sources);
const Source *sources_find(const Sources *sources, Position position);
crsn_place sources_place(const Sources *sources, Position position);
uint32_t source_line_of(const Source *source, Position position);
// A line without its end, or NULL past the last.
const char *source_line(const Source *source, uint32_t line, size_t *length);
