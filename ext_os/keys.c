// Keys, from the characters and escape sequences that a terminal sends.
#include <string.h>
#include <unistd.h>

#include "os.h"

// In microseconds: a sequence comes all at once, which tells it from the Escape key.
enum { ESCAPE = 27, SEQUENCE_GAP = 25000 };

// A host's own input cannot be watched, and so counts as ready.
static bool has_come(crsn_host *host, const crsn_object *input, int64_t microseconds) {
    crsn_watch watch = {STDIN_FILENO};
    return input->reader->next < input->reader->end || host->streams(host)->read ||
           (host->wait_for(host, &watch, 1, microseconds) && watch.is_ready);
}

// The next byte, which stays unread; or 0 if none follows at once.
static uint8_t peek(crsn_host *host, crsn_object *input) {
    const crsn_bytes *window = input->reader;
    if (window->next == window->end && has_come(host, input, SEQUENCE_GAP))
        host->read_bulk(host, input, NULL, 0, false);
    return window == input->reader && window->next < window->end ? *window->next : 0;
}

static uint64_t key_of_sequence(crsn_host *host, crsn_object *input) {
    static const uint32_t by_number[] = {OS_KEY_OTHER,     OS_KEY_HOME, OS_KEY_INSERT,
                                         OS_KEY_DELETE,    OS_KEY_END,  OS_KEY_PAGE_UP,
                                         OS_KEY_PAGE_DOWN, OS_KEY_HOME, OS_KEY_END};
    static const char by_letter[] = "ABCDHF";
    uint8_t byte = peek(host, input);
    if (byte != '[' && byte != 'O') return ESCAPE;
    unsigned number = 0;
    bool is_first = true;
    for (input->reader->next++; (byte = peek(host, input)) >= ' ' && byte < '@';
         input->reader->next++)
        if ((is_first &= byte >= '0' && byte <= '9') && number < 100)
            number = 10 * number + byte - '0';
    if (byte < '@' || byte > '~') return OS_KEY_OTHER;
    input->reader->next++;
    // Linux's console sends F1 to F5 as ESC [ [ and a letter.
    if (byte == '[') {
        input->reader->next += (uint8_t)(peek(host, input) - 'A') < 5;
        return OS_KEY_OTHER;
    }
    if (byte == '~' && number < sizeof by_number / sizeof *by_number) return by_number[number];
    const char *letter = strchr(by_letter, byte);
    return letter ? OS_KEY_UP + (uint64_t)(letter - by_letter) : OS_KEY_OTHER;
}

static void run_key(crsn_call *call) {
    crsn_host *host = call->host;
    crsn_object *input = host->find(host, CRSN_CIN);
    if (!input) return host->fault(host, "there is no standard input");
    if (call->count && !has_come(host, input, call->in[0].i < 0 ? 0 : call->in[0].i)) {
        call->flags = CRSN_EMPTY | CRSN_Z;
        return;
    }
    call->flags = host->read(host, input, &call->out[0].u);
    if (call->out[0].u == ESCAPE) call->out[0].u = key_of_sequence(host, input);
    call->flags |= crsn_sign(call->out[0].u);
}

const crsn_instruction key_instructions[] = {
    {"os-key", "Wr.int [Rd.int'microseconds]", run_key, 0,
     "The next key: a character or an OS_KEY_ constant. If no key comes in that time, give 0 and "
     "set empty. Sets eof at the end of input."},
    {0},
};
