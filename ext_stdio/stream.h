// Buffered streams over a file descriptor, or over the embedding program's hooks. An object of
// either type has a Stream as its data; a `byte_max` of 255 makes it raw, and 127 UTF-8.
#pragma once

#include <crsn/ext.h>
#include <locale.h>
#include <sys/types.h>

enum { RAW = 255, UTF8 = 127, STREAM_BUFFER = 64 * 1024 };
// Text holds a byte that is not UTF-8 as this plus the byte.
enum { ESCAPED_BYTE = 0xdc00 };

typedef enum Flow {
    FLOWING,
    ENDED,    // the input is over, or the pipe that is written to has closed
    REPORTED, // and the program has been told so
    FAILED,   // writing faulted; later output is dropped
} Flow;

typedef struct Converter Converter;
typedef struct Socket Socket;

typedef struct Stream {
    crsn_bytes window;
    uint8_t *buffer; // made on first use
    size_t size;     // of that; an input's grows to hold a whole line
    int fd;
    Flow flow;
    bool is_file; // rather than a standard stream
    bool is_pipe; // to or from another process, by open_stream
    const char *name;
    Converter *converter; // if its encoding has been named
    Socket *socket;       // if it is one side of that

    // Input.
    bool never_blocks;
    uint64_t received; // how many bytes have been read into the buffer
    uint8_t unit;      // bytes in a code unit: 1, 2 or 4; 0 until text is first parsed
    bool is_big_endian;
    enum { NO_LINE_YET, ENDS_BY_FEED, ENDS_BY_RETURN } line_ends;
    crsn_bytes shut; // the window for characters that are not in UTF-8; always empty

    // Output.
    bool by_line;     // the window stays shut, so that every write is seen
    bool is_writing;  // a wait in the middle of that flushes the other streams, but not this
    int untold;       // the errno of a failure that came while the program was stopping
    uint64_t partner; // the handle of an input that is read ahead while a write must wait
    struct Stream *next, **link; // among the files open for writing
} Stream;

// Which file standard input was, and where in it, before it was read; `process` is 0 if it cannot
// seek.
typedef struct InputStart {
    pid_t process;
    dev_t device;
    ino_t inode;
    off_t offset;
} InputStart;

typedef struct Scratch {
    uint64_t *values;
    uint64_t size;
} Scratch;

// The sockets that have unsent bytes.
typedef struct Sockets {
    Socket *unsent;  // each flush tries these
    Socket *held_up; // and these once `epoll` has reported room
    int epoll;       // or 0
    bool is_closing; // so a flush leaves them alone
} Sockets;

typedef struct State {
    Stream in, out, error;
    InputStart input_start;
    Stream *files;
    Sockets sockets;
    locale_t plain_locale; // numbers must not depend on the locale of a host program
    uint64_t argument_count;
    uint64_t *scratch; // for fmt and rdline
    uint64_t scratch_size;
    const crsn_type *buffer_type; // once fmt has met it
} State;

extern const crsn_type input_type, output_type, socket_type;

// socket/object.c
crsn_object *socket_open(crsn_host *host, int fd, uint32_t mode);
crsn_socket *socket_of(const crsn_object *object);
Stream *socket_output(Socket *socket);

// socket/receiving.c
bool socket_take_turn(Socket *socket);            // at reading; false at a stop
size_t socket_fill(Socket *socket, size_t count); // as input_fill, but within one datagram
bool socket_is_ready(Socket *socket, int64_t microseconds);
// For a line or a number of that many bytes. If it is too long, or a failure has cut it short, this
// drops it and returns true.
bool socket_drops(Socket *socket, size_t length, bool is_complete);

// socket/sending.c. The first two return the flags raised. The second sends a datagram.
uint32_t socket_write(Socket *socket, const uint8_t *bytes, size_t count);
uint32_t socket_end_message(Socket *socket);
void sockets_flush(crsn_host *host); // it never waits
void sockets_close(crsn_host *host);

