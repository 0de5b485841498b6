// The extension's tables.
#include "net.h"

static const crsn_instruction instructions[] = {CRSN_TABLE(listener_instructions),
                                                CRSN_TABLE(opening_instructions),
                                                CRSN_TABLE(stream_instructions),
                                                {0}};

static const crsn_type *const types[] = {&listener_type, NULL};

static const crsn_setting settings[] = {
    {"longest_line", CRSN_SETTING_INTEGER, offsetof(State, longest_line), "1048576",
     "A line of more bytes than this ends the input of its socket."},
    {0},
};

static void init(crsn_host *host) {
    if (((State *)host->state)->longest_line < 1)
        host->fault(host, "net.longest_line must be at least 1");
}

static const crsn_refusal refusals[] = {
    {"net-listen net-connect net-udp-listen net-udp-connect net-aim net-check", NULL, true},
    {0},
};

CRSN_EXTENSION("net", "TCP, UDP and Unix sockets, as streams that are both read and written.",
               instructions, NULL, types, NULL, settings, .state_size = sizeof(State), .init = init,
               .is_standard = true, .reports_handles = true, .refusals = refusals);
