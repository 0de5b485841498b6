// The definition of every call: it converts the arguments, calls, and converts the results.
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "c.h"

// One call in progress. Each array has an entry for each argument.
typedef struct Frame {
    crsn_call *call;
    const Site *site;
    Slot *slots;     // the values that are passed
    Slot *variables; // what those of AS_REFERENCE point to
    void **places;   // where libffi finds each value
    Copy *copies;
} Frame;

static bool place_struct(Frame *frame, uint32_t index) {
    crsn_host *host = frame->call->host;
    Argument pointer = frame->site->arguments[index];
    pointer.type = &(Type){TYPE_POINTER, .target = pointer.type, .count = 1};
    if (!pointer_for(host, &pointer, frame->call->in[index].u, &frame->places[index],
                     &frame->copies))
        return false;
    if ((uintptr_t)frame->places[index] >= FIRST_ADDRESS) return true;
    host->fault(host, "%s is a struct, so it needs a byte array or a pointer to one", pointer.name);
    return false;
}

static bool prepare_argument(Frame *frame, uint32_t index, const Argument *argument) {
    crsn_value value = frame->call->in[index];
    frame->places[index] = &frame->slots[index];
    if (argument->way == AS_REFERENCE) {
        store_scalar(argument->type, frame->slots[index].pointer = &frame->variables[index], value);
        return true;
    }
    if (argument->type->kind == TYPE_STRUCT) return place_struct(frame, index);
    return convert(frame->call->host, argument, value, &frame->slots[index], &frame->copies);
}

static bool read_format(const Frame *frame, const Type **types) {
    crsn_host *host = frame->call->host;
    const Function *function = frame->site->function;
    size_t fixed = function->type->count, given = frame->site->count - fixed;
    const char *format = fixed ? frame->slots[fixed - 1].pointer : NULL;
    size_t needed = format ? types_for_format(format, types + fixed, given) : 0;
    if (needed > given)
        host->fault(host, "the format of 'c/%s' needs %zu value%s, but is given %zu",
                    function->name, needed, needed == 1 ? "" : "s", given);
    return needed <= given;
}

// The format decides for a value without a type. Otherwise the two must agree on what is a float.
static bool follow_format(crsn_host *host, Argument *argument, const Type *wanted) {
    bool is_float = argument->way == AS_VALUE && argument->type->kind == TYPE_FLOAT;
    if (argument->way != AS_UNTYPED && is_float != (wanted->kind == TYPE_FLOAT)) {
        host->fault(host, "%s is %s float, but the format wants %s", argument->name,
                    is_float ? "a" : "no", is_float ? "none" : "one");
        return false;
    }
    if (argument->way == AS_UNTYPED || is_float ||
        (argument->way == AS_OBJECT && wanted->kind == TYPE_POINTER))
        argument->type = wanted;
    return true;
}

// Prepares the arguments that follow the parameters, and `cif` with its `types`.
static bool prepare_further(Frame *frame, ffi_cif *cif, ffi_type **types) {
    const Site *site = frame->site;
    uint32_t fixed = (uint32_t)site->function->type->count;
    const Type *wanted[MOST_ARGUMENTS] = {0};
    if (site->function->habits & TAKES_FORMAT && !read_format(frame, wanted)) return false;
    memcpy((void *)types, (void *)site->types, site->count * sizeof(ffi_type *));
    for (uint32_t i = fixed; i < site->count; i++) {
        Argument argument = site->arguments[i];
        if ((wanted[i] && !follow_format(frame->call->host, &argument, wanted[i])) ||
            !prepare_argument(frame, i, &argument))
            return false;
        if (argument.way != AS_REFERENCE) types[i] = scalar_ffi_type(argument.type);
    }
    if (ffi_prep_cif_var(cif, FFI_DEFAULT_ABI, fixed, site->count, site->cif.rtype, types) ==
        FFI_OK)
        return true;
    frame->call->host->fault(frame->call->host, "libffi does not support these arguments of 'c/%s'",
                             site->function->name);
    return false;
}

#if defined __x86_64__ || defined __aarch64__
enum { HAS_REGISTER_CALLS = true };
#else
enum { HAS_REGISTER_CALLS = false };
#endif

