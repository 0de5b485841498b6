// Guests as objects that a crsn program drives. One set of instructions serves every machine.
#include <string.h>

#include "guest/guest.h"
#include "loader/host.h"
#include "runtime/memory.h"
#include "support/plain_locale.h"

typedef struct Held {
    Guest guest;
    Escape escape;
    Pool pool;
    Sources sources;
    uint64_t charged; // for the source
} Held;

static Guest *guest_of(const crsn_call *call) { return call->in[0].object->data; }

static uint32_t collect(crsn_host *, crsn_object *object, uint64_t *value) {
    Guest *guest = object->data;
    uint8_t byte;
    if (!byte_queue_take(&guest->output, &byte, 1))
        return CRSN_EMPTY | (guest->ended ? CRSN_EOF : 0);
    *value = byte;
    return 0;
}

static uint32_t feed(crsn_host *host, crsn_object *object, uint64_t value) {
    Guest *guest = object->data;
    if (value > UINT8_MAX) return CRSN_INVAL;
    byte_queue_add(runtime_of(host), &guest->input, &(uint8_t){(uint8_t)value}, 1);
    return 0;
}

static void destroy(crsn_host *host, crsn_object *object) {
    Held *held = object->data;
    if (!held) return;
    guest_unload(&held->guest);
    sources_free(&held->sources);
    pool_free(&held->pool);
    runtime_of(host)->memory_used -= held->charged;
    host->release(host, held);
}

static const crsn_type guest_type = {sizeof(crsn_type), "guest", collect, feed, destroy};

typedef struct Request {
    Loader *loader;
    Held *held;
    const char *name;
    const crsn_list *text; // or NULL to read the file
    Diagnostics diagnostics;
} Request;

static Origin origin_for(const Request *request, bool is_binary) {
    Origin origin = {.name = request->name, .is_binary = is_binary};
    if (!request->text) return origin;
    uint8_t *bytes = pool_allocate(&request->held->pool, 4 * request->text->count + 1);
    for (uint64_t i = 0; i < request->text->count; i++) {
        uint64_t item = request->text->items[i];
        size_t length = is_binary ? 0 : crsn_utf8_encode(item, bytes + origin.size);
        if (!length) bytes[origin.size + length++] = (uint8_t)item;
        origin.size += length;
    }
    origin.bytes = (const char *)bytes;
    return origin;
}

static void load(void *context) {
    Request *request = context;
    Loader *loader = request->loader;
    Held *held = request->held;
    const GuestMachine *machine = registry_machine(loader->registry, request->name, &(size_t){0});
    if (!machine)
        return runtime_fault(loader->runtime,
                             "no loaded extension runs files like '%s'; load one with (use ...)",
                             request->name);
    const Source *source =
        sources_add(&held->sources, origin_for(request, machine->hooks.is_binary),
                    loader_host(loader), &loader->problem);
    if (runtime_stopping(loader->runtime)) return;
    if (!source) return runtime_fault(loader->runtime, "%s", text_string(&loader->problem));
    if (!memory_charge(loader->runtime, source->length)) return;
    held->charged = source->length;
    guest_load(&held->guest, machine, source, &request->diagnostics);
}

static void fault_in_guest(crsn_host *host, crsn_place place, const char *message) {
    if (place.file)
        host->fault(host, "in the guest, %s:%u:%u: %s", place.file, place.line, place.column,
                    message);
    else
        host->fault(host, "in the guest, %s", message);
}

static void run_load(crsn_call *call) {
    crsn_host *host = call->host;
    char *name = host->to_string(host, call->in[0].list);
    crsn_object *object = name ? host->create(host, &guest_type) : NULL;
    Held *held = object ? object->data = host->allocate(host, 1, sizeof *held) : NULL;
    if (!name) host->fault(host, "the guest's name holds values that are no characters");
    if (held) {
        *held =
            (Held){.guest.is.is_object = true, .pool = {&held->escape}, .sources = {&held->pool}};
        Request request = {.loader = loader_of(host),
                           .held = held,
                           .name = name,
                           .text = call->count > 1 ? call->in[1].list : NULL,
                           .diagnostics = {&held->sources}};
        request.diagnostics.out_of_memory |= !attempt(&held->escape, load, &request);
        const crsn_diagnostic *each;
        for (size_t i = 0; (each = diagnostics_get(&request.diagnostics, i)); i++)
            if (each->severity != CRSN_WARNING) fault_in_guest(host, each->place, each->message);
        diagnostics_clear(&request.diagnostics);
        call->out[0].u = object->handle;
    }
    if (object && host->stopping(host)) host->destroy(host, object);
    host->release(host, name);
}

