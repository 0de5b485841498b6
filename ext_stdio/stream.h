// Buffered streams over a file descriptor, or over the embedding program's hooks. An object of
// either type has a Stream as its data; a `byte_max` of 255 makes it raw, and 127 UTF-8.
#pragma once

#include <crsn/ext.h>
#include <locale.h>

enum { RAW = 255, UTF8 = 127, STREAM_BUFFER = 64 * 1024 };
// Text holds a byte that is not UTF-8 as this plus the byte.
enum { ESCAPED_BYTE = 0xdc00 };

typedef enum Flow {
    FLOWING,
    ENDED,    // the input is over, or the pipe that is written to has closed
    REPORTED, // and the program has been told so
    FAILED,   // writing faulted; later output is dropped
} Flow;

typedef struct Stream {
    crsn_bytes window;
    uint8_t *buffer; // made on first use
    int fd;
    Flow flow;
    bool by_line; // the window stays shut, so that every write is seen
    bool is_file, never_blocks;
    const char *name;
    struct Stream *next, **link; // among the files open for writing
} Stream;

typedef struct State {
    Stream in, out, error;
    Stream *files;
    int open_error;
    locale_t plain_locale; // numbers must not depend on the locale of a host program
    uint64_t argument_count;
    uint64_t *scratch; // for fmt and rdline
    uint64_t scratch_size;
} State;

extern const crsn_type input_type, output_type;

// input.c. Makes `count` bytes available if the input has them, and returns how many there are.
size_t input_fill(crsn_host *host, Stream *stream, size_t count);
// One character, or CRSN_NOT_UTF8, without consuming it. Returns its length; 0 at the end.
size_t input_peek_character(crsn_host *host, Stream *stream, uint32_t *code);

// output.c. Returns the flags raised.
uint32_t output_bytes(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count);
void output_flush(crsn_host *host, Stream *stream);

// files.c
void stream_destroy(crsn_host *host, crsn_object *object);

// stdio.c. Those that return false have faulted.
bool stream_prepare(crsn_host *host, Stream *stream); // makes the buffer, if there is none
void stream_attach(crsn_object *object, Stream *stream, uint32_t byte_max);
bool reserve_scratch(crsn_host *host, uint64_t count);

extern const crsn_instruction file_instructions[], scan_instructions[], system_instructions[];
void expand_fmt(crsn_expansion *x, const crsn_node *form);

enum { FILE_READ = 1, FILE_WRITE = 2, FILE_APPEND = 4, FILE_RAW = 8 };
