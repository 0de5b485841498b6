// Routines as pointers to C functions. After a fault, a callback returns 0 to C, and so does every
// later one at once. The program stops, or comes to its (try), once C has returned by itself.
#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <string.h>

#include "c.h"

enum { MOST_CALLBACK_ARGUMENTS = 16 };

// C may keep it beyond the program, so it has its own copy of all that it needs.
typedef struct Callback {
    ffi_closure closure;
    void *code;
    crsn_host *_Atomic host; // NULL once the VM has closed
    uint64_t routine;
    ffi_cif cif;
    Type result, parameters[MOST_CALLBACK_ARGUMENTS];
    ffi_type *types[MOST_CALLBACK_ARGUMENTS];
    struct Callback *next;
} Callback;

const char *why_no_callback(const Type *function) {
    if (function->is_variadic) return "is a variadic function, which a routine cannot be";
    if (function->count > MOST_CALLBACK_ARGUMENTS)
        return "is a function of over 16 parameters, which a routine cannot be";
    bool has_struct = function->target->kind == TYPE_STRUCT;
    for (const Member *each = function->members; each; each = each->next)
        has_struct |= each->type->kind == TYPE_STRUCT;
    return has_struct
               ? "is a function that takes or returns a struct by value, which a routine cannot be"
               : NULL;
}

// libffi wants an integer result to fill a whole register.
static void give_to_c(const Type *type, crsn_value value, void *to) {
    if (type->kind == TYPE_FLOAT) store_scalar(type, to, value);
    if (type->kind == TYPE_FLOAT || type->kind == TYPE_VOID) return;
    *(ffi_arg *)to =
        type->kind == TYPE_BOOL ? value.u != 0 : narrowed(value.u, type->size, type->is_signed);
}

static crsn_value call_routine(crsn_host *host, const Callback *callback, void **arguments) {
    State *state = host->state;
    if (!state->is_in_c || !pthread_equal(state->thread, pthread_self())) {
        host->fault(host, "C has called a routine from another thread, or while the program was in "
                          "no C function");
        return (crsn_value){0};
    }
    uint64_t values[MOST_CALLBACK_ARGUMENTS], result;
    for (unsigned i = 0; i < callback->cif.nargs; i++)
        values[i] = load_scalar(&callback->parameters[i], arguments[i]).u;
    atomic_store_explicit(&state->is_in_c, false, memory_order_relaxed);
    bool has_returned =
        host->call(host, callback->routine, values, callback->cif.nargs, &result, 1);
    atomic_store_explicit(&state->is_in_c, true, memory_order_relaxed);
    if (has_returned && fits(&callback->result, result)) return (crsn_value){result};
    if (has_returned)
        host->fault(host,
                    "a routine returns %" PRId64
                    " to C, which does not fit in the %zu bits of its result",
                    (int64_t)result, 8 * callback->result.size);
    return (crsn_value){0};
}

static void enter(ffi_cif *, void *result, void **arguments, void *context) {
    const Callback *callback = context;
    crsn_host *host = callback->host;
    int error = errno;
    give_to_c(&callback->result,
              host && !host->stopping(host) ? call_routine(host, callback, arguments)
                                            : (crsn_value){0},
              result);
    errno = error;
}

static Type scalar_like(const Type *type) {
    return (Type){type->kind, type->size, .is_signed = type->is_signed};
}

static bool serves(const Callback *callback, uint64_t routine, const Type *function) {
    if (callback->routine != routine || !is_alike(&callback->result, function->target))
        return false;
    const Type *own = callback->parameters;
    for (const Member *each = function->members; each; each = each->next)
        if (!is_alike(own++, each->type)) return false;
    return true;
}

static Callback *new_callback(crsn_host *host, uint64_t routine, const Type *function) {
    void *code;
    Callback *callback = ffi_closure_alloc(sizeof *callback, &code);
    if (!callback) return NULL;
    callback->code = code;
    callback->host = host;
    callback->routine = routine;
    callback->result = scalar_like(function->target);
    unsigned count = 0;
    for (const Member *each = function->members; each; each = each->next, count++) {
        callback->parameters[count] = scalar_like(each->type);
        callback->types[count] = scalar_ffi_type(each->type);
    }
    if (ffi_prep_cif(&callback->cif, FFI_DEFAULT_ABI, count, scalar_ffi_type(function->target),
                     callback->types) == FFI_OK &&
        ffi_prep_closure_loc(&callback->closure, &callback->cif, enter, callback, code) == FFI_OK)
        return callback;
    ffi_closure_free(callback);
    return NULL;
}

void *callback_for(crsn_host *host, const Argument *argument, uint64_t routine) {
    State *state = host->state;
    const Type *function = argument->type->target;
    int arity = host->arity_of(host, routine);
    if (why_no_callback(function)) {
        host->fault(host, "%s %s", argument->name, why_no_callback(function));
        return NULL;
    }
    if ((size_t)arity != function->count) {
        host->fault(host, "%s must be a routine of %zu argument%s, not of %d", argument->name,
                    function->count, function->count == 1 ? "" : "s", arity);
        return NULL;
    }
    Callback *callback = state->callbacks;
    while (callback && !serves(callback, routine, function)) callback = callback->next;
    if (callback) return callback->code;
    if (!(callback = new_callback(host, routine, function))) {
        host->fault(host, "the system gives no memory for the code of a callback");
        return NULL;
    }
    callback->next = state->callbacks;
    state->callbacks = callback;
    return callback->code;
}

// They are not freed, as nothing tells whether C still has them.
void close_callbacks(crsn_host *host) {
    for (Callback *each = ((State *)host->state)->callbacks; each; each = each->next)
        each->host = NULL;
}
