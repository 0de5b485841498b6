// (fold Wr ROUTINE count) calls the routine that often, with the sum so far and the turn.
#include <crsn/ext.h>

static void run_fold(crsn_call *call) {
    uint64_t values[2] = {0};
    while (values[1] < call->in[1].u &&
           call->host->call(call->host, call->in[0].u, values, 2, values, 1))
        values[1]++;
    call->out[0].u = values[0];
}

static const crsn_instruction instructions[] = {{"fold", "Wr Routine/2 Rd", run_fold}, {0}};

CRSN_EXTENSION("callbacks", "For measuring.", instructions);
