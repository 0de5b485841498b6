#include "guest/guest.h"

#include <string.h>

#include "runtime/memory.h"

// How many steps pass between two looks at the stop word.
enum { STEPS_AT_ONCE = 1 << 20 };

Span guest_span_at(const Guest *guest, size_t offset) {
    const Source *source = guest->source;
    if (!source->base || offset > source->length) return (Span){0};
    return (Span){source->base + (uint32_t)offset, 1};
}

CRSN_PRINTF(4, 0)
static void complain(Guest *guest, crsn_severity severity, size_t offset, const char *format,
                     va_list arguments) {
    if (!guest->diagnostics) return;
    Span span = guest_span_at(guest, offset);
    Text message = {0};
    if (!span.start) text_format(&message, "%s: ", guest->source->name);
    text_vformat(&message, format, arguments);
    diagnose(guest->diagnostics, severity, span, "%s", text_string(&message));
    text_free(&message);
}

CRSN_PRINTF(3, 4) static void error(crsn_guest *is, size_t offset, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain((Guest *)is, CRSN_ERROR, offset, format, arguments);
    va_end(arguments);
}

CRSN_PRINTF(3, 4) static void warning(crsn_guest *is, size_t offset, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    complain((Guest *)is, CRSN_WARNING, offset, format, arguments);
    va_end(arguments);
}

CRSN_PRINTF(2, 3) static void print_line(crsn_guest *is, const char *format, ...) {
    Guest *guest = (Guest *)is;
    Text line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vformat(&line, format, arguments);
    va_end(arguments);
    if (line.failed) runtime_fault(guest->runtime, "out of memory");
    if (guest->print && !line.failed) guest->print(guest->print_user, text_string(&line));
    text_free(&line);
}

static void end(crsn_guest *is, int status) {
    Guest *guest = (Guest *)is;
    guest->ended = true;
    guest->status = status & 255;
}

void guest_load(Guest *guest, const GuestMachine *machine, const Source *source,
                Diagnostics *diagnostics) {
    Runtime *runtime = machine->module->loader->runtime;
    *guest = (Guest){.is = {.host = &machine->module->host,
                            .data = memory_allocate(runtime, 1, machine->hooks.data_size),
                            .source = (const uint8_t *)source->text,
                            .size = source->length,
                            .is_object = guest->is.is_object,
                            .error = error,
                            .warning = warning,
                            .print = print_line,
                            .read = guest_read,
                            .write = guest_write,
                            .exit = end},
                     .machine = machine,
                     .runtime = runtime,
                     .source = source,
                     .diagnostics = diagnostics};
    if (guest->is.data) machine->hooks.load(&guest->is);
    const char *fault = runtime_take_fault(runtime);
    if (fault) error(&guest->is, CRSN_NOWHERE, "%s", fault);
    diagnostics_sort(diagnostics);
    guest->diagnostics = NULL;
}

void guest_unload(Guest *guest) {
    if (!guest->machine) return;
    if (guest->is.data && guest->machine->hooks.unload) guest->machine->hooks.unload(&guest->is);
    memory_release(guest->runtime, guest->is.data);
    memory_release(guest->runtime, guest->input.bytes);
    memory_release(guest->runtime, guest->output.bytes);
    *guest = (Guest){0};
}

uint64_t guest_run(Guest *guest, uint64_t steps) {
    uint64_t left = steps;
    guest->starved = false;
    while (left && !guest->ended && !guest->starved && !runtime_stopping(guest->runtime))
        left -= guest->machine->hooks.run(&guest->is, left < STEPS_AT_ONCE ? left : STEPS_AT_ONCE);
    if (guest->status && !guest->is.is_object) runtime_exit(guest->runtime, guest->status);
    return steps - left;
}

void guest_list(Guest *guest, crsn_printer print, void *user) {
    guest->print = print;
    guest->print_user = user;
    if (guest->machine->hooks.list) guest->machine->hooks.list(&guest->is);
    guest->print = NULL;
}

crsn_location guest_locate(Guest *guest) {
    crsn_location location = {.offset = CRSN_NOWHERE};
    if (guest->machine->hooks.locate) guest->machine->hooks.locate(&guest->is, &location);
    location.text[sizeof location.text - 1] = 0;
    return location;
}

Span guest_span(Guest *guest) { return guest_span_at(guest, guest_locate(guest).offset); }

bool guest_register(Guest *guest, uint64_t index, uint64_t *value, bool write) {
    const crsn_machine *hooks = &guest->machine->hooks;
    if (!hooks->registers || !hooks->access_register) return false;
    for (uint64_t i = 0; hooks->registers[i]; i++)
        if (i == index) return hooks->access_register(&guest->is, index, value, write);
    return false;
}

bool guest_memory(Guest *guest, uint64_t address, uint64_t *value, bool write) {
    const crsn_machine *hooks = &guest->machine->hooks;
    return hooks->access_memory && hooks->access_memory(&guest->is, address, value, write);
}