#define IN_REGISTERS                                                                            \
    uint64_t, uint64_t, uint64_t, uint64_t, uint64_t, uint64_t, double, double, double, double, \
        double, double, double, double

// On those processors a function takes the integers and the floats that it needs from two rows of
// registers, and a float lies in the low half of a double. This is several times as quick as
// libffi.
static void call_in_registers(const Frame *frame, Slot *result) {
    const char *letters = frame->site->letters;
    uint64_t n[6] = {0}, *integer = n;
    double f[8] = {0}, *real = f;
    // NOLINTBEGIN(clang-analyzer-core.uninitialized.Assign): each argument has been prepared
    for (uint32_t i = 0; i < frame->site->count; i++) {
        if (letters[1 + i] == 'i')
            *integer++ = frame->slots[i].bits;
        else
            *real++ = frame->slots[i].real;
    }
    // NOLINTEND(clang-analyzer-core.uninitialized.Assign)
    void *function = frame->site->function->address;
    if (*letters == 'i')
        result->bits = ((uint64_t (*)(IN_REGISTERS))function)(
            n[0], n[1], n[2], n[3], n[4], n[5], f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7]);
    else
        result->real = ((double (*)(IN_REGISTERS))function)(
            n[0], n[1], n[2], n[3], n[4], n[5], f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7]);
}

// C and crsn each buffer their output. Flushing both keeps it in the order of the program.
static void enter_c(const Frame *frame, ffi_cif *cif, Slot *result) {
    crsn_host *host = frame->call->host;
    State *state = host->state;
    const Function *function = frame->site->function;
    if (function->habits & SHARES_OUTPUT && !host->wait(host, -1, 0)) return;
    state->thread = pthread_self();
    atomic_store_explicit(&state->is_in_c, true, memory_order_release);
    errno = 0;
    if (HAS_REGISTER_CALLS && *frame->site->letters)
        call_in_registers(frame, result);
    else if (frame->site->has_mixed_struct)
        call_with_mixed_structs(frame->site, cif, result, frame->places);
    else
        ffi_call(cif, FFI_FN(function->address), result, frame->places);
    int error = errno;
    atomic_store_explicit(&state->is_in_c, false, memory_order_relaxed);
    if (function->habits & SHARES_OUTPUT) fflush(stdout);
    if (error) host->explain_errno(host, error);
}

static void give_results(const Frame *frame, const Slot *result) {
    crsn_call *call = frame->call;
    const Type *type = frame->site->function->type->target;
    crsn_value *out = call->out;
    if (type->kind == TYPE_STRUCT) (out++)->u = new_bytes(call->host, result, type->size);
    if (is_scalar(type)) call->flags = flags_of(type, *out++ = load_scalar(type, result));
    for (uint32_t i = 0; i < frame->site->count; i++) {
        const Argument *argument = &frame->site->arguments[i];
        if (argument->way == AS_REFERENCE && argument->is_written_back)
            *out++ = load_scalar(argument->type, &frame->variables[i]);
    }
}

void run_call(crsn_call *call) {
    crsn_host *host = call->host;
    const Site *site = call->data;
    const Type *type = site->function->type;
    if (!site->function->address)
        return host->fault(host,
                           "'c/%s' cannot be called, as the program was loaded only to be checked",
                           site->function->name);
    Slot slots[site->count + 1], variables[site->count + 1],
        result[type->target->size / sizeof(Slot) + 1];
    void *places[site->count + 1];
    ffi_type *types[site->count + 1];
    ffi_cif variadic;
    Frame frame = {call, site, slots, variables, places};
    bool is_ready = true;
    result->bits = 0;
    for (uint32_t i = 0; is_ready && i < type->count; i++)
        is_ready = prepare_argument(&frame, i, &site->arguments[i]);
    if (is_ready && (!type->is_variadic || prepare_further(&frame, &variadic, types))) {
        enter_c(&frame, type->is_variadic ? &variadic : (ffi_cif *)&site->cif, result);
        give_results(&frame, result);
    }
    if (frame.copies) finish_copies(host, site->function->name, frame.copies);
}
