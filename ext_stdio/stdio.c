// The standard streams, and the extension's tables.
#include <stdlib.h>

#include "stream.h"

// The standard streams' buffers do not count toward the memory limit: printing must still work.
bool stream_prepare(crsn_host *host, Stream *stream) {
    if (stream->buffer) return true;
    stream->buffer =
        stream->is_file ? host->resize(host, NULL, STREAM_BUFFER, 1) : malloc(STREAM_BUFFER);
    stream->size = STREAM_BUFFER;
    stream->window = (crsn_bytes){stream->buffer, stream->buffer};
    if (!stream->buffer) host->fault(host, "out of memory");
    return stream->buffer;
}

void stream_free_buffer(crsn_host *host, Stream *stream) {
    if (stream->is_file || stream->size > STREAM_BUFFER)
        host->release(host, stream->buffer);
    else
        free(stream->buffer);
}

bool stream_back_off(crsn_host *host, bool for_writing, int64_t *microseconds) {
    enum { FIRST = 20, LONGEST = 10000 };
    int64_t pause = *microseconds;
    *microseconds = !pause ? FIRST : 2 * pause < LONGEST ? 2 * pause : LONGEST;
    return host->wait_for(host, &(crsn_watch){-1, for_writing}, 1, pause);
}

void stream_attach(crsn_object *object, Stream *stream, uint32_t byte_max) {
    object->data = stream;
    object->byte_max = byte_max;
    *(object->type == &input_type ? &object->reader : &object->writer) = &stream->window;
}

bool reserve_scratch(crsn_host *host, uint64_t count) {
    State *state = host->state;
    if (count <= state->scratch_size) return true;
    count += count / 2 + 32;
    uint64_t *scratch = host->resize(host, state->scratch, count, sizeof *scratch);
    if (!scratch) return false;
    state->scratch = scratch;
    state->scratch_size = count;
    return true;
}

Scratch borrow_scratch(State *state) {
    Scratch scratch = {state->scratch, state->scratch_size};
    state->scratch = NULL;
    state->scratch_size = 0;
    return scratch;
}

void return_scratch(crsn_host *host, Scratch scratch) {
    State *state = host->state;
    if (state->scratch) host->release(host, state->scratch);
    state->scratch = scratch.values;
    state->scratch_size = scratch.size;
}

static void add_standard(crsn_host *host, uint64_t handle, Stream *stream, uint32_t byte_max) {
    crsn_object *object = host->create_fixed(host, stream->fd ? &output_type : &input_type, handle);
    if (object) stream_attach(object, stream, byte_max);
}

static void init(crsn_host *host) {
    State *state = host->state;
    state->in = (Stream){.fd = 0, .name = "standard input"};
    state->out = (Stream){.fd = 1, .name = "standard output"};
    state->error = (Stream){.fd = 2, .name = "standard error"};
    state->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!state->plain_locale) host->fault(host, "out of memory");
    add_standard(host, CRSN_COUT, &state->out, UTF8);
    add_standard(host, CRSN_CIN, &state->in, UTF8);
    add_standard(host, CRSN_COUT_RAW, &state->out, RAW);
    add_standard(host, CRSN_CIN_RAW, &state->in, RAW);
    add_standard(host, CRSN_CERR, &state->error, UTF8);
    add_standard(host, CRSN_CERR_RAW, &state->error, RAW);
}

static void flush_all(crsn_host *host, bool waits) {
    State *state = host->state;
    output_flush(host, &state->error, waits);
    output_flush(host, &state->out, waits);
    for (Stream *file = state->files; file; file = file->next) output_flush(host, file, waits);
}

// A stream that is not being read must not hold up the others, so all get a try before any waits.
static void flush(crsn_host *host) {
    const State *state = host->state;
    if ((state->sockets.unsent || state->sockets.epoll) && !state->sockets.is_closing)
        sockets_flush(host);
    if (!state->files && output_is_settled(&state->out) && output_is_settled(&state->error)) return;
    flush_all(host, false);
    if (!host->output_is_blocked(host)) flush_all(host, true);
}