// The stream that the object reads or writes; NULL if it is no such stream.
static inline Stream *input_of(const crsn_object *object) {
    return object->type == &input_type || object->type == &socket_type ? object->data : NULL;
}
static inline Stream *output_of(const crsn_object *object) {
    return object->type == &output_type   ? object->data
           : object->type == &socket_type ? socket_output(object->data)
                                          : NULL;
}
// Whatever reads a stream calls this first. It returns false at a stop.
static inline bool input_take_turn(const crsn_object *object) {
    return object->type != &socket_type || socket_take_turn(object->data);
}

// input.c. Makes `count` bytes available if the input has them, and returns how many there are.
size_t input_fill(crsn_host *host, Stream *stream, size_t count);
// Adds what one read gives, however much is unread already. Returns how many bytes that was.
size_t input_read_ahead(crsn_host *host, Stream *stream);
ptrdiff_t input_read(crsn_host *host, Stream *stream, uint8_t *bytes, size_t room); // as read does
// Seeks standard input back over what was read ahead, for whoever reads it next.
void input_give_back(crsn_host *host);

// encoding.c. Whatever parses text calls this first. At the start of a stream of characters, it
// finds out whether that is in UTF-16 or UTF-32.
void encoding_detect(crsn_host *host, crsn_object *object);
// The character `offset` bytes ahead, or CRSN_NOT_UTF8. Returns its length; 0 at the end.
size_t encoding_peek(crsn_host *host, Stream *stream, size_t offset, uint32_t *code);

// conversion.c. The first returns false if it has refused or faulted.
bool stream_set_encoding(crsn_call *call, Stream *stream, bool reads, const crsn_list *name);
ptrdiff_t converter_read(crsn_host *host, Stream *stream, uint8_t *bytes, size_t room);
uint32_t converter_write(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count);
void converter_reset(Converter *converter);             // after a seek
void converter_finish(crsn_host *host, Stream *stream); // writes the last bytes
void converter_free(crsn_host *host, Stream *stream);

// output.c. The first two return the flags raised. Without `waits`, a flush keeps what is not
// taken.
uint32_t output_raw(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count);
uint32_t output_bytes(crsn_host *host, Stream *stream, const uint8_t *bytes, size_t count);
void output_flush(crsn_host *host, Stream *stream, bool waits);
// The last flush, which also tells of what could not be written.
void output_finish(crsn_host *host, Stream *stream);

// files.c
void stream_destroy(crsn_host *host, crsn_object *object);
crsn_object *stream_of_pipe(crsn_host *host, int fd, const char *name, uint32_t mode,
                            crsn_object *partner);

// stdio.c. Those that return false have faulted.
bool stream_prepare(crsn_host *host, Stream *stream); // makes the buffer, if there is none
void stream_free_buffer(crsn_host *host, Stream *stream);
void stream_attach(crsn_object *object, Stream *stream, uint32_t byte_max);
// Waits before another try at a hook of the host that gave EAGAIN; longer each time. False on a
// stop.
bool stream_back_off(crsn_host *host, bool for_writing, int64_t *microseconds);
// Whether a flush would do nothing.
static inline bool output_is_settled(const Stream *stream) {
    return stream->window.next == stream->buffer && !stream->untold;
}
bool reserve_scratch(crsn_host *host, uint64_t count);
// Before anything that may wait, when another coroutine could use the scratch array too.
Scratch borrow_scratch(State *state);
void return_scratch(crsn_host *host, Scratch scratch);

extern const crsn_instruction file_instructions[], line_instructions[], scan_instructions[],
    system_instructions[], position_instructions[];
void expand_fmt(crsn_expansion *x, const crsn_node *form);

enum { FILE_READ = 1, FILE_WRITE = 2, FILE_APPEND = 4, FILE_RAW = 8 };
enum { SEEK_FROM_START, SEEK_FROM_HERE, SEEK_FROM_END };
