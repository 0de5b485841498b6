// What the files of this extension share.
#pragma once

#include <ffi.h>
#include <pthread.h>

#include "common/results.h"
#include "parser/parser.h"

// A text in UTF-8, for one call.
typedef struct Copy {
    struct Copy *next;
    uint64_t buffer; // the handle that gets C's changes, or 0
    size_t size;     // without the NUL
    size_t room;
    bool is_writable, ends_at_nul;
    alignas(max_align_t) char bytes[];
} Copy;

// A byte array whose address C may have, and where that was stored.
typedef struct Loan {
    uint64_t place, handle, order;
} Loan;

typedef struct State {
    Copy *copies; // of the latest call that had any, as its result may point into one
    Copy *spare_copies;
    struct Callback *callbacks;
    Loan *loans;
    size_t loan_count, loan_room;
    _Atomic bool is_in_c; // in a call that may call back, and not within one of its callbacks
    pthread_t thread;     // of that call
    bool has_opened_library;
} State;

// How an operand has been written, which decides how it reaches C.
typedef enum Way {
    AS_VALUE,     // any Rd
    AS_OBJECT,    // @handle
    AS_LITERAL,   // a string
    AS_REFERENCE, // &variable
    AS_UNTYPED,   // a further argument of a variadic function, which is none of those
} Way;

// A value on its way to C: an argument, or what (c-set) stores.
typedef struct Argument {
    Way way;
    const Type *type;    // for AS_REFERENCE, of the variable
    const char *name;    // for messages, as in "argument 2 of 'c/open'"
    const char *literal; // it lasts as long as the program
    size_t literal_size;
    uint64_t cell;        // for AS_REFERENCE: where native code puts the variable
    bool is_written_back; // likewise
    bool takes_handles;   // it is the `void *` that a library hands back to a callback
} Argument;

enum { MOST_ARGUMENTS = 128 }; // of a variadic function

// One call in the source.
typedef struct Site {
    const Function *function;
    ffi_cif cif;      // for a variadic function, only a pattern
    ffi_type **types; // of the arguments
    // As the lowering's `call_c` takes them; empty unless all the arguments go in registers.
    char letters[16];
    bool has_mixed_struct; // see mixed_structs.c
    uint32_t count;
    Argument arguments[];
} Site;

// Room for any scalar.
typedef union Slot {
    uint64_t bits;
    void *pointer;
    double real;
    long double widest;
} Slot;

// Handles, and routines as values, lie above every address.
constexpr int64_t BEYOND_ADDRESSES = INT64_C(1) << 56;
enum { FIRST_ADDRESS = 4096 }; // below it lies only NULL, plus an offset

static inline void *as_pointer(uint64_t address) {
    return (void *)(uintptr_t)address; // NOLINT(performance-no-int-to-ptr)
}

// declare.c. The first returns false if memory ran out.
bool start_parsing(Parser *p, crsn_expansion *x, const crsn_node *string);
void expand_declare(crsn_expansion *x, const crsn_node *form);

// habits.c: what is known of the C library's functions.
enum {
    SHARES_OUTPUT = 1,     // it may print, or wait, or end the process
    RETURNS_CALLBACKS = 2, // it does not keep those that it is given
    TAKES_FORMAT = 4,      // its last parameter says what follows, as for printf
};
uint32_t habits_of(const char *name, const Type *type);

// sites.c
void expand_call(crsn_expansion *x, const crsn_node *form);

// operands.c. The first fills in the argument, whose type is NULL if the prototype gives none. It
// adds to the signature, and returns the node to emit; or NULL after an error.
const crsn_node *describe_operand(crsn_expansion *x, const crsn_node *node, Argument *argument,
                                  char **signature);
const char *result_operand(const Type *type); // for a signature
uint32_t result_traits(const Type *type);
enum { LONGEST_OPERAND = sizeof " Wr.new:bytes" };

// call.c and direct.c: the definition and the lowering.
void run_call(crsn_call *call);
void lower_call(crsn_lowering *l);
// The second guards that the array has that many bytes, and gives their address.
crsn_ref lower_integer(crsn_lowering *l, const Type *type, crsn_ref value);
crsn_ref lower_bytes(crsn_lowering *l, crsn_ref handle, crsn_ref size);
void lower_result(crsn_lowering *l, const Type *type, crsn_ref bits);

// mixed_structs.c. The second takes the place of ffi_call, for a site that has such a struct.
bool is_mixed_struct(const Type *type);
void call_with_mixed_structs(const Site *site, const ffi_cif *whole, void *result, void **values);

// formats.c. It sets the types of the arguments that follow a format, as far as it knows them, and
// returns how many the format needs.
size_t types_for_format(const char *format, const Type **types, size_t room);

// values.c
ffi_type *scalar_ffi_type(const Type *type);
// Whether the value is one of the integer type's, read as signed or as unsigned.
bool fits(const Type *type, uint64_t value);
void store_scalar(const Type *type, void *to, crsn_value value);
crsn_value load_scalar(const Type *type, const void *from);
uint32_t flags_of(const Type *type, crsn_value value);
uint64_t new_bytes(crsn_host *host, const void *bytes, size_t count); // 0 after a fault
// Makes the value one of the argument's scalar type, in `to`. A text's copy is added to `copies`;
// with NULL there, a text is a fault. Returns false after a fault.
bool convert(crsn_host *host, const Argument *argument, crsn_value value, Slot *to, Copy **copies);

// loans.c. `place` is where the array's address has gone. The first returns false after a fault.
bool lend(crsn_host *host, uint64_t place, uint64_t handle);
void report_loans(crsn_host *host);

// pointers.c. The first is `convert` for a pointer.
bool pointer_for(crsn_host *host, const Argument *argument, uint64_t value, void **pointer,
                 Copy **copies);
bool takes_text(const Type *pointer);
size_t least_size(const Type *pointer); // of a byte array that stands for it
crsn_byte_array *find_byte_array(crsn_host *host, uint64_t value); // or NULL
static inline size_t size_of_array(const crsn_byte_array *array) {
    return (size_t)(array->writer.next - array->start);
}

// copies.c. The first copies the buffer, or with NULL the argument's literal; it gives NULL after a
// fault. The second comes after the call, and passes C's changes on to the buffers.
void *copy_text(crsn_host *host, const Argument *argument, const crsn_object *buffer,
                Copy **copies);
void finish_copies(crsn_host *host, const char *function, Copy *copies);
void close_copies(crsn_host *host);

// callbacks.c
const char *why_no_callback(const Type *function); // or NULL
void *callback_for(crsn_host *host, const Argument *argument,
                   uint64_t routine); // NULL after a fault
void close_callbacks(crsn_host *host);

// access.c
void expand_get(crsn_expansion *x, const crsn_node *form);
void expand_set(crsn_expansion *x, const crsn_node *form);
// For a variable of a library, which the syntax's data is.
typedef struct Variable {
    const Type *type;
    void *address;
} Variable;
void expand_variable(crsn_expansion *x, const crsn_node *form);
