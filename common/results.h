// The habits that make the library's extensions one family: how they give results, refuse, and
// loop.
#pragma once

#include "common/arrays.h"

// The two rows of an instruction that gives a text: into a buffer, or as a new one.
#define GIVES_TEXT(name, operands, run, flags, doc)                          \
    {name, "@buffer " operands, run, flags, doc, NULL, ""},                  \
        {name, "Wr.new:buffer " operands, run, (flags) | CRSN_NO_SHORT_FORM, \
         "The same, as a new buffer."}

// The operands of such an instruction, after its destination.
static inline const crsn_value *operands_of(const crsn_call *call) {
    return call->in + (call->data != NULL);
}
static inline uint32_t operand_count(const crsn_call *call) {
    return call->count - (call->data != NULL);
}

// For those rows. The text may be part of the buffer that it replaces.
void give_text(crsn_call *call, const uint64_t *text, size_t count);
void give_utf8(crsn_call *call, const void *bytes, size_t count);

// These return false, or 0, if they have faulted.
bool set_text(crsn_host *host, crsn_object *buffer, const uint64_t *text, size_t count);
bool set_utf8(crsn_host *host, crsn_object *buffer, const void *bytes, size_t count);
uint64_t new_text(crsn_host *host, const uint64_t *text, size_t count);
uint64_t new_utf8(crsn_host *host, const void *bytes, size_t count);
// Gives a new, empty buffer as the first output, for a list.
crsn_object *give_list(crsn_call *call);
// The handle may be that 0.
bool list_add(crsn_host *host, crsn_object *list, uint64_t handle);
// The items of a buffer that is named in a list; NULL after a fault.
const crsn_list *text_in_list(crsn_host *host, const char *instruction, const crsn_list *list,
                              uint64_t index);

static inline void give_integer(crsn_call *call, uint64_t value) {
    call->out[0].u = value;
    call->flags = crsn_sign(value);
}
// For a search.
static inline void give_no_index(crsn_call *call) {
    call->out[0].i = -1;
    call->flags = CRSN_NEG | CRSN_EMPTY;
}

#define REFUSE(call, ...) \
    ((call)->host->explain((call)->host, __VA_ARGS__), (void)((call)->flags = CRSN_REFUSED))

// The start of a text, for a message: in quotes, and with what a terminal would act on spelt out.
typedef struct Excerpt {
    char text[200];
} Excerpt;
Excerpt excerpt_of(const uint64_t *text, size_t count);
Excerpt excerpt_of_utf8(const void *bytes, size_t count);

// A text as a string, to be released; or it refuses, and returns NULL.
char *string_of(crsn_call *call, const crsn_list *text);

// For syntax that loops: emits the template if the form has that many operands before its body.
void expand_loop(crsn_expansion *x, const crsn_node *form, uint32_t operands, const char *usage,
                 const char *source);
// In such a template: a branch that turns a refusal into a fault.
#define OR_FAULT "(inval? (errmsg $reason) (fault @$reason))"
