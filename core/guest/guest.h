// A program for an extension's machine: the VM's own, or one that an object holds.
#pragma once

#include "loader/loader.h"
#include "source/diagnostics.h"

typedef struct ByteQueue {
    uint8_t *bytes;
    size_t start, end, capacity;
} ByteQueue;

typedef struct Guest {
    crsn_guest is;
    const GuestMachine *machine; // NULL until it is loaded
    Runtime *runtime;
    const Source *source;
    Diagnostics *diagnostics; // while it loads
    crsn_printer print;       // while it is listed
    void *print_user;
    bool ended;
    int status;

    // An object has these in place of the standard streams.
    ByteQueue input, output;
    bool input_ended, starved;
} Guest;

// The built-in instructions for guests as objects.
extern const crsn_extension guest_extension;

// Failure shows in the diagnostics. Either way, the guest must be unloaded.
void guest_load(Guest *guest, const GuestMachine *machine, const Source *source,
                Diagnostics *diagnostics);
void guest_unload(Guest *guest);
// Returns how many steps it took: fewer if it ended, lacks input, or the run must stop.
uint64_t guest_run(Guest *guest, uint64_t steps);
void guest_list(Guest *guest, crsn_printer print, void *user);
crsn_location guest_locate(Guest *guest);
Span guest_span_at(const Guest *guest, size_t offset);
Span guest_span(Guest *guest); // of the next step
// Each returns false if there is no such register or address.
bool guest_register(Guest *guest, uint64_t index, uint64_t *value, bool write);
bool guest_memory(Guest *guest, uint64_t address, uint64_t *value, bool write);

// streams.c
bool byte_queue_add(Runtime *runtime, ByteQueue *queue, const uint8_t *bytes, size_t count);
size_t byte_queue_take(ByteQueue *queue, uint8_t *bytes, size_t count);
ptrdiff_t guest_read(crsn_guest *is, uint8_t *bytes, size_t count);
bool guest_write(crsn_guest *is, int stream, const uint8_t *bytes, size_t count);
