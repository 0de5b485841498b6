// The extension's tables, and the instructions that need no type.
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "c.h"

// What the first input points to, and how much lies there as far as that is known. Returns NULL if
// it has refused or faulted.
static const char *memory_at(crsn_call *call, const char *instruction, size_t *room) {
    crsn_host *host = call->host;
    uint64_t pointer = call->data ? call->in[0].object->handle : call->in[0].u;
    const crsn_byte_array *array = find_byte_array(host, pointer);
    *room = array ? size_of_array(array) : PTRDIFF_MAX;
    if (call->count > 1 && call->in[1].u > *room)
        call->flags = CRSN_REFUSED | CRSN_OV;
    else if (!pointer)
        REFUSE(call, "the pointer is NULL");
    else if (!array && (pointer < FIRST_ADDRESS || pointer >= BEYOND_ADDRESSES))
        host->fault(host, "'%s' needs a pointer or a byte array, but 0x%" PRIx64 " is neither",
                    instruction, pointer);
    else
        return array ? (const char *)array->start : as_pointer(pointer);
    return NULL;
}

static void run_text(crsn_call *call) {
    size_t room;
    const char *text = memory_at(call, "c-text", &room);
    if (text)
        call->out[0].u =
            new_utf8(call->host, text, call->count > 1 ? call->in[1].u : strnlen(text, room));
}

static void run_bytes(crsn_call *call) {
    size_t room;
    const char *bytes = call->in[1].u ? memory_at(call, "c-bytes", &room) : "";
    if (bytes) call->out[0].u = new_bytes(call->host, bytes, call->in[1].u);
}

static void run_address(crsn_call *call) {
    const crsn_object *array = call->in[0].object;
    if (lend(call->host, array->handle, array->handle))
        give_integer(call, (uintptr_t)call->host->byte_array_of(call->host, array)->start);
}

static void run_errno(crsn_call *call) {
    give_integer(call, (uint64_t)call->host->latest_errno(call->host));
}
static void run_clear_errno(crsn_call *call) { call->host->explain_errno(call->host, 0); }

static const crsn_instruction instructions[] = {
    {"c-text", "Wr.new:buffer @bytes [Rd.int'size]", run_text, 0,
     "A new buffer with the C string in a byte array, or with exactly that many bytes of UTF-8.",
     NULL, ""},
    {"c-text", "Wr.new:buffer Rd'pointer [Rd.int'size]", run_text, CRSN_NO_SHORT_FORM,
     "A new buffer with the text at a pointer. NULL is refused."},
    {"c-bytes", "Wr.new:bytes Rd'pointer Rd.int'size", run_bytes, CRSN_NO_SHORT_FORM,
     "A new byte array with a copy of that many bytes."},
    {"c-address", "Wr.int @bytes", run_address, 0,
     "The address of a byte array, which holds until the array grows. The array is never collected "
     "after this."},
    {"c-errno", "Wr.int", run_errno, 0,
     "The errno that a C function has last set in this coroutine. errmsg gives its text."},
    {"c-clear-errno", "", run_clear_errno, 0,
     "Set that errno to 0, as is needed before a call of strtol."},
    {0},
};

static const crsn_syntax syntax[] = {
    {"c-declare", "\"LIBRARY\" \"DECLARATIONS\"...", expand_declare,
     "Open a library, and read C declarations. Each function becomes an instruction c/NAME. The "
     "library \"\" is the C library."},
    {"c-get", "Wr POINTER \"TYPE[.MEMBER]\" [Rd'index]", expand_get,
     "Read a value of that C type, or a member of that struct, from a pointer or a byte array. The "
     "index counts such values.",
     .is_one_instruction = true},
    {"c-set", "POINTER \"TYPE[.MEMBER]\" [Rd'index] Rd", expand_set,
     "Write a value of that C type, or a member of that struct. An index past the end of a byte "
     "array is refused, with ov.",
     .is_one_instruction = true},
    {0},
};

// A library's own printf would otherwise stay unseen while the program waits.
static void flush(crsn_host *host) {
    if (((State *)host->state)->has_opened_library) fflush(stdout);
}

static void finish(crsn_host *host) {
    State *state = host->state;
    close_callbacks(host);
    close_copies(host);
    host->release(host, state->loans);
}

static const crsn_refusal refusals[] = {
    {"c-text c-bytes c-get c-set", "that lies outside the byte array"}, {0}};

CRSN_EXTENSION("c",
               "The functions of any C library, from their prototypes. This is as unsafe as C.",
               instructions, NULL, NULL, syntax, .state_size = sizeof(State), .flush = flush,
               .close = finish, .is_standard = true, .refusals = refusals, .reports_handles = true,
               .report = report_loans);