static void run_steps(crsn_call *call) {
    Held *held = call->in[0].object->data;
    Guest *guest = &held->guest;
    call->out[0].u = guest_run(guest, call->in[1].u);
    call->flags = guest->ended ? CRSN_EOF : guest->starved ? CRSN_EMPTY : 0;
    if (!runtime_take_fault(guest->runtime)) return;
    Text message = guest->runtime->fault;
    guest->runtime->fault = (Text){0};
    fault_in_guest(call->host, sources_place(&held->sources, guest_span(guest).start),
                   text_string(&message));
    text_free(&message);
}

static void give_if(crsn_call *call, bool given) {
    call->flags = given ? crsn_sign(call->out[0].u) : CRSN_REFUSED;
}

static void run_status(crsn_call *call) {
    call->out[0].i = guest_of(call)->status;
    give_if(call, guest_of(call)->ended);
}

static void run_end_input(crsn_call *call) { guest_of(call)->input_ended = true; }

static uint64_t register_index(crsn_call *call) {
    const char *const *names = guest_of(call)->machine->hooks.registers;
    char *name = call->host->to_string(call->host, call->in[1].list);
    uint64_t index = 0;
    while (name && names && names[index] && !equal_in_any_case(names[index], name)) index++;
    if (!name || !names || !names[index])
        call->host->fault(call->host, "the guest has no register '%s'", name ?: "");
    call->host->release(call->host, name);
    return name ? index : UINT64_MAX;
}

static void run_get(crsn_call *call) {
    give_if(call, guest_register(guest_of(call), register_index(call), &call->out[0].u, false));
}

static void run_set(crsn_call *call) {
    uint64_t value = call->in[2].u;
    if (!guest_register(guest_of(call), register_index(call), &value, true))
        call->flags = CRSN_REFUSED;
}

static void run_peek(crsn_call *call) {
    give_if(call, guest_memory(guest_of(call), call->in[1].u, &call->out[0].u, false));
}

static void run_poke(crsn_call *call) {
    uint64_t value = call->in[2].u;
    if (!guest_memory(guest_of(call), call->in[1].u, &value, true)) call->flags = CRSN_REFUSED;
}

static const crsn_instruction instructions[] = {
    {"guest-load", "Wr.new:guest Text'file [Text'source]", run_load, 0,
     "Load a file, or that source in its place, on the machine for its suffix. Writing the handle "
     "feeds it a byte; reading collects one, or raises empty."},
    {"guest-run", "Wr.int'taken @guest Rd.int'steps", run_steps, 0,
     "Run up to that many steps; eof once it has ended, empty if it waits for input."},
    {"guest-end-input", "@guest", run_end_input, 0,
     "Let it see the end of input after what was fed."},
    {"guest-status", "Wr.int @guest", run_status, 0,
     "Its exit status; refused until it has ended."},
    {"guest-get", "Wr @guest Text'register", run_get, 0, "Read a register."},
    {"guest-set", "@guest Text'register Rd", run_set, 0,
     "Write a register; refused if it cannot hold that."},
    {"guest-peek", "Wr @guest Rd.int'address", run_peek, 0, "Read memory; refused out of range."},
    {"guest-poke", "@guest Rd.int'address Rd", run_poke, 0, "Write memory; refused out of range."},
    {0},
};

static const crsn_type *const types[] = {&guest_type, NULL};

static const crsn_refusal refusals[] = {
    {"guest-status", "the guest has not ended"},
    {"guest-get guest-set", "that register cannot be reached, or cannot hold that"},
    {"guest-peek guest-poke", "the guest has no such address, or it cannot hold that"},
    {0},
};

const crsn_extension guest_extension = {CRSN_LAYOUT,
                                        "guest",
                                        "Programs for other machines, as objects.",
                                        instructions,
                                        .types = types,
                                        .is_standard = true,
                                        .reports_handles = true,
                                        .refusals = refusals};