static void finish(crsn_host *host) {
    State *state = host->state;
    output_finish(host, &state->error);
    output_finish(host, &state->out);
    input_give_back(host);
    if (state->sockets.unsent || state->sockets.epoll) sockets_close(host);
    Stream *standard[] = {&state->in, &state->out, &state->error};
    for (int i = 0; i < 3; i++) {
        stream_free_buffer(host, standard[i]);
        converter_free(host, standard[i]);
    }
    host->release(host, state->scratch);
    if (state->plain_locale) freelocale(state->plain_locale);
}

static const crsn_instruction instructions[] = {
    CRSN_TABLE(scan_instructions),   CRSN_TABLE(line_instructions),
    CRSN_TABLE(file_instructions),   CRSN_TABLE(position_instructions),
    CRSN_TABLE(system_instructions), {0}};

static const crsn_constant constants[] = {
    {"cin", {CRSN_CIN}, "Standard input, as UTF-8 characters."},
    {"cout", {CRSN_COUT}, "Standard output, as UTF-8 characters."},
    {"cerr", {CRSN_CERR}, "Standard error, as UTF-8 characters."},
    {"cin_r", {CRSN_CIN_RAW}, "Standard input, as bytes."},
    {"cout_r", {CRSN_COUT_RAW}, "Standard output, as bytes."},
    {"cerr_r", {CRSN_CERR_RAW}, "Standard error, as bytes."},
    {"FILE_READ", {FILE_READ}, "Open a file to read it."},
    {"FILE_WRITE", {FILE_WRITE}, "Create or empty a file, to write it."},
    {"FILE_APPEND", {FILE_APPEND}, "Create a file if need be, and write at its end."},
    {"FILE_RAW",
     {FILE_RAW},
     "Add this to another FILE_ constant to carry bytes rather than UTF-8 characters."},
    {"SEEK_START", {SEEK_FROM_START}, "Seek from the start; the default."},
    {"SEEK_HERE", {SEEK_FROM_HERE}, "Seek from where the stream is."},
    {"SEEK_END", {SEEK_FROM_END}, "Seek from the end."},
    {0},
};

static const crsn_type *const types[] = {&input_type, &output_type, &socket_type, NULL};

static const crsn_syntax syntax[] = {
    {"fmt", "@Obj \"FORMAT\" Rd...", expand_fmt,
     "Write text to a stream or buffer, with a value for each {}: {} signed, {u} unsigned, {x} or "
     "{X} hex, {b} binary, {c} a character, {f} or {.3f} a float, {s} text. A width comes first: "
     "{5}, {08x}, or {<8s} to pad on the right. {{ and }} are braces."},
    {0},
};

static const crsn_advice advice[] = {
    {"print println printf puts echo write display say out putc putchar log",
     "text is printed with (fmt @cout \"{}\\n\" VALUE) or (lds @cout \"text\")"},
    {"read readline input gets getline scanf getc getchar",
     "input is read with (rdline @buffer @cin), rdint, or (ld TO @cin)"},
    {"fmt.int", "a float is written with {f}"},
    {"fmt.float", "an integer is written with {}"},
    {"fopen", "write (open TO PATH FILE_READ)"},
    {"format sprintf", "fmt writes to a buffer too"},
    {0},
};

static const crsn_refusal refusals[] = {
    {"open seek encoding", NULL, true},
    {"rdint", "what comes next is no integer of 64 bits", true},
    {"rdfloat", "what comes next is no number", true},
    {"argv", "there is no such argument", true, "argc"},
    {"getenv", "that variable is not set", true},
    {"fmt", "it has a value that this object cannot take"},
    {0},
};

CRSN_EXTENSION("stdio", "Streams, files, formatting, arguments and clocks.", instructions,
               constants, types, syntax, .state_size = sizeof(State), .init = init, .flush = flush,
               .close = finish, .is_standard = true, .reports_handles = true, .advice = advice,
               .open_stream = stream_of_pipe, .refusals = refusals, .socket_of = socket_of);
