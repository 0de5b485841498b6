// Moving in a file, naming its encoding, and asking whether input has come.
#include <errno.h>
#include <stdckdint.h>
#include <unistd.h>

#include "stream.h"

static Stream *stream_of(crsn_call *call, const char *instruction) {
    const crsn_object *object = call->in[0].object;
    if (object->type == &input_type || object->type == &output_type) return object->data;
    if (object->type == &socket_type) {
        call->host->explain(call->host, "'%s' does not work on a socket", instruction);
        call->flags = CRSN_REFUSED;
        return NULL;
    }
    call->host->fault(call->host, "'%s' needs a stream, not an object of type '%s'", instruction,
                      object->type->name);
    return NULL;
}

static bool is_hosted(crsn_host *host, const Stream *stream) {
    const crsn_streams *hooks = host->streams(host);
    return !stream->is_file &&
           (stream->fd == STDIN_FILENO ? hooks->read != NULL : hooks->write != NULL);
}

static void run_seek(crsn_call *call) {
    crsn_host *host = call->host;
    Stream *stream = stream_of(call, "seek");
    if (!stream) return;
    bool is_input = call->in[0].object->type == &input_type;
    if (!is_input) output_flush(host, stream, true);
    int64_t offset = call->in[1].i,
            unread = is_input ? stream->window.end - stream->window.next : 0;
    uint64_t from = call->in[2].u;
    // Converted text does not show where in the file it came from.
    bool is_valid = from <= SEEK_FROM_END &&
                    !(from == SEEK_FROM_HERE && is_input && stream->converter) &&
                    !(from == SEEK_FROM_HERE && ckd_sub(&offset, offset, unread));
    errno = is_valid ? ESPIPE : EINVAL;
    off_t position = is_valid && !is_hosted(host, stream)
                         ? lseek(stream->fd, offset, (int[]){SEEK_SET, SEEK_CUR, SEEK_END}[from])
                         : -1;
    if (position < 0) {
        host->explain(host, "%s", host->error_text(host, errno));
        call->flags = CRSN_REFUSED;
        return;
    }
    call->flags = crsn_sign(call->out[0].u = (uint64_t)position);
    if (!is_input) return;
    stream->window.next = stream->window.end;
    stream->flow = FLOWING;
    if (stream->converter) converter_reset(stream->converter);
    // A byte-order mark is looked for again at the start, and only there.
    stream->received = (uint64_t)position;
    if (position == 0) {
        stream->unit = 0;
        call->in[0].object->reader = &stream->window;
    }
    if (!stream->is_file) ((State *)call->state)->input_start.offset = 0;
}

static void run_encoding(crsn_call *call) {
    crsn_object *object = call->in[0].object;
    Stream *stream = stream_of(call, "encoding");
    bool reads = object->type == &input_type;
    if (stream && stream_set_encoding(call, stream, reads, call->in[1].list) && reads)
        object->reader = &stream->window;
}

static bool is_ready(crsn_host *host, const crsn_object *input) {
    const Stream *stream = input->data;
    return stream->window.next < stream->window.end || stream->flow != FLOWING ||
           is_hosted(host, stream);
}

static void run_ready(crsn_call *call) {
    crsn_host *host = call->host;
    const crsn_object *input = call->in[0].object;
    int64_t microseconds = call->in[1].i < 0 ? 0 : call->in[1].i;
    Stream *stream = input_of(input);
    if (!stream)
        return host->fault(host, "'ready' needs an object of type 'input', not '%s'",
                           input->type->name);
    if (stream->socket) {
        bool has_come =
            socket_take_turn(stream->socket) && socket_is_ready(stream->socket, microseconds);
        call->flags = has_come ? CRSN_EQ : CRSN_EMPTY;
        return;
    }
    crsn_watch watch = {stream->fd};
    if (!is_ready(host, input)) host->wait_for(host, &watch, 1, microseconds);
    call->flags = watch.is_ready || is_ready(host, input) ? CRSN_EQ : CRSN_EMPTY;
}

const crsn_instruction position_instructions[] = {
    {"seek", "Wr.int'position @Obj Rd.int'offset [Rd'from=0]", run_seek, 0,
     "Move in a file, by bytes from a SEEK_ constant. Refused on failure."},
    {"encoding", "@Obj Text'name", run_encoding, 0,
     "From here on, the stream is in that encoding: any that iconv -l lists. Refused if there is "
     "none."},
    {"ready", "@Obj'stream [Rd.int'microseconds=0]", run_ready,
     CRSN_SETS_ONLY(CRSN_EQ | CRSN_EMPTY),
     "Wait up to that long for input, or for the end of the input. Sets eq if either has come, and "
     "empty if not."},
    {0},
};
