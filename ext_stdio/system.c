// Arguments, the environment and clocks.
#include <stdlib.h>
#include <time.h>

#include "stream.h"

static void give(crsn_call *call, uint64_t value) {
    call->out[0].u = value;
    call->flags = crsn_sign(value);
}

static void give_string(crsn_call *call, const char *string) {
    const crsn_object *buffer = string ? call->host->from_string(call->host, string) : NULL;
    if (buffer)
        call->out[0].u = buffer->handle;
    else
        call->flags = CRSN_REFUSED;
}

static void run_argc(crsn_call *call) {
    State *state = call->state;
    while (call->host->argument(call->host, state->argument_count)) state->argument_count++;
    give(call, state->argument_count);
}

static void run_argv(crsn_call *call) {
    give_string(call, call->host->argument(call->host, call->in[0].u));
}

static void run_getenv(crsn_call *call) {
    char *name = call->host->to_string(call->host, call->in[0].list);
    give_string(call, name ? getenv(name) : NULL);
    call->host->release(call->host, name);
}

static void give_time(crsn_call *call, clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    give(call, (uint64_t)time.tv_sec * 1000000 + (uint64_t)time.tv_nsec / 1000);
}

static void run_clock(crsn_call *call) { give_time(call, CLOCK_MONOTONIC); }
static void run_time(crsn_call *call) { give_time(call, CLOCK_REALTIME); }

const crsn_instruction system_instructions[] = {
    {"argc", "Wr.int", run_argc, 0, "How many arguments follow the program's name."},
    {"argv", "Wr.new:buffer Rd.int'index", run_argv, CRSN_NO_SHORT_FORM,
     "A new buffer with that argument, from 0. Refused if there is none."},
    {"getenv", "Wr.new:buffer Text'name", run_getenv, 0,
     "A new buffer with that environment variable. Refused if it is not set."},
    {"clock", "Wr.int", run_clock, 0, "Microseconds on a clock that never goes back."},
    {"time", "Wr.int", run_time, 0, "Microseconds since 1970."},
    {0},
};
